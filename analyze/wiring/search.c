/* The deep search: every fault under every coding races on a few rows, the best on more. */
#include "analyze/wiring/inquiry.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEAT_ROWS = 96,
    HEAT_JUMPS = 32,
    HEAT_KEEPS = 192,
    SEMI_ROWS = 1024,
    WHOLE_KEEPS = 20,
    LATE_KEEPS = 5,
    /* For faults that cliffs or the pattern show; any beyond TRIALS_MAX are lost. */
    EVIDENT_ROOM = 8,
    TRIALS_MAX = WHOLE_KEEPS + 3 * LATE_KEEPS + EVIDENT_ROOM + INVERT_COUNT,
    REFITS = 2,
    ROUGH_BITS = 4,
    REFIT_GAIN_BITS = 1,
    LEVEL_BITS = 12,
    PATTERN_BITS = 48,
    ONSET_BITS = 40, /* a fault is taken to be there from the start unless that costs this much */
};

struct runner {
    struct reading reading;
    float cost_bits;
};

struct field {
    struct runner *runners;
    size_t count;
};

static int by_cost(const void *left, const void *right)
{
    const struct runner *a = left, *b = right;
    const int order = (a->cost_bits > b->cost_bits) - (a->cost_bits < b->cost_bits);
    return order ? order
           : a->reading.invert != b->reading.invert
               ? (int)a->reading.invert - (int)b->reading.invert
               : a->reading.fault.lines - b->reading.fault.lines;
}

static void race(const struct inquiry *inquiry, struct field *field, const uint32_t *picks,
                 size_t count, size_t from, size_t keeps)
{
    const struct scene *scene = &inquiry->scene;
    for (struct runner *runner = field->runners; runner < field->runners + field->count; runner++) {
        const struct reading *reading = &runner->reading;
        const struct levels levels =
            levels_weigh(scene, &inquiry->smooth, reading, from, GLANCE_LEVEL_RUNS);
        runner->cost_bits = reading_oddness_bits(reading) +
                            (float)((LEVEL_BITS + (double)count) * levels_off(&levels));
        if (!pattern_fits(inquiry->pattern, &scene->params->chip, reading->fault))
            runner->cost_bits += PATTERN_BITS;
        for (size_t i = 0; i < count; i++)
            runner->cost_bits += inquiry_cost(inquiry, reading, picks[i]);
    }
    qsort(field->runners, field->count, sizeof *field->runners, by_cost);
    field->count = MIN(field->count, keeps);
}

/* Enters the faults that the words allow from between two rows on. */
static void enter(const struct inquiry *inquiry, struct field *field, const struct reading *coding,
                  size_t first, size_t last)
{
    for (size_t i = 0; i < inquiry->fault_count; i++) {
        struct reading reading = *coding;
        reading.fault = inquiry->faults[i];
        reading.from = census_allows_from(&inquiry->census, &inquiry->scene, reading.fault);
        /* No board is shifted part of the way through. */
        const bool is_built = wiring_is_shift(reading.fault.kind);
        const bool forbids = wiring_forbids_words(reading.fault.kind);
        if ((!forbids || reading.from >= first) && reading.from <= (is_built ? 0 : last))
            field->runners[field->count++].reading = reading;
    }
}

static void race_twice(const struct inquiry *inquiry, struct field *field, size_t first_pick,
                       size_t keeps)
{
    const struct picks *signal = &inquiry->scene.signal;
    uint32_t picks[SEMI_ROWS + JUMP_PICKS], all_jumps[JUMP_PICKS];
    memcpy(all_jumps, inquiry->jumps, sizeof all_jumps);
    const struct picks jumps = {all_jumps, inquiry->jump_count};
    const size_t from = first_pick ? signal->at[first_pick] : 0;
    const size_t first_jump = picks_find(&jumps, from);
    size_t count = picks_spread(signal, first_pick, HEAT_ROWS, picks);
    count += picks_spread(&jumps, first_jump, HEAT_JUMPS, picks + count);
    race(inquiry, field, picks, count, from, MIN(HEAT_KEEPS, 10 * keeps));
    count = picks_spread(signal, first_pick, SEMI_ROWS, picks);
    count += picks_spread(&jumps, first_jump, JUMP_PICKS, picks + count);
    race(inquiry, field, picks, count, from, keeps);
}

