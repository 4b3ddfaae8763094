/* Settles on one account of the words among those that are proven, and names its lines. */
#include "analyze/wiring/inquiry.h"

#include <math.h>
#include <stdlib.h>

enum {
    FLICKER_BITS = 1000,
    FLICKER_ROW_BITS = 6,
    FLOAT_NOISE_LSB = 6,
    LATE_ONE_IN = 16,
    COMB_CLIFFS_MIN = 6,
};

/* Gains this close, as a share, may differ by the luck of a few picture edges. */
static const double tie_share = 0.01;

/* A floating line that flickers is seen outright, whatever its bit of chance has cost it. */
static double merit_bits(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct picks *signal = &inquiry->scene.signal;
    const double rows = (double)(signal->count - picks_find(signal, trial->reading.from));
    /* A bus that is shifted up has a dead D0 too, but that alone closes no jumps. */
    const bool wraps =
        trial->reading.fault.kind == WIRING_SHIFTED_UP && trial->proofs & PROOF_JUMPS;
    return trial->gain_bits + (wraps ? rows : 0) +
           rows * (levels_off(&trial->sound_levels) - levels_off(&trial->levels)) +
           (trial->proofs & PROOF_FLICKER ? FLICKER_ROW_BITS * rows + FLICKER_BITS : 0);
}

static bool is_plainer(const struct trial *a, const struct trial *b)
{
    const double off = levels_off(&a->levels) - levels_off(&b->levels);
    if (fabs(off) > LEVELS_OFF_ALIKE)
        return off < 0;
    if (!a->reading.from != !b->reading.from)
        return !a->reading.from;
    const int more_lines = __builtin_popcount(wiring_fault_lines(a->reading.fault, BUS_BITS_MAX)) -
                           __builtin_popcount(wiring_fault_lines(b->reading.fault, BUS_BITS_MAX));
    if (more_lines)
        return more_lines < 0;
    if (!a->reading.invert != !b->reading.invert)
        return !a->reading.invert;
    /* A line that never moves is stuck, not inverted. */
    const bool is_still =
        a->reading.fault.lines == b->reading.fault.lines &&
        wiring_is_stuck(a->reading.fault.kind) != wiring_is_stuck(b->reading.fault.kind);
    if (is_still)
        return wiring_is_stuck(a->reading.fault.kind);
    if (a->reading.fault.kind != b->reading.fault.kind &&
        !(wiring_is_bridge(a->reading.fault.kind) && wiring_is_bridge(b->reading.fault.kind)))
        return a->reading.fault.kind < b->reading.fault.kind;
    return a->gain_bits > b->gain_bits;
}

/* A predictor that suits a floating line may hide how well a swap does. */
static bool swaps_instead(const struct inquiry *inquiry, const struct trial *floating,
                          const struct trial *swap)
{
    if (floating->reading.fault.kind != WIRING_FLOATING || floating->proofs != PROOF_JUMPS ||
        swap->reading.fault.kind != WIRING_SWAPPED || !swap->proofs ||
        !(swap->reading.fault.lines & floating->reading.fault.lines))
        return false;
    struct smoothness swapped, floated;
    smoothness_fit(&swapped, &inquiry->scene, &swap->reading);
    smoothness_fit(&floated, &inquiry->scene, &floating->reading);
    return swapped.log_miss < floated.log_miss;
}

/* Whether `other` is as good an account as `best`, and assumes no more. */
static bool rivals(const struct inquiry *inquiry, const struct trial *other,
                   const struct trial *best)
{
    const unsigned bits = inquiry->scene.bits;
    const bool is_settled = other->reading.invert == inquiry->sound.invert &&
                            other->sound_levels.blank.seen && levels_off(&other->sound_levels) == 0;
    const double best_off = levels_off(&best->levels);
    /* A flat picture has one large step, which many faults bring home about as well. */
    const double room = best_off > 0 || best->reading.code & CODE_DIFF ? LEVELS_OFF_ALIKE : 0.02;
    const uint16_t lines = wiring_fault_lines(other->reading.fault, bits);
    const uint16_t best_lines = wiring_fault_lines(best->reading.fault, bits);
    return (other->reading.fault.kind != WIRING_FLOATING ||
            (!best->reading.fault.places && !swaps_instead(inquiry, other, best))) &&
           levels_off(&other->levels) <= best_off + room &&
           other->gain_bits >= best->gain_bits - TIE_BITS &&
           !other->reading.from == !best->reading.from &&
           (!other->reading.invert || best->reading.invert || is_settled) &&
           (!(best->proofs & PROOF_JUMPS) || 2 * other->closed >= best->closed) &&
           __builtin_popcount(lines) <= __builtin_popcount(best_lines) &&
           (lines != best_lines || other->reading.fault.kind != best->reading.fault.kind);
}

