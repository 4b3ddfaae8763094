/* The quick look that a healthy capture ends at. A wrong repair is given up within a few rows. */
#include "analyze/wiring/inquiry.h"

#include <stdlib.h>

enum {
    CROSSINGS = 6, /* for each line */
    SPREAD_ROWS = 512,
    LATEST_PICKS = 128,
    LATEST_JUMPS = 24,
    RULED_OUT_BITS = 16,
    SUSPECT_BITS = 10,
    NOISY_BITS = 2,
    SUSPECT_CLOSED = 3,
    MANY_CLOSED = 12,
    MANY_ONE_IN = 6,
    CLIFF_WINDOW_ROWS = 256,
};

/* Rows to try repairs on, and what each costs as it is. */
struct probe {
    uint32_t at[BUS_BITS_MAX * CROSSINGS + SPREAD_ROWS];
    float cost_bits[BUS_BITS_MAX * CROSSINGS + SPREAD_ROWS];
    size_t count;
};

void screen_find_jumps(struct inquiry *inquiry)
{
    const struct picks *signal = &inquiry->scene.signal;
    const float jump_lsb = JUMP_NOISES * inquiry->smooth.noise_lsb;
    struct picks jumps = {mem_aligned((signal->count + 1) * sizeof *jumps.at), 0};
    smoothness_misses(&inquiry->smooth, &inquiry->scene, &inquiry->sound, inquiry->misses);
    for (size_t i = 0; i < signal->count; i++)
        if (inquiry->misses[i] >= jump_lsb)
            jumps.at[jumps.count++] = signal->at[i];
    const struct picks early = {jumps.at, jumps.count - MIN(jumps.count, LATEST_JUMPS)};
    size_t count = picks_spread(&early, 0, JUMP_PICKS - LATEST_JUMPS, inquiry->jumps);
    count += picks_spread(&jumps, early.count, LATEST_JUMPS, inquiry->jumps + count);
    inquiry->jump_count = count;
    free(jumps.at);
}

/* The upper lines seldom move, and only the rows where they do say anything about them. */
static void add_crossings(struct probe *probe, const struct inquiry *inquiry, size_t first_pick)
{
    const struct scene *scene = &inquiry->scene;
    const float calm_lsb = CALM_NOISES * inquiry->smooth.noise_lsb;
    unsigned found[BUS_BITS_MAX] = {0}, wanted = scene->all_lines;
    for (size_t i = first_pick; i < scene->signal.count && wanted; i++) {
        const uint32_t index = scene->signal.at[i];
        const unsigned moved = (scene->words[index] ^ scene->words[index - 2]) & wanted;
        if (!moved || inquiry->misses[i] > calm_lsb)
            continue;
        const unsigned line = 31 - (unsigned)__builtin_clz(moved);
        probe->at[probe->count++] = index;
        if (++found[line] == CROSSINGS)
            wanted &= ~(1u << line);
    }
}

static void make_probe(struct probe *probe, const struct inquiry *inquiry, size_t first_pick,
                       size_t rows)
{
    probe->count = 0;
    add_crossings(probe, inquiry, first_pick);
    probe->count +=
        picks_spread(&inquiry->scene.signal, first_pick, rows, probe->at + probe->count);
    for (size_t i = 0; i < probe->count; i++)
        probe->cost_bits[i] = inquiry_cost(inquiry, &inquiry->sound, probe->at[i]);
}

static float probe_gain(const struct probe *probe, const struct inquiry *inquiry,
                        const struct reading *reading)
{
    float gain = 0;
    for (size_t i = 0; i < probe->count && gain > -RULED_OUT_BITS; i++)
        gain += probe->cost_bits[i] - inquiry_cost(inquiry, reading, probe->at[i]);
    return gain;
}

/* Among the last `count` of the jumps. */
static bool closes_jumps(const struct inquiry *inquiry, const struct reading *reading, size_t count)
{
    const float calm_lsb = CALM_NOISES * inquiry->smooth.noise_lsb;
    unsigned closed = 0;
    for (size_t i = inquiry->jump_count - MIN(inquiry->jump_count, count); i < inquiry->jump_count;
         i++)
        closed += smoothness_miss(&inquiry->smooth, &inquiry->scene, reading, inquiry->jumps[i]) <=
                  calm_lsb;
    return closed >= SUSPECT_CLOSED;
}

/* The probe begins with calm rows, which a true repair may spoil. Its jumps still speak for it. */
static bool closes_many_jumps(const struct inquiry *inquiry, const struct reading *reading)
{
    const float calm_lsb = CALM_NOISES * inquiry->smooth.noise_lsb;
    size_t closed = 0;
    for (size_t i = 0; i < inquiry->jump_count && i < (closed + 2) * MANY_ONE_IN; i++)
        closed += smoothness_miss(&inquiry->smooth, &inquiry->scene, reading, inquiry->jumps[i]) <=
                  calm_lsb;
    return closed >= MANY_CLOSED && 4 * closed >= inquiry->jump_count;
}