/* Each coding gets its own predictor here, so that none is judged by another's. */
static void choose_sound(struct inquiry *inquiry)
{
    const struct scene *scene = &inquiry->scene;
    struct reading codings[CODINGS_MAX];
    const size_t count = inquiry_codings(inquiry, false, codings);
    double log_miss[CODINGS_MAX], off[CODINGS_MAX], least = INFINITY, sound_off = 0;
    for (size_t i = 0; i < count; i++) {
        struct smoothness smooth;
        smoothness_fit(&smooth, scene, &codings[i]);
        struct levels levels = levels_weigh(scene, &smooth, &codings[i], 0, LEVEL_RUNS);
        if (levels.blank.wrong < MAX(levels.blank.seen, 1))
            levels_follow_lanes(&levels, scene, &smooth, &codings[i], 0);
        const bool is_in_use = (int)codings[i].code == scene->state->value[SETTING_CODE] &&
                               (int)codings[i].invert == scene->state->value[SETTING_INVERT];
        log_miss[i] = smooth.log_miss;
        off[i] = levels_off(&levels);
        const double cost = log_miss[i] + off[i] + 0.002 * reading_oddness_bits(&codings[i]) -
                            (is_in_use ? 0.1 : 0);
        if (cost < least) {
            least = cost;
            sound_off = off[i];
            inquiry->sound = codings[i];
            inquiry->smooth = smooth;
        }
    }

    for (size_t i = 0; i < count; i++) {
        if (off[i] > sound_off + LEVELS_OFF_ALIKE)
            continue;
        inquiry->peers[inquiry->peer_count++] = codings[i];
        if (log_miss[i] <= inquiry->smooth.log_miss + 0.15)
            inquiry->alibis[inquiry->alibi_count++] = codings[i];
    }
}

/* Some codings differ in a few rows only, such as those where a ramp passes mid-scale. No fault
 * may take the credit for what another coding does as well. */
static void settle_sound(struct inquiry *inquiry, float *misses)
{
    const struct scene *scene = &inquiry->scene;
    const struct reading first = inquiry->sound;
    double least = INFINITY;
    for (size_t n = 0; n < inquiry->peer_count && inquiry->peer_count > 1; n++) {
        const struct reading *peer = &inquiry->peers[n];
        double cost = reading_same_coding(peer, &first) ? 0 : ONSET_BITS;
        smoothness_misses(&inquiry->smooth, scene, peer, misses);
        for (size_t i = 0; i < scene->signal.count && cost < least; i++)
            cost += smoothness_cost(&inquiry->smooth, peer, 0, misses[i]);
        inquiry->sound = cost < least ? *peer : inquiry->sound;
        least = fmin(least, cost);
    }
}

/* A gray code that has lost its top line is folded about one end of the scale. Either end is as
 * smooth, but only the upper one is where a shifted bus puts the middle of a tone. */
static void fold_at_the_top(struct inquiry *inquiry)
{
    const struct scene *scene = &inquiry->scene;
    const struct smoothness *smooth = &inquiry->smooth;
    if (inquiry->sound.code != CODE_GRAY || !smooth->is_tone || scene->blanks.count ||
        !scene->params->chip.has_inversion ||
        !(census_still_lines(&inquiry->census, scene->bits) & 1) ||
        smooth->offset > (2 - smooth->gain) * (float)scene->all_lines / 4)
        return;
    inquiry->sound.invert = (enum inversion)(inquiry->sound.invert ^ INVERT_MSB);
    smoothness_fit(&inquiry->smooth, scene, &inquiry->sound);
}

/* A line that is wrong in half of the rows passes for noise, and then nothing beats anything. So
 * each fault of one line gets a predictor of its own, and the best of those is kept. */
static void refit_for_one_line(struct inquiry *inquiry)
{
    const struct scene *scene = &inquiry->scene;
    size_t count;
    struct reading *readings = inquiry_readings(inquiry, &count);
    const bool is_rough = inquiry->smooth.log_miss > ROUGH_BITS;
    float least = inquiry->smooth.log_miss - REFIT_GAIN_BITS;
    for (size_t n = 0; n < count; n++) {
        const struct reading reading = readings[n];
        const enum wiring_kind kind = reading.fault.kind;

        if ((kind > WIRING_FLOATING && kind != WIRING_SHIFTED_UP) ||
            (!is_rough && reading.code != inquiry->sound.code && reading.code & CODE_DIFF))
            continue;
        struct smoothness smooth;
        smoothness_fit(&smooth, scene, &reading);
        const float cost =
            smooth.log_miss + (kind == WIRING_INVERTED || kind == WIRING_LAGGING ? 0 : 0.5F);
        if (cost < least &&
            (kind != WIRING_FLOATING || trial_floats_clear(inquiry, &smooth, &reading))) {
            least = cost;
            inquiry->smooth = smooth;
        }
    }
    free(readings);
}