static const struct trial *choose(const struct inquiry *inquiry, const struct trial *trials,
                                  size_t count)
{
    double most = -INFINITY;
    for (size_t i = 0; i < count; i++)
        if (trials[i].proofs)
            most = fmax(most, merit_bits(&trials[i], inquiry));
    const struct trial *best = NULL;
    for (const struct trial *trial = trials; trial < trials + count; trial++)
        if (trial->proofs &&
            merit_bits(trial, inquiry) >= most - TIE_BITS - tie_share * fabs(most) &&
            (!best || is_plainer(trial, best)))
            best = trial;
    return best;
}

/* A swap also helps if it merely moves a floating line further down, but less than it should. */
static bool floats_instead(const struct inquiry *inquiry, const struct reading *swap,
                           struct reading *floating)
{
    const uint16_t high = swap->fault.lines & (swap->fault.lines - 1);
    if (swap->fault.kind != WIRING_SWAPPED || !(inquiry->coin_lines & high))
        return false;
    *floating = *swap;
    floating->fault = (struct wiring_fault){WIRING_FLOATING, high, 0};
    struct smoothness swapped, floated;
    smoothness_fit(&swapped, &inquiry->scene, swap);
    smoothness_fit(&floated, &inquiry->scene, floating);
    const float weight_lsb = (float)(swap->code & CODE_GRAY ? 2 * high : high);
    return weight_lsb >= 4 * floated.noise_lsb && floated.log_miss + 0.25F < swapped.log_miss;
}

/* That there is a fault is proven. Less is needed to prefer a better account of the same signs. */
static struct trial refine(const struct inquiry *inquiry, const struct trial *trials, size_t count,
                           const struct trial *best)
{
    struct trial account = *best;
    const struct wiring_fault fault = best->reading.fault;
    struct reading floating;
    if (floats_instead(inquiry, &best->reading, &floating)) {
        account.reading = floating;
        return account;
    }
    for (const struct trial *other = trials; other < trials + count; other++) {
        const struct wiring_fault rival = other->reading.fault;
        if (swaps_instead(inquiry, best, other))
            return *other;
        if (other->proofs || !other->is_credible || other->reading.from || best->reading.from)
            continue;
        const bool is_part = wiring_is_stuck(rival.kind) && fault.kind == WIRING_SWAPPED &&
                             rival.lines & fault.lines &&
                             other->gain_bits >= best->gain_bits - TIE_BITS;
        const bool is_whole = rival.kind == WIRING_SHIFTED_UP && wiring_is_stuck(fault.kind) &&
                              rival.lines & fault.lines &&
                              other->reading.code == best->reading.code;
        if ((is_part || is_whole) &&
            levels_off(&other->levels) + LEVELS_OFF_ALIKE < levels_off(&account.levels)) {
            account = *other;
            account.proofs = is_whole ? PROOF_LEVELS : best->proofs;
        }
    }
    return account;
}

/* Probes come off in twos and threes. A line's comb of cliffs is its own whatever the others do. */
static uint16_t find_also_stuck(const struct inquiry *inquiry, const struct reading *reading)
{
    unsigned cliffs[WIRING_FAULTS_MAX];
    uint16_t lines = 0;
    screen_cliffs(inquiry, reading, cliffs);
    for (size_t i = 0; i < inquiry->fault_count; i++)
        if (wiring_is_stuck(inquiry->faults[i].kind) && cliffs[i] >= COMB_CLIFFS_MIN)
            lines |= inquiry->faults[i].lines;
    return lines;
}

static void add_stuck_lines(const struct inquiry *inquiry, const struct reading *reading,
                            struct diagnosis *diagnosis)
{
    const uint16_t stuck = find_also_stuck(inquiry, reading), lines = reading->fault.lines;
    /* Bridged lines that would both move do not both stand still. */
    if (wiring_is_bridge(reading->fault.kind) && (stuck & lines) == lines) {
        diagnosis->lines = diagnosis->fault.lines = lines & (lines - 1);
        diagnosis->fault.kind =
            inquiry->census.last_word & lines ? WIRING_STUCK_HIGH : WIRING_STUCK_LOW;
        diagnosis->rival.kind = WIRING_SOUND;
    }
    if (wiring_is_stuck(diagnosis->fault.kind))
        diagnosis->also_stuck = stuck & (uint16_t)~diagnosis->lines;
}

