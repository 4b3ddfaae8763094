/* Runs the screen, then the search if anything is suspect, and settles on one account. */
#include "analyze/wiring/inquiry.h"

#include <math.h>
#include <stdlib.h>

enum {
    TIE_BITS = 24,
    FLICKER_BITS = 1000,
    FLICKER_ROW_BITS = 6,
    FLOAT_NOISE_LSB = 6,
    LATE_ONE_IN = 16,
    LANES_MIN = 4,
    COMB_CLIFFS_MIN = 6,
    EVEN_WORDS_MIN = 3,
    DOUBT_CHANCES = 8,
    CLOSING_ONE_IN = 100,
    BARE_WORDS = 16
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
    if (fabs(off) > 0.25)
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
    const double room = best_off > 0 || best->reading.code & CODE_DIFF ? 0.25 : 0.02;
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
            levels_off(&other->levels) + 0.25 < levels_off(&account.levels)) {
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
    diagnosis->is_late = reading->from > 0;
    diagnosis->first = selection_place(scene->selection, scene->bus, reading->from);
    if (reading->from)
        diagnosis->sound_row = selection_place(scene->selection, scene->bus, reading->from - 1).row;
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

/* Among few different steps, an error on the way up can cancel one on the way down. Then only the
 * lines that the noise moves are put to the test. */
static uint16_t vouched_by_lanes(const struct inquiry *inquiry)
{
    const uint16_t lines = census_free_lines(&inquiry->census, inquiry->scene.bits);
    unsigned noisy = 0;
    while ((float)noisy < CALM_NOISES * inquiry->smooth.noise_lsb &&
           noisy < inquiry->scene.all_lines)
        noisy = 2 * noisy + 1;
    return inquiry->census.distinct_words >= BROAD_WORDS ? lines : (uint16_t)(lines & noisy);
}

/* False if the blank word, black or the lanes are amiss. Lanes that come home vouch for every line
 * that has moved on its own. */
static bool levels_are_sound(const struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    const struct levels levels = inquiry_levels(inquiry, &inquiry->sound, 0);
    const size_t last_blank =
        scene->blanks.count ? scene->blanks.at[scene->blanks.count - 1].first : 0;
    const struct levels last =
        levels_weigh(scene, &inquiry->smooth, &inquiry->sound, last_blank, 1);
    diagnosis->lanes_astray = levels.lanes >= LANES_MIN && 2 * levels.lanes_home < levels.lanes;
    if (levels.lanes >= LANES_MIN && levels.lanes_home == levels.lanes && scene->blanks.count)
        diagnosis->proven |= vouched_by_lanes(inquiry);
    /* A converter clips. A lane that wraps round was offset by a step that was read wrongly. */
    if (levels.wraps)
        diagnosis->proven = 0;
    return !levels.odd_steps && !levels.hides_pair && !levels.blank.wrong && !last.blank.wrong &&
           !inquiry->census.flicker_line &&
           (inquiry->census.since[0][0] || (!levels.wraps && !levels.home_is_wrong)) &&
           levels.lanes - levels.lanes_home <= 1 + (scene->blanks.count ? 0 : levels.lanes / 8);
}

static uint16_t find_still_low(const struct inquiry *inquiry)
{
    const struct scene *scene = &inquiry->scene;
    if (inquiry->census.distinct_words < EVEN_WORDS_MIN)
        return 0;
    const unsigned still = census_still_lines(&inquiry->census, scene->bits);
    return (uint16_t)(still & ~(still + 1));
}

/* A converter cannot keep to even or to odd codes through noise, or over many levels. */
static bool must_move_low(const struct inquiry *inquiry, uint16_t still_low)
{
    const struct scene *scene = &inquiry->scene;
    if (!still_low || scene->bus->chip.any_bus || scene->signal.count < SIGNAL_ROWS_MIN)
        return false;
    if (inquiry->census.distinct_words >= BROAD_WORDS)
        return true;
    if (!inquiry->smooth.is_noisy || inquiry->sound.code & CODE_GRAY)
        return false;
    struct occupancy occupancy;
    occupancy_init(&occupancy, scene, &inquiry->sound);
    occupancy_extend(&occupancy, scene, 0);
    const bool is_noise = occupancy_shows_noise(&occupancy, still_low + 1u);
    occupancy_free(&occupancy);
    return is_noise;
}

/* The last resort, since other faults can leave D0 still too. */
static void name_dead_low(const struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    struct trial trial = {inquiry->sound, .proofs = PROOF_DEAD};
    const uint16_t still = diagnosis->still_low;
    const unsigned places = (unsigned)__builtin_popcount(still);
    trial.reading.fault = (struct wiring_fault){
        inquiry->census.last_word & 1 ? WIRING_STUCK_HIGH : WIRING_STUCK_LOW, 1, 0};
    const struct wiring_fault shift = {WIRING_SHIFTED_UP, still, places};
    const struct levels levels = inquiry_levels(inquiry, &inquiry->sound, 0);
    const bool clamp_holds = inquiry->scene.state->from[SETTING_CLAMP] > ORIGIN_DETECTED &&
                             levels.black.seen && !levels.black.wrong;
    const bool may_shift = places <= WIRING_SHIFT_MAX && !clamp_holds;
    /* Doubled steps come home, and steps that have lost their lowest bit do not. */
    const bool is_shifted =
        may_shift && levels.lanes >= LANES_MIN && levels.lanes_home == levels.lanes;
    if (is_shifted)
        trial.reading.fault = shift;
    name_fault(inquiry, NULL, 0, &trial, diagnosis);
    if (is_shifted)
        return;
    diagnosis->also_stuck |= still & (uint16_t)~1u;
    if (may_shift)
        diagnosis->rival = shift;
}

/* The lines of the faults that lose no bits, and close jumps in a good share of the rows. */
static uint16_t find_closing(const struct inquiry *inquiry, const struct trial *trials,
                             size_t count)
{
    uint16_t lines = 0;
    for (const struct trial *trial = trials; trial < trials + count; trial++) {
        const struct wiring_fault fault = trial->reading.fault;
        if ((fault.kind == WIRING_INVERTED || fault.kind == WIRING_SWAPPED) && !trial->opened &&
            trial->closed_kinds >= BROAD_WORDS &&
            (size_t)trial->closed * CLOSING_ONE_IN >= inquiry->scene.signal.count)
            lines |= fault.lines;
    }
    return lines;
}

/* The lines of the faults that fit better than none, though not well enough to be claimed. */
static uint16_t find_doubted(const struct inquiry *inquiry, const struct trial *trials,
                             size_t count)
{
    uint16_t lines = 0;
    for (const struct trial *trial = trials; trial < trials + count; trial++) {
        const struct wiring_fault fault = trial->reading.fault;
        const double room_bits = (double)inquiry->scene.signal.count / 2;
        const bool mends_levels = levels_off(&trial->levels) == 0 &&
                                  levels_off(&trial->sound_levels) > 0.25 &&
                                  trial->smooth_bits > -room_bits;
        const bool is_smoother = !wiring_is_shift(fault.kind) &&
                                 levels_off(&trial->levels) <= levels_off(&trial->sound_levels) &&
                                 trial->smooth_bits > TIE_BITS + DOUBT_CHANCES * trial->chance_bits;
        if (mends_levels || is_smoother)
            lines |= wiring_fault_lines(fault, inquiry->scene.bits);
    }
    return lines;
}

/* A shifted bus looks like a signal of another size, unless a level says no. */
static bool allows_shift(const struct inquiry *inquiry, struct wiring_fault shift)
{
    const struct scene *scene = &inquiry->scene;
    struct reading reading = inquiry->sound;
    reading.fault = shift;
    if (scene->bus->chip.any_bus || census_allows_from(&inquiry->census, scene, reading.fault) ||
        !pattern_fits(inquiry->pattern, &scene->bus->chip, reading.fault))
        return false;
    const struct levels sound = levels_weigh(scene, &inquiry->smooth, &inquiry->sound, 0, 1);
    for (unsigned flip = 0; flip < INVERT_COUNT; flip++) {
        reading.invert = (enum inversion)flip;
        if (flip != inquiry->sound.invert && scene->state->from[SETTING_INVERT] > ORIGIN_DETECTED)
            continue;
        const struct levels shifted = levels_weigh(scene, &inquiry->smooth, &reading, 0, 1);
        if (levels_off(&shifted) <= levels_off(&sound))
            return true;
    }
    return false;
}

static void limit_proven(const struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    /* An inversion that was only guessed may be that of the top line's wire. */
    if (inquiry->sound.invert && scene->state->from[SETTING_INVERT] <= ORIGIN_DETECTED)
        diagnosis->proven &= scene->all_lines >> 1;
    /* A handful of words without noise is smooth however the lines are ordered. */
    const bool is_bare = !inquiry->smooth.is_noisy && inquiry->census.distinct_words < BARE_WORDS;
    if (is_bare || !diagnosis->code_shows || diagnosis->is_rough || diagnosis->lanes_astray)
        diagnosis->proven = 0;
    for (size_t i = 0; i < inquiry->fault_count && diagnosis->proven; i++)
        if (wiring_is_shift(inquiry->faults[i].kind) && allows_shift(inquiry, inquiry->faults[i]))
            diagnosis->may_be_shifted = true;
    if (diagnosis->may_be_shifted)
        diagnosis->proven = 0;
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
    name_fault(inquiry, NULL, 0, &trial, diagnosis);
    diagnosis->lines &= opinion->lines;
}

/* `best` is the search's choice, or NULL. `is_amiss`: though no fault is named, something is wrong.
 */
static void hear_review(const struct inquiry *inquiry, const struct trial *best, bool is_amiss,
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
    const struct reading named = {diagnosis->code, diagnosis->invert, fault, 0};
    const struct trial held = {diagnosis->proofs ? named : inquiry->sound,
                               .smooth_bits = best ? best->smooth_bits : 0,
                               .proofs = diagnosis->proofs};
    const uint16_t lines = wiring_fault_lines(fault, inquiry->scene.bits);
    const struct opinion opinion = review_account(inquiry, &held, diagnosis->lines == lines);
    const struct wiring_fault likeliest = opinion.reading.fault;
    if (opinion.ruling == RULING_WITHDRAWN) {
        *diagnosis = (struct diagnosis){.rows = diagnosis->rows, .searched_deeply = true};
    } else if (opinion.ruling != RULING_UPHELD) {
        if (diagnosis->proofs || is_amiss ||
            (opinion.ruling == RULING_CLEAR && likeliest.kind == WIRING_FLOATING))
            take_opinion(inquiry, &opinion, diagnosis);
    } else if (diagnosis->lines != lines && likeliest.kind == fault.kind &&
               opinion.lines == lines) {
        diagnosis->lines = lines;
        diagnosis->rival.kind = WIRING_SOUND;
    }
}

static void weigh_signal(struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    const bool has_signal = scene->signal.count >= SIGNAL_ROWS_MIN;
    smoothness_fit(&inquiry->smooth, scene, &inquiry->sound);
    screen_find_jumps(inquiry);
    const bool suspects = screen_suspects(inquiry, &diagnosis->proven);
    const bool is_sound = levels_are_sound(inquiry, diagnosis) &&
                          pattern_fits(inquiry->pattern, &scene->bus->chip, inquiry->sound.fault);
    diagnosis->code_shows = has_signal;
    diagnosis->still_low = find_still_low(inquiry);
    if (suspects || !is_sound || must_move_low(inquiry, diagnosis->still_low) ||
        inquiry_is_rough(inquiry)) {
        size_t count;
        struct trial *trials = search_trials(inquiry, &count);
        const struct trial *best = choose(inquiry, trials, count);
        const uint16_t closing = find_closing(inquiry, trials, count);
        diagnosis->searched_deeply = true;
        if (best) {
            const struct trial account = refine(inquiry, trials, count, best);
            name_fault(inquiry, trials, count, &account, diagnosis);
        } else {
            screen_suspects(inquiry, &diagnosis->proven);
            levels_are_sound(inquiry, diagnosis);
            diagnosis->proven &= (uint16_t) ~(closing | find_doubted(inquiry, trials, count));
            if (must_move_low(inquiry, diagnosis->still_low))
                name_dead_low(inquiry, diagnosis);
        }
        hear_review(inquiry, best, !diagnosis->proofs && (closing || review_is_due(inquiry)),
                    diagnosis);
        free(trials);
    }
    diagnosis->is_rough = has_signal && inquiry_is_rough(inquiry);
    diagnosis->is_misread = (int)inquiry->sound.code != scene->state->value[SETTING_CODE] ||
                            (int)inquiry->sound.invert != scene->state->value[SETTING_INVERT];
    limit_proven(inquiry, diagnosis);
}

/* On a bus of arbitrary data only a stated blank word says what a line should do. One line that
 * spoils it, and that never moves though a higher line does, is stuck. */
static void weigh_stated_blank(const struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    const struct census *census = &inquiry->census;
    if (scene->bus->chip.blank.level != BLANK_AT_CODE || scene->blanks.count < 2)
        return;
    const unsigned moving = scene->all_lines ^ census_still_lines(census, scene->bits);
    for (size_t i = 0; i < inquiry->fault_count; i++) {
        struct reading reading = inquiry->sound;
        const struct wiring_fault fault = reading.fault = inquiry->faults[i];
        const bool floats = fault.kind == WIRING_FLOATING && fault.lines == census->flicker_line;
        const bool sticks = wiring_is_stuck(fault.kind) && moving > fault.lines &&
                            !census_allows_from(census, scene, fault);
        if (!floats && !sticks)
            continue;
        const struct levels sound =
            levels_weigh(scene, &inquiry->smooth, &inquiry->sound, 0, LEVEL_RUNS);
        if (levels_weigh(scene, &inquiry->smooth, &reading, 0, LEVEL_RUNS).blank.wrong ||
            (sticks && !sound.blank.wrong))
            continue;
        reading.from = floats ? census->flicker_from : 0;
        const struct trial trial = {reading, .proofs = floats ? PROOF_FLICKER : PROOF_LEVELS};
        name_fault(inquiry, NULL, 0, &trial, diagnosis);
    }
}

void diagnose(const struct bus *bus, const struct selection *selection,
              const struct pattern_words *pattern, bool is_signal, struct diagnosis *diagnosis)
{
    struct inquiry *inquiry = mem_zeroed(1, sizeof *inquiry);
    struct scene *scene = &inquiry->scene;
    scene_make(scene, bus, selection);
    census_take(&inquiry->census, scene);
    inquiry->pattern = pattern;
    inquiry->fault_count = wiring_fault_list(scene->bits, inquiry->faults);
    inquiry->sound = scene_reading(scene);
    inquiry->misses = mem_aligned((scene->signal.count + 1) * sizeof *inquiry->misses);
    *diagnosis = (struct diagnosis){.rows = selection->count};
    if (!is_signal)
        scene->signal.count = scene->blacks.count = scene->lines.count = 0;
    inquiry->coin_lines = scene->blanks.count ? 0 : census_coin_lines(scene, 0);
    if (is_signal || pattern->rows)
        weigh_signal(inquiry, diagnosis);
    if (!is_signal && diagnosis->fault.kind == WIRING_SOUND)
        weigh_stated_blank(inquiry, diagnosis);
    free(inquiry->misses);
    scene_free(scene);
    free(inquiry);
}
