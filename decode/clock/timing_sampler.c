#include "decode/clock/timing_sampler.h"

#include "base/mem.h"
#include "decode/clock/clock_fit.h"
#include "decode/pinmap/pin_reader.h"

#include <math.h>
#include <stdlib.h>

enum {
    AUTODETECT_MOVES = 8192, /* enough to choose the sampling phase */
    AUTODETECT_EDGES = 2048,
    /* After the first windows, which touch, the gaps grow with the distance from the start. */
    TOUCHING_WINDOWS = 16,
    GAP_ONE_IN = 8,
    GAP_SAMPLES_MAX = 1 << 23,
    GAP_CHANGES_MAX = 1 << 18,
    /* The phase needs only a mean delay, but needs it soon. */
    PHASE_CHANGES = 512,
    PHASE_GAP_LEAST = 2048,
    PHASE_GAPS_IN_GAP = 2,
};

struct timing_sampler {
    struct pin_reader *reader, *word_reader;
    bool falling_edge, is_autodetect, estimates_sample_period;
    pin_set output_off_high; /* the level of PIN_OUTPUT_OFF at which the bus floats */
    pin_set connected;
    timing_window_hook *hook;
    void *context;

    uint64_t position, next_position; /* in samples or changes */
    uint64_t gap_max, windows;
    bool seeks_data; /* the bus has been still: the next window opens when it moves */
    bool seeking;

    struct pin_change changes[FIT_CHANGES_MAX];
    size_t count;
    struct clock_fit fit;
    struct eye eye; /* of the latest window */
    bool follows_phase;
    struct phase_follower follower;
    int64_t shift_ticks; /* of the phase, at the window's start */
    struct timing_totals totals;
    double blur_sum;
};

struct timing_sampler *timing_sampler_create(const struct pinmap *map,
                                             const struct capture_info *info,
                                             const struct timing_sampler_setup *setup)
{
    struct timing_sampler *sampler = mem_zeroed(1, sizeof *sampler);
    sampler->reader =
        pin_reader_create(map, info, setup->follower ? PIN_BIT(PIN_CLOCK) : PINS_ALL, true);
    sampler->word_reader = pin_reader_create(map, info, 0, true);
    sampler->falling_edge = setup->falling_edge;
    sampler->is_autodetect = setup->sample_period_ticks == 0;
    sampler->connected = map->connected;
    sampler->output_off_high = setup->active_high;
    sampler->hook = setup->hook;
    sampler->context = setup->context;
    sampler->follows_phase = setup->follower != NULL;
    if (setup->follower)
        sampler->follower = *setup->follower;
    sampler->gap_max = info->sample_bytes ? GAP_SAMPLES_MAX : GAP_CHANGES_MAX;

    double *sample_ticks = &sampler->totals.sample_period_ticks;
    *sample_ticks = info->sample_bytes ? 1 : setup->sample_period_ticks;
    if (*sample_ticks == 0 && info->rate_hz > 0 && info->tick_s > 0)
        *sample_ticks = fmax(1, 1 / (info->rate_hz * info->tick_s));
    sampler->estimates_sample_period = *sample_ticks == 0;
    return sampler;
}

void timing_sampler_destroy(struct timing_sampler *sampler)
{
    if (!sampler)
        return;
    pin_reader_destroy(sampler->reader);
    pin_reader_destroy(sampler->word_reader);
    free(sampler);
}

const struct timing_totals *timing_totals(const struct timing_sampler *sampler)
{
    return &sampler->totals;
}

bool timing_sampler_has_enough(const struct timing_sampler *sampler)
{
    return sampler->is_autodetect && sampler->totals.word_changes >= AUTODETECT_MOVES &&
           sampler->totals.edges >= AUTODETECT_EDGES;
}

int64_t timing_sampler_pending_tick(const struct timing_sampler *sampler)
{
    return sampler->count ? sampler->changes[0].tick : INT64_MAX;
}

/* The data lines that move with this change while the chip drives them. */
static inline uint16_t moved_lines(const struct timing_sampler *sampler,
                                   const struct pin_change *change)
{
    const pin_set off = ~(change->high ^ sampler->output_off_high) & sampler->connected;
    const uint16_t unknown = change->word_unknown | change[-1].word_unknown;
    return pin_in(off, PIN_OUTPUT_OFF) ? 0 : (change->word ^ change[-1].word) & (uint16_t)~unknown;
}