static bool rests_on_clamp(const struct scene *scene, const struct trial *trial)
{
    const struct reading *reading = &trial->reading;
    const struct chip *chip = &scene->params->chip;
    return reading->fault.kind == WIRING_SHIFTED_DOWN && !(reading->code & CODE_DIFF) &&
           !(trial->proofs & PROOF_PATTERN) && chip->blank.level == BLANK_AT_CLAMP &&
           chip_state_is_given(scene->state, SETTING_CLAMP) &&
           clamp_is_level(&chip->clamp,
                          scene->state->value[SETTING_CLAMP] >> reading->fault.places);
}

static void name_fault(const struct inquiry *inquiry, const struct trial *trials, size_t count,
                       const struct trial *best, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    const struct reading *reading = &best->reading;
    diagnosis->fault = reading->fault;
    diagnosis->code = reading->code;
    diagnosis->invert = reading->invert;
    diagnosis->proofs = best->proofs;
    diagnosis->lines = wiring_fault_lines(reading->fault, scene->bits);
    diagnosis->spoiled_rows = best->spoiled_rows;
    diagnosis->jumps_closed = best->closed;
    diagnosis->rests_on_clamp = rests_on_clamp(scene, best);
    diagnosis->is_late = reading->from > 0;
    diagnosis->first = selection_place(scene->selection, scene->params, reading->from);
    if (reading->from)
        diagnosis->sound_row =
            selection_place(scene->selection, scene->params, reading->from - 1).row;
    if (best->proofs == PROOF_PATTERN)
        diagnosis->first = inquiry->pattern->first;
    for (const struct trial *other = trials; other < trials + count; other++) {
        if (!other->proofs || best->proofs & PROOF_FLICKER || !rivals(inquiry, other, best))
            continue;
        const uint16_t common =
            diagnosis->lines & wiring_fault_lines(other->reading.fault, scene->bits);
        if (common != diagnosis->lines || diagnosis->rival.kind == WIRING_SOUND)
            diagnosis->rival = other->reading.fault;
        diagnosis->lines = common;
    }
    if (wiring_forbids_words(reading->fault.kind) && !reading->fault.places && diagnosis->lines)
        add_stuck_lines(inquiry, reading, diagnosis);
}

void account_name(const struct inquiry *inquiry, const struct trial *trial,
                  struct diagnosis *diagnosis)
{
    name_fault(inquiry, NULL, 0, trial, diagnosis);
}

const struct trial *account_choose(const struct inquiry *inquiry, const struct trial *trials,
                                   size_t count, struct diagnosis *diagnosis)
{
    const struct trial *best = choose(inquiry, trials, count);
    if (best) {
        const struct trial account = refine(inquiry, trials, count, best);
        name_fault(inquiry, trials, count, &account, diagnosis);
    }
    return best;
}

static void take_opinion(const struct inquiry *inquiry, const struct opinion *opinion,
                         struct diagnosis *diagnosis)
{
    struct trial trial = {opinion->reading, .proofs = PROOF_LIKELIEST};
    float *misses = mem_aligned((inquiry->scene.signal.count + 1) * sizeof *misses);
    trial_weigh(&trial, inquiry, misses);
    free(misses);
    diagnosis->rival = opinion->rival;
    diagnosis->also_stuck = 0;
    account_name(inquiry, &trial, diagnosis);
    diagnosis->lines &= opinion->lines;
}

static struct reading held_reading(const struct inquiry *inquiry, const struct diagnosis *diagnosis)
{
    const struct reading named = {diagnosis->code, diagnosis->invert, diagnosis->fault, 0};
    return diagnosis->proofs ? named : inquiry->sound;
}

static void withdraw(struct diagnosis *diagnosis)
{
    *diagnosis = (struct diagnosis){
        .code_shows = diagnosis->code_shows, .rows = diagnosis->rows, .searched_deeply = true};
}