void screen_cliffs(const struct inquiry *inquiry, const struct reading *coding, unsigned *cliffs)
{
    const struct scene *scene = &inquiry->scene;
    size_t starts[WIRING_FAULTS_MAX];
    for (size_t i = 0; i < inquiry->fault_count; i++) {
        const struct wiring_fault fault = inquiry->faults[i];
        const bool has_own = wiring_is_stuck(fault.kind) || fault.kind == WIRING_BRIDGED_AND;
        starts[i] = has_own ? census_allows_from(&inquiry->census, scene, fault) : scene->count;
        cliffs[i] = 0;
    }
    struct occupancy occupancy;
    occupancy_init(&occupancy, scene, coding);
    /* The shortest windows first, so that the rows are counted once. */
    for (size_t end = scene->count - MIN(scene->count, CLIFF_WINDOW_ROWS), from; end; end = from) {
        from = SIZE_MAX;
        for (size_t i = 0; i < inquiry->fault_count; i++)
            if (starts[i] < end && (from == SIZE_MAX || starts[i] > from))
                from = starts[i];
        if (from == SIZE_MAX)
            break;
        occupancy_extend(&occupancy, scene, from);
        for (size_t i = 0; i < inquiry->fault_count; i++)
            if (starts[i] == from)
                cliffs[i] =
                    occupancy_cliffs(&occupancy, scene, &inquiry->smooth, inquiry->faults[i]);
    }
    occupancy_free(&occupancy);
    /* Either kind of bridge forbids the same words. */
    for (size_t i = 1; i < inquiry->fault_count; i++)
        if (inquiry->faults[i].kind == WIRING_BRIDGED_OR)
            cliffs[i] = cliffs[i - 1];
}

static bool has_cliffs(const struct inquiry *inquiry)
{
    unsigned cliffs[WIRING_FAULTS_MAX], any = 0;
    screen_cliffs(inquiry, &inquiry->sound, cliffs);
    for (size_t i = 0; i < inquiry->fault_count; i++)
        any |= cliffs[i];
    return any;
}

/* A signal of many codes that keeps two moving lines together, or skips a line. */
static bool is_odd(const struct inquiry *inquiry, const struct reading *reading)
{
    const struct census *census = &inquiry->census;
    const unsigned high = 31 - (unsigned)__builtin_clz(reading->fault.lines);
    const unsigned moving = wiring_is_bridge(reading->fault.kind) ? high : high + 1;
    return !reading->from && !(reading->code & CODE_DIFF) &&
           census->distinct_words >= BROAD_WORDS && moving < inquiry->scene.bits &&
           census->since[moving][moving];
}

/* Without blanking, a line that is wrong in most rows passes for noise. A predictor fitted to the
 * repaired signal shows it. */
static bool hides_in_noise(const struct inquiry *inquiry)
{
    if (inquiry->scene.blanks.count || inquiry->smooth.log_miss <= NOISY_BITS)
        return false;
    for (size_t i = 0; i < inquiry->fault_count; i++) {
        struct reading reading = inquiry->sound;
        reading.fault = inquiry->faults[i];
        const bool floats = reading.fault.kind == WIRING_FLOATING;
        if (!floats && reading.fault.kind != WIRING_INVERTED)
            continue;
        struct smoothness smooth;
        smoothness_fit(&smooth, &inquiry->scene, &reading);
        if (smooth.log_miss + 1 < inquiry->smooth.log_miss &&
            (!floats || trial_floats_clear(inquiry, &smooth, &reading)))
            return true;
    }
    return false;
}

bool screen_suspects(const struct inquiry *inquiry, uint16_t *proven)
{
    const struct scene *scene = &inquiry->scene;
    const size_t latest_pick = inquiry_latest_pick(inquiry);
    const size_t latest = scene->signal.count ? scene->signal.at[latest_pick] : 0;
    struct probe whole, late;
    make_probe(&whole, inquiry, 0, SPREAD_ROWS);
    make_probe(&late, inquiry, latest_pick, LATEST_PICKS);
    bool suspects = false;
    *proven = census_free_lines(&inquiry->census, scene->bits);
    /* A line that moves at random within the noise might as well be floating. */
    for (unsigned line = 1; (float)line < JUMP_NOISES * inquiry->smooth.noise_lsb; line *= 2)
        *proven &= (uint16_t) ~(line & inquiry->coin_lines);
    for (size_t i = 0; i < inquiry->fault_count; i++) {
        struct reading reading = inquiry->sound;
        reading.fault = inquiry->faults[i];
        reading.from = census_allows_from(&inquiry->census, scene, reading.fault);
        const enum wiring_kind kind = reading.fault.kind;
        const bool forbids = wiring_forbids_words(kind);
        if (reading.from > (wiring_is_shift(kind) ? 0 : latest))
            continue;
        if (forbids) {
            suspects = suspects || is_odd(inquiry, &reading) ||
                       closes_jumps(inquiry, &reading, JUMP_PICKS);
            continue;
        }
        const float gain = probe_gain(&whole, inquiry, &reading);
        const float late_gain = probe_gain(&late, inquiry, &reading);
        if (gain > -RULED_OUT_BITS && kind != WIRING_FLOATING && kind != WIRING_LAGGING)
            *proven &= (uint16_t)~reading.fault.lines;
        /* A fault that the whole rules out can only have begun late, so early jumps are not its. */
        const size_t open_jumps = gain > -RULED_OUT_BITS ? JUMP_PICKS : LATEST_JUMPS;
        suspects =
            suspects || MAX(gain, late_gain) > SUSPECT_BITS ||
            (MAX(gain, late_gain) > -RULED_OUT_BITS && kind != WIRING_LAGGING &&
             closes_jumps(inquiry, &reading, open_jumps)) ||
            ((kind == WIRING_SWAPPED || (kind == WIRING_INVERTED && inquiry->smooth.is_tone)) &&
             closes_many_jumps(inquiry, &reading));
    }
    return suspects || has_cliffs(inquiry) || hides_in_noise(inquiry);
}