/* Those of `lines` that move in the sample after change `i` too. */
static inline uint16_t moved_again(const struct timing_sampler *sampler, size_t i, uint16_t lines)
{
    const struct pin_change *change = &sampler->changes[i];
    const bool follows = i + 1 < sampler->count && (double)(change[1].tick - change->tick) <
                                                       1.5 * sampler->totals.sample_period_ticks;
    return follows ? lines & (change[1].word ^ change->word) : 0;
}

static void add_toggles(struct timing_sampler *sampler)
{
    struct timing_totals *totals = &sampler->totals;
    for (size_t i = 1; i < sampler->count; i++) {
        const uint16_t lines = moved_lines(sampler, &sampler->changes[i]);
        const uint16_t quick = moved_again(sampler, i, lines);
        totals->word_changes += lines != 0;
        totals->toggles += (uint64_t)__builtin_popcount(lines);
        totals->quick_toggles += (uint64_t)__builtin_popcount(quick);
        totals->quick_lines |= quick;
    }
}

static void gather_eye(struct timing_sampler *sampler)
{
    const struct clock_fit *fit = &sampler->fit;
    const double sample_ticks = sampler->totals.sample_period_ticks;
    struct eye *eye = &sampler->eye;
    *eye = (struct eye){.period_ticks = fit->period_ticks,
                        .sample_period_ticks = sample_ticks,
                        .blur_ticks = sample_ticks - fit->phase_step_ticks};
    if (fit->period_ticks == 0)
        return;
    const double bins_per_tick = EYE_BINS / fit->period_ticks;
    uint16_t quick = 0; /* the lines that move with the next change and have just moved */
    for (const struct fitted_edge *edge = fit->edges; edge + 1 < fit->edges + fit->count; edge++) {
        for (uint32_t i = edge->change; edge->regular && i < edge[1].change; i++) {
            uint16_t lines = moved_lines(sampler, &sampler->changes[i]);
            const uint16_t bounces = quick;
            quick = moved_again(sampler, i, lines);
            const uint16_t spikes = quick ? quick & ~moved_again(sampler, i + 1, quick) : 0;
            const double ticks = (double)(sampler->changes[i].tick - edge->tick) + edge->late_ticks;
            const unsigned bin = (unsigned)(ticks * bins_per_tick + EYE_BINS) % EYE_BINS;
            eye->moves[bin] += lines != 0;
            eye->first_moves[bin] += (lines & ~bounces & ~spikes) != 0;
            eye->total += lines != 0;
            for (; lines; lines &= lines - 1)
                eye->line_moves[__builtin_ctz(lines)][bin]++;
        }
    }
}

static void add_window(struct timing_sampler *sampler)
{
    const struct clock_fit *fit = &sampler->fit;
    struct timing_totals *totals = &sampler->totals;
    struct eye *eye = &totals->eye;
    totals->edges += fit->count;
    for (size_t i = 0; i + 1 < fit->count; i++) {
        const double ticks = (double)(fit->edges[i + 1].tick - fit->edges[i].tick);
        totals->periods++;
        totals->all_ticks += ticks;
        if (!fit->edges[i].regular || fit->period_ticks == 0)
            continue;
        totals->regular_periods++;
        totals->regular_ticks += ticks;
        totals->high_ticks += (double)fit->edges[i].high_ticks;
    }
    eye_add(eye, &sampler->eye, (double)sampler->shift_ticks);
    sampler->blur_sum += sampler->eye.blur_ticks * (double)sampler->eye.total;
    eye->sample_period_ticks = totals->sample_period_ticks;
    eye->blur_ticks =
        fmin(sampler->blur_sum / (double)MAX(eye->total, 1), eye->sample_period_ticks);
    eye->period_ticks = totals->regular_ticks / (double)MAX(totals->regular_periods, 1);
    if (sampler->is_autodetect) {
        const uint64_t changes_before = totals->word_changes;
        add_toggles(sampler);
        sampler->seeks_data =
            totals->word_changes == changes_before && totals->edges >= AUTODETECT_EDGES;
    }
}