/* An opinion that upholds the fault may have ruled out its rival. */
static void drop_rival(const struct inquiry *inquiry, const struct opinion *opinion,
                       struct diagnosis *diagnosis)
{
    const uint16_t lines = wiring_fault_lines(diagnosis->fault, inquiry->scene.bits);
    if (diagnosis->lines != lines && opinion->reading.fault.kind == diagnosis->fault.kind &&
        opinion->lines == lines) {
        diagnosis->lines = lines;
        diagnosis->rival.kind = WIRING_SOUND;
    }
}

void account_review(const struct inquiry *inquiry, const struct trial *best, bool is_amiss,
                    struct diagnosis *diagnosis)
{
    /* A floating line passes for noise, unless it flickers in a blank word. */
    const bool may_float = inquiry->coin_lines && inquiry->smooth.noise_lsb >= FLOAT_NOISE_LSB;
    const bool is_late = best && best->reading.from * LATE_ONE_IN > inquiry->scene.count;
    /* What is seen outright stands, and a fault that began late leaves the early lanes at home. */
    if (!(diagnosis->proofs || is_amiss || may_float) ||
        diagnosis->proofs & (PROOF_PATTERN | PROOF_FLICKER) ||
        (is_late && !diagnosis->lanes_astray))
        return;
    const struct wiring_fault fault = diagnosis->fault;
    const struct trial held = {held_reading(inquiry, diagnosis),
                               .smooth_bits = best ? best->smooth_bits : 0,
                               .proofs = diagnosis->proofs};
    const uint16_t lines = wiring_fault_lines(fault, inquiry->scene.bits);
    const struct opinion opinion = review_account(inquiry, &held, diagnosis->lines == lines);
    const struct wiring_fault likeliest = opinion.reading.fault;
    if (opinion.ruling == RULING_WITHDRAWN) {
        withdraw(diagnosis);
    } else if (opinion.ruling != RULING_UPHELD) {
        if (diagnosis->proofs || is_amiss ||
            (opinion.ruling == RULING_CLEAR && likeliest.kind == WIRING_FLOATING))
            take_opinion(inquiry, &opinion, diagnosis);
    } else {
        drop_rival(inquiry, &opinion, diagnosis);
    }
}

void account_for_dead_low(const struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    const struct wiring_fault shift = {WIRING_SHIFTED_UP, 1, 1};
    if (!wiring_is_stuck(diagnosis->fault.kind) || diagnosis->fault.lines != 1 ||
        diagnosis->is_late || diagnosis->also_stuck || diagnosis->code & CODE_DIFF ||
        !scene->blacks.count || !inquiry_allows(inquiry, shift))
        return;
    const struct reading held = held_reading(inquiry, diagnosis);
    struct occupancy occupancy;
    occupancy_init(&occupancy, scene, &held);
    occupancy_extend(&occupancy, scene, 0);
    const bool passes_rail = occupancy_meets_rail(&occupancy, scene, 2);
    occupancy_free(&occupancy);
    struct reading codings[CODINGS_MAX];
    const size_t count = passes_rail ? inquiry_codings(inquiry, true, codings) : 0;
    for (size_t n = 0; n < count; n++) {
        if (codings[n].code != held.code)
            continue;
        struct trial trial = {codings[n], .proofs = PROOF_UNCLIPPED};
        trial.reading.fault = shift;
        const struct levels levels = inquiry_levels(inquiry, &trial.reading, 0);
        if (levels_off(&levels) > 0)
            continue;
        diagnosis->rival.kind = WIRING_SOUND;
        account_name(inquiry, &trial, diagnosis);
        return;
    }
}

void account_for_known_signal(const struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    if (diagnosis->proofs & (PROOF_PATTERN | PROOF_FLICKER) || diagnosis->also_stuck)
        return;
    /* Only faults that were there from the start are weighed. */
    const struct trial held = {diagnosis->is_late ? inquiry->sound
                                                  : held_reading(inquiry, diagnosis),
                               .proofs = diagnosis->proofs};
    struct opinion opinion;
    diagnosis->searched_deeply |=
        known_signal_account(inquiry, &held, diagnosis->searched_deeply, &opinion);
    if (opinion.ruling == RULING_UPHELD)
        drop_rival(inquiry, &opinion, diagnosis);
    else if (opinion.ruling == RULING_WITHDRAWN)
        withdraw(diagnosis);
    else if (!wiring_fault_equals(opinion.reading.fault, diagnosis->fault))
        take_opinion(inquiry, &opinion, diagnosis);
}
