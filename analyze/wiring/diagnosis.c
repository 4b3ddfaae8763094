/* Runs the screen, then the search if anything is suspect, and says which lines are proven. */
#include "analyze/wiring/inquiry.h"

#include <stdlib.h>

enum {
    LANES_MIN = 4,
    EVEN_WORDS_MIN = 3,
    DOUBT_CHANCES = 8,
    CLOSING_ONE_IN = 100,
    BARE_WORDS = 16,
};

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
    if (!still_low || scene->params->chip.any_bus || scene->signal.count < SIGNAL_ROWS_MIN)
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
    const bool clamp_holds = chip_state_is_given(inquiry->scene.state, SETTING_CLAMP) &&
                             levels.black.seen && !levels.black.wrong;
    const bool may_shift = places <= WIRING_SHIFT_MAX && !clamp_holds;
    /* Doubled steps come home, and steps that have lost their lowest bit do not. */
    const bool is_shifted =
        may_shift && levels.lanes >= LANES_MIN && levels.lanes_home == levels.lanes;
    if (is_shifted)
        trial.reading.fault = shift;
    account_name(inquiry, &trial, diagnosis);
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
                                  levels_off(&trial->sound_levels) > LEVELS_OFF_RIGHT &&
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
    if (scene->params->chip.any_bus || !inquiry_allows(inquiry, shift))
        return false;
    const struct levels sound = levels_weigh(scene, &inquiry->smooth, &inquiry->sound, 0, 1);
    for (unsigned flip = 0; flip < INVERT_COUNT; flip++) {
        reading.invert = (enum inversion)flip;
        if (flip != inquiry->sound.invert && chip_state_is_given(scene->state, SETTING_INVERT))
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
    if (inquiry->sound.invert && !chip_state_is_given(scene->state, SETTING_INVERT))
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

static void weigh_signal(struct inquiry *inquiry, struct diagnosis *diagnosis)
{
    const struct scene *scene = &inquiry->scene;
    const bool has_signal = scene->signal.count >= SIGNAL_ROWS_MIN;
    smoothness_fit(&inquiry->smooth, scene, &inquiry->sound);
    screen_find_jumps(inquiry);
    const bool suspects = screen_suspects(inquiry, &diagnosis->proven);
    const bool is_sound =
        levels_are_sound(inquiry, diagnosis) &&
        pattern_fits(inquiry->pattern, &scene->params->chip, inquiry->sound.fault);
    diagnosis->code_shows = has_signal;
    diagnosis->still_low = find_still_low(inquiry);
    if (suspects || !is_sound || must_move_low(inquiry, diagnosis->still_low) ||
        inquiry_is_rough(inquiry)) {
        size_t count;
        struct trial *trials = search_trials(inquiry, &count);
        const struct trial *best = account_choose(inquiry, trials, count, diagnosis);
        const uint16_t closing = find_closing(inquiry, trials, count);
        diagnosis->searched_deeply = true;
        if (!best) {
            screen_suspects(inquiry, &diagnosis->proven);
            levels_are_sound(inquiry, diagnosis);
            diagnosis->proven &= (uint16_t) ~(closing | find_doubted(inquiry, trials, count));
            if (must_move_low(inquiry, diagnosis->still_low))
                name_dead_low(inquiry, diagnosis);
        }
        account_review(inquiry, best, !diagnosis->proofs && (closing || review_is_due(inquiry)),
                       diagnosis);
        free(trials);
    }
    account_for_known_signal(inquiry, diagnosis);
    account_for_dead_low(inquiry, diagnosis);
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
    if (scene->params->chip.blank.level != BLANK_AT_CODE || scene->blanks.count < 2)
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
        account_name(inquiry, &trial, diagnosis);
    }
}

void diagnose(const struct stream_params *params, const struct selection *selection,
              const struct pattern_words *pattern, bool is_signal, struct diagnosis *diagnosis)
{
    struct inquiry *inquiry = mem_zeroed(1, sizeof *inquiry);
    struct scene *scene = &inquiry->scene;
    scene_make(scene, params, selection);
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