static void close_window(struct timing_sampler *sampler, struct phase_steps *steps)
{
    double *sample_ticks = &sampler->totals.sample_period_ticks;
    if (sampler->estimates_sample_period && sampler->count > 1) {
        const double own = clock_fit_sample_period(sampler->changes, sampler->count);
        *sample_ticks = *sample_ticks > 0 ? fmin(*sample_ticks, own) : own;
    }
    if (sampler->count > 1) {
        const struct clock_fit *fit = &sampler->fit;
        clock_fit(&sampler->fit, sampler->changes, sampler->count, sampler->falling_edge,
                  *sample_ticks);
        /* Three standard errors of a mean of intervals whose ends are each a sample uncertain. */
        const double scatter = 1.25 * *sample_ticks / sqrt((double)MAX(fit->regular_count, 1));
        const double resolution = fit->phase_step_ticks + scatter;
        gather_eye(sampler);
        struct timing_window window = {
            .changes = sampler->changes,
            .count = sampler->count,
            .period_ticks = fit->period_ticks,
            .resolution_ticks = fmin(*sample_ticks, resolution),
            .eye = &sampler->eye,
            .eye_error_ticks = fmin(*sample_ticks, resolution + fit->misfit_ticks),
        };
        /* A shorter window was ended by a gap, so its last change lies in an earlier block. */
        if (sampler->follows_phase && window.count == PHASE_CHANGES)
            phase_follower_see(&sampler->follower, window.eye, window.eye_error_ticks,
                               window.changes[window.count - 1].tick, steps);
        if (!sampler->follows_phase && (!sampler->hook || sampler->hook(sampler->context, &window)))
            add_window(sampler);
    }
    sampler->count = 0;
    pin_reader_restart(sampler->reader);
}

/* Advances `*next` to the first item at which the data lines move. */
static void seek_data(struct timing_sampler *sampler, const struct capture_block *block,
                      size_t *next)
{
    struct pin_change change;
    if (!sampler->seeking) {
        pin_reader_restart(sampler->word_reader);
        pin_reader_convert(sampler->word_reader, block, next, block->count, &change, 1);
        sampler->seeking = true;
    }
    if (*next < block->count &&
        pin_reader_convert(sampler->word_reader, block, next, block->count, &change, 1)) {
        --*next;
        sampler->seeks_data = sampler->seeking = false;
    }
}

static int64_t shift_at(const struct phase_steps *steps, int64_t tick)
{
    int64_t shift_ticks = steps->shift_ticks;
    for (size_t i = 0; i < steps->count && steps->items[i].tick <= tick; i++)
        shift_ticks = steps->items[i].shift_ticks;
    return shift_ticks;
}

/* In samples or changes, after a window that ends at `position`. */
static uint64_t next_gap(struct timing_sampler *sampler, uint64_t position)
{
    const uint64_t gap = MIN(position / GAP_ONE_IN, sampler->gap_max);
    if (sampler->follows_phase)
        return MAX(gap / PHASE_GAPS_IN_GAP, PHASE_GAP_LEAST);
    return !sampler->is_autodetect && ++sampler->windows >= TOUCHING_WINDOWS ? gap : 0;
}

void timing_sampler_feed(struct timing_sampler *sampler, const struct capture_block *block,
                         struct phase_steps *steps)
{
    if (sampler->follows_phase) {
        steps->shift_ticks = sampler->follower.shift_ticks;
        steps->count = 0;
    }
    if (block->kind == BLOCK_GAP || block->kind == BLOCK_END)
        close_window(sampler, steps);
    if (block->kind != BLOCK_SAMPLES && block->kind != BLOCK_CHANGES)
        return;
    const uint64_t start = sampler->position;
    sampler->position += block->count;
    for (size_t next = 0; next < block->count && !timing_sampler_has_enough(sampler);) {
        if (sampler->next_position > start + next) {
            next = (size_t)MIN(sampler->next_position - start, block->count);
        } else if (sampler->seeks_data) {
            seek_data(sampler, block, &next);
        } else {
            const size_t full = sampler->follows_phase ? PHASE_CHANGES : FIT_CHANGES_MAX;
            const bool opens = sampler->count == 0;
            sampler->count +=
                pin_reader_convert(sampler->reader, block, &next, block->count,
                                   sampler->changes + sampler->count, full - sampler->count);
            if (opens && steps)
                sampler->shift_ticks = shift_at(steps, sampler->changes[0].tick);
            if (sampler->count < full)
                continue;
            close_window(sampler, steps);
            sampler->next_position = start + next + next_gap(sampler, start + next);
        }
    }
}