/* A gross fault inflates the noise, so the winner's own predictor is used to race again. */
static void race_whole(struct inquiry *inquiry, struct field *field)
{
    struct reading codings[CODINGS_MAX];
    const size_t coding_count = inquiry_codings(inquiry, true, codings);
    for (unsigned round = 0;; round++) {
        screen_find_jumps(inquiry);
        field->count = 0;
        for (size_t i = 0; i < coding_count; i++)
            enter(inquiry, field, &codings[i], 0, 0);
        race_twice(inquiry, field, 0, WHOLE_KEEPS);
        if (round == REFITS || !field->count)
            return;
        struct smoothness smooth;
        const struct reading *winner = &field->runners[0].reading;
        smoothness_fit(&smooth, &inquiry->scene, winner);
        if (smooth.noise_lsb * 1.5F > inquiry->smooth.noise_lsb ||
            (winner->fault.kind == WIRING_FLOATING &&
             !trial_floats_clear(inquiry, &smooth, winner)))
            return;
        smooth.is_noisy |= inquiry->smooth.is_noisy && smooth.log_miss > 0.1F;
        inquiry->smooth = smooth;
    }
}

/* The row from which a repair pays best. */
static size_t find_onset(const struct inquiry *inquiry, const struct reading *reading,
                         float *misses, float *sound_misses)
{
    const struct picks *signal = &inquiry->scene.signal;
    const struct reading sound = reading_sound(reading);
    smoothness_misses(&inquiry->smooth, &inquiry->scene, reading, misses);
    smoothness_misses(&inquiry->smooth, &inquiry->scene, &sound, sound_misses);
    double gain = 0, most = 0;
    size_t onset = 0;
    for (size_t i = signal->count; i-- > 0;) {
        gain += smoothness_cost(&inquiry->smooth, &sound, signal->at[i], sound_misses[i]) -
                smoothness_cost(&inquiry->smooth, reading, signal->at[i], misses[i]);
        onset = gain > most ? signal->at[i] : onset;
        most = fmax(most, gain);
    }
    return most - gain > ONSET_BITS ? onset : 0;
}

struct shortlist {
    struct trial *trials;
    size_t count;
    float *misses, *sound_misses;
};

static void shortlist_add(struct shortlist *list, const struct inquiry *inquiry,
                          struct reading reading, bool may_be_late)
{
    const enum wiring_kind kind = reading.fault.kind;
    if (kind == WIRING_FLOATING && reading.fault.lines == inquiry->census.flicker_line)
        reading.from = inquiry->census.flicker_from;
    if (may_be_late && !wiring_forbids_words(kind) && kind != WIRING_REVERSED) {
        const size_t latest = reading.from;
        reading.from = 0;
        const size_t onset = find_onset(inquiry, &reading, list->misses, list->sound_misses);
        reading.from = latest && (!onset || onset > latest) ? latest : onset;
    }
    for (size_t i = 0; i < list->count; i++) {
        const struct reading *other = &list->trials[i].reading;
        if (reading_same_coding(other, &reading) &&
            wiring_fault_equals(other->fault, reading.fault) && other->from == reading.from)
            return;
    }
    if (list->count < TRIALS_MAX)
        list->trials[list->count++].reading = reading;
}

static void shortlist_late(struct shortlist *list, const struct inquiry *inquiry,
                           struct field *field)
{
    const struct scene *scene = &inquiry->scene;
    /* The decoder chose its code on the head of the capture, before any late fault. */
    struct reading coding = scene_reading(scene);
    if (inquiry_obeys(inquiry, SETTING_CODE, (int)inquiry->sound.code) &&
        coding.code != inquiry->sound.code)
        coding = inquiry->sound;
    const size_t latest_pick = inquiry_latest_pick(inquiry);
    const size_t first_picks[] = {latest_pick, scene->signal.count - scene->signal.count / 4};
    for (size_t n = 0; latest_pick && n < COUNT_OF(first_picks); n++) {
        field->count = 0;
        enter(inquiry, field, &coding, 1, scene->signal.at[first_picks[n]]);
        race_twice(inquiry, field, first_picks[n], LATE_KEEPS);
        for (size_t i = 0; i < field->count; i++)
            shortlist_add(list, inquiry, field->runners[i].reading, true);
    }
    /* A line that stops late may show in a few jumps only. */
    field->count = 0;
    enter(inquiry, field, &coding, 1, scene->count);
    size_t kept = 0;
    for (size_t i = 0; i < field->count; i++)
        if (field->runners[i].reading.from)
            field->runners[kept++] = field->runners[i];
    field->count = kept;
    race(inquiry, field, inquiry->jumps, inquiry->jump_count, 0, LATE_KEEPS);
    for (size_t i = 0; i < field->count; i++)
        shortlist_add(list, inquiry, field->runners[i].reading, false);
}

/* Cliffs count only if no reading without a fault is free of them. */
static void find_cliffs(const struct inquiry *inquiry, unsigned *cliffs)
{
    screen_cliffs(inquiry, &inquiry->sound, cliffs);
    for (size_t n = 0; n < inquiry->alibi_count; n++) {
        unsigned others[WIRING_FAULTS_MAX];
        if (inquiry->alibis[n].code == inquiry->sound.code)
            continue;
        screen_cliffs(inquiry, &inquiry->alibis[n], others);
        for (size_t i = 0; i < inquiry->fault_count; i++)
            cliffs[i] = MIN(cliffs[i], others[i]);
    }
}

static void shortlist_evident(struct shortlist *list, const struct inquiry *inquiry,
                              const unsigned *cliffs)
{
    struct reading reading = inquiry->sound;
    if (inquiry->census.flicker_line) {
        reading.fault = (struct wiring_fault){WIRING_FLOATING, inquiry->census.flicker_line, 0};
        shortlist_add(list, inquiry, reading, false);
    }
    const unsigned still = census_still_lines(&inquiry->census, inquiry->scene.bits);
    const unsigned places = (unsigned)__builtin_ctz(~still);
    if (places && places <= WIRING_SHIFT_MAX && 2 * places < inquiry->scene.bits) {
        reading.fault =
            (struct wiring_fault){WIRING_SHIFTED_UP, (uint16_t)((1u << places) - 1), places};
        shortlist_add(list, inquiry, reading, false);
    }
    for (enum wiring_kind kind = WIRING_STUCK_LOW; kind <= WIRING_BRIDGED_OR; kind++) {
        for (size_t i = 0; i < inquiry->fault_count; i++) {
            if (inquiry->faults[i].kind != kind)
                continue;
            reading.fault = inquiry->faults[i];
            reading.from = census_allows_from(&inquiry->census, &inquiry->scene, reading.fault);
            if (cliffs[i] || (!reading.from && trial_loses_sign(inquiry, &reading)))
                shortlist_add(list, inquiry, reading, false);
        }
    }
}

/* The races do not follow the lanes, which may be all that shows a reversed bus. */
static void shortlist_reversed(struct shortlist *list, const struct inquiry *inquiry)
{
    struct reading codings[CODINGS_MAX];
    for (size_t n = inquiry_codings(inquiry, true, codings); n-- > 0;) {
        codings[n].fault = (struct wiring_fault){WIRING_REVERSED, inquiry->scene.all_lines, 0};
        if (codings[n].code & CODE_DIFF && codings[n].code == inquiry->sound.code)
            shortlist_add(list, inquiry, codings[n], false);
    }
}

struct trial *search_trials(struct inquiry *inquiry, size_t *count)
{
    const size_t misses_bytes = (inquiry->scene.signal.count + 1) * sizeof(float);
    struct field field = {mem_zeroed(CODINGS_MAX * inquiry->fault_count, sizeof *field.runners), 0};
    struct shortlist list = {mem_zeroed(TRIALS_MAX, sizeof *list.trials), 0,
                             mem_aligned(misses_bytes), mem_aligned(misses_bytes)};
    unsigned cliffs[WIRING_FAULTS_MAX];
    choose_sound(inquiry);
    settle_sound(inquiry, list.misses);
    fold_at_the_top(inquiry);
    inquiry->is_narrow = occupancy_is_narrow(&inquiry->scene);
    if (inquiry->smooth.log_miss > 2 * REFIT_GAIN_BITS &&
        (!inquiry->scene.blanks.count || inquiry->smooth.log_miss > ROUGH_BITS))
        refit_for_one_line(inquiry);
    race_whole(inquiry, &field);
    settle_sound(inquiry, list.misses);
    screen_find_jumps(inquiry);
    for (size_t i = 0; i < field.count; i++)
        shortlist_add(&list, inquiry, field.runners[i].reading, false);
    shortlist_late(&list, inquiry, &field);
    find_cliffs(inquiry, cliffs);
    shortlist_evident(&list, inquiry, cliffs);
    shortlist_reversed(&list, inquiry);

    for (struct trial *trial = list.trials; trial < list.trials + list.count; trial++) {
        const struct wiring_fault fault = trial->reading.fault;
        size_t i = 0;
        while (!wiring_fault_equals(inquiry->faults[i], fault))
            i++;
        trial_weigh(trial, inquiry, list.misses);
        trial_prove(trial, inquiry, cliffs[i]);
    }
    free(field.runners);
    free(list.misses);
    free(list.sound_misses);
    *count = list.count;
    return list.trials;
}
