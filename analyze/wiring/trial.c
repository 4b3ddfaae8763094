/* Weighs one reading in full, and decides whether anything proves its fault. */
#include "analyze/wiring/inquiry.h"

#include <math.h>

enum {
    KIND_BITS = 10,
    CLOSED_KINDS_MIN = 8,
    CLOSED_ONE_IN = 16,
    CLOSED_PER_OPENED = 6,
    LANES_MIN = 6,
    LEVELS_MIN = 2,
    MOVING_WORDS = 3,
    PAIRED_WORDS = 8,
    BEYOND_CHANCE = 8,
    JUMPS_BEYOND_CHANCE = 2,
    OFTEN_ONE_IN = 100,
    OPENED_ONE_IN = 50,
    LIVELY_ONE_IN = 16,
    FLOATS_ONE_IN = 6,
    LATE_BITS_MIN = 512,
    MISSED_ROWS_MIN = 16,
    SMOOTH_BITS_MIN = 64,
};

static const float floats_clear_noises = 5;
static const double smooth_bits_per_row = 0.04, smooth_bits_per_row_unblanked = 0.25;

bool pattern_fits(const struct pattern_words *pattern, const struct chip *chip,
                  struct wiring_fault fault)
{
    const uint16_t moved = pattern->ever_high & pattern->ever_low;
    if (!pattern->rows)
        return true;
    if (moved || fault.kind == WIRING_FLOATING)
        return fault.kind == WIRING_FLOATING && moved == fault.lines;
    if ((wiring_is_stuck(fault.kind) || wiring_is_bridge(fault.kind)) &&
        wiring_fault_forbids(fault, pattern->ever_high))
        return false;
    uint16_t sources[WIRING_SOURCES_MAX];
    for (unsigned i = wiring_fault_sources(fault, chip->bits, pattern->ever_high, sources);
         i-- > 0;)
        for (enum inversion invert = 0; invert < INVERT_COUNT; invert++)
            if ((invert == pattern->invert || (!pattern->invert_given && chip->has_inversion)) &&
                (sources[i] ^ inversion_mask(invert, chip->bits)) == chip->test_word)
                return true;
    return false;
}

/* What the closed jumps have been, by a hash. */
struct closed_marks {
    bool kinds[1 << KIND_BITS], columns[1 << KIND_BITS];
    size_t line;
};

/* A periodic signal repeats one edge many times, which is one piece of evidence. */
static void count_closed(struct trial *trial, struct closed_marks *marks, const struct scene *scene,
                         size_t index)
{
    const uint16_t *word = scene->words + index;
    const uint32_t hash = ((uint32_t)word[0] << 16 | word[-2]) * 2654435761u >> (32 - KIND_BITS);
    const struct runs *lines = &scene->lines;
    while (marks->line + 1 < lines->count && lines->at[marks->line + 1].first <= index)
        marks->line++;
    const size_t column =
        (index - (lines->count ? lines->at[marks->line].first : 0)) % COUNT_OF(marks->columns);
    trial->closed++;
    trial->closed_kinds += !marks->kinds[hash];
    trial->closed_columns += !marks->columns[column];
    marks->kinds[hash] = marks->columns[column] = true;
}

void trial_weigh(struct trial *trial, const struct inquiry *inquiry, float *misses)
{
    const struct scene *scene = &inquiry->scene;
    const struct smoothness *smooth = &inquiry->smooth;
    const struct reading *reading = &trial->reading;
    const float calm_lsb = CALM_NOISES * smooth->noise_lsb,
                jump_lsb = JUMP_NOISES * smooth->noise_lsb;
    /* A signal that wraps jumps far. Less than that is a tail of the noise. */
    const float closes_lsb = reading->fault.kind == WIRING_SHIFTED_UP ? 2 * jump_lsb : jump_lsb;
    struct closed_marks marks = {0};
    double squares = 0;
    smoothness_misses(smooth, scene, reading, misses);
    for (size_t i = 0; i < scene->signal.count; i++) {
        const size_t index = scene->signal.at[i];
        const float before = inquiry->misses[i], after = misses[i];
        const double gain = smoothness_cost(smooth, &inquiry->sound, index, before) -
                            smoothness_cost(smooth, reading, index, after);
        trial->smooth_bits += gain;
        squares += gain * gain;
        trial->spoiled_rows += after < before;
        trial->jumps += before >= jump_lsb;
        trial->opened += before <= calm_lsb && after >= jump_lsb;
        if (before >= closes_lsb && after <= calm_lsb)
            count_closed(trial, &marks, scene, index);
    }
    trial->chance_bits = sqrt(squares);
    /* A fault that comes late is set against the same coding without it. */
    const struct reading sound = reading->from ? reading_sound(reading) : inquiry->sound;
    trial->levels = inquiry_levels(inquiry, reading, reading->from);
    trial->sound_levels = inquiry_levels(inquiry, &sound, reading->from);
    trial->gain_bits = trial->smooth_bits + trial->levels.home_bits - trial->sound_levels.home_bits;
}

static bool mostly(unsigned count, unsigned of)
{
    return of >= LEVELS_MIN && 4 * count >= 3 * of;
}

static bool mends(const struct level_tally *repaired)
{
    return mostly(repaired->seen - repaired->wrong, repaired->seen);
}

/* A wrong blank word or a wrong black level alone is the chip's fault, not the wiring's. And a
 * level that the chip can have may be a wrong setting, unless a lit picture leaves no room for
 * one: then only a shifted bus moves both levels and keeps it smooth. */
static bool levels_prove(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct levels *sound = &trial->sound_levels, *repaired = &trial->levels;
    const struct reading *reading = &trial->reading;
    if ((inquiry->census.distinct_words < MOVING_WORDS && !inquiry->smooth.is_noisy) ||
        !mends(&repaired->blank))
        return false;
    const bool blank_is_illegal = mostly(sound->blank.illegal, sound->blank.seen);
    const bool black_follows =
        mends(&repaired->black) && mostly(sound->black.wrong, sound->black.seen);
    /* Lost bits make any signal a little smoother. */
    const bool is_far_smoother = reading->code == inquiry->sound.code && !reading->fault.places &&
                                 2 * trial->smooth_bits > (double)inquiry->scene.signal.count;
    const bool is_smoother =
        trial->smooth_bits > BEYOND_CHANCE * trial->chance_bits &&
        (!wiring_forbids_words(reading->fault.kind) || is_far_smoother ||
         (reading->fault.kind == WIRING_SHIFTED_DOWN && mends(&repaired->black)));
    if (blank_is_illegal)
        return black_follows || is_smoother ||
               (inquiry->sound.code == reading->code &&
                2 * repaired->lanes_home > repaired->lanes &&
                sound->lanes_home < repaired->lanes_home);
    return wiring_is_shift(reading->fault.kind) && black_follows &&
           mostly(sound->blank.wrong, sound->blank.seen) &&
           inquiry->census.distinct_words >= (1u << inquiry->scene.bits) / 8 >>
               reading->fault.places;
}

bool trial_floats_clear(const struct inquiry *inquiry, const struct smoothness *smooth,
                        const struct reading *reading)
{
    const unsigned line = reading->fault.lines;
    const unsigned weight_lsb = reading->code & CODE_GRAY ? 2 * line : line;
    return (float)weight_lsb >= floats_clear_noises * smooth->noise_lsb &&
           line >> 1 & ~census_still_lines(&inquiry->census, inquiry->scene.bits);
}

/* A picture's steps are few words too, but their jumps and their noise are a picture's. */
static bool is_narrow(const struct trial *trial, const struct inquiry *inquiry)
{
    return inquiry->is_narrow && !((trial->reading.code | inquiry->sound.code) & CODE_DIFF);
}

static bool jumps_prove(const struct trial *trial, const struct inquiry *inquiry, bool has_cliffs)
{
    const enum wiring_kind kind = trial->reading.fault.kind;
    if (trial->closed_kinds < CLOSED_KINDS_MIN || trial->closed < CLOSED_PER_OPENED * trial->opened)
        return false;
    /* On an even frame, a repair may hide a few hot pixels, a hot column or the light's edges. */
    const bool is_even =
        inquiry->census.distinct_words < 2 * BROAD_WORDS || is_narrow(trial, inquiry);
    if (is_even && trial->closed * CLOSED_ONE_IN < trial->jumps)
        return false;
    if ((is_even || (wiring_is_bridge(kind) && !has_cliffs)) &&
        trial->closed_columns < CLOSED_KINDS_MIN)
        return false;
    /* A lost bit can join a few flat levels by accident, and a delayed one can soften an edge. */
    const bool may_be_luck =
        kind == WIRING_LAGGING || (wiring_forbids_words(kind) && !has_cliffs && is_even);
    if (may_be_luck && (size_t)trial->closed * OFTEN_ONE_IN < inquiry->scene.signal.count)
        return false;
    /* A clipped tone is rough too, but its lines rest while it is clipped. */
    if (kind == WIRING_FLOATING &&
        !(trial->reading.fault.lines & census_coin_lines(&inquiry->scene, trial->reading.from)))
        return false;
    if (kind == WIRING_FLOATING)
        return trial->smooth_bits > BEYOND_CHANCE * trial->chance_bits &&
               (size_t)trial->closed * FLOATS_ONE_IN >=
                   inquiry->scene.signal.count -
                       picks_find(&inquiry->scene.signal, trial->reading.from) &&
               trial_floats_clear(inquiry, &inquiry->smooth, &trial->reading);
    /* A line that is behind spoils every move that it makes, and not only hot pixels. */
    const double chances = kind == WIRING_LAGGING ? BEYOND_CHANCE : JUMPS_BEYOND_CHANCE;
    return kind == WIRING_SHIFTED_UP || trial->smooth_bits > chances * trial->chance_bits;
}

static bool lanes_stray(const struct levels *levels)
{
    return levels->lanes >= LANES_MIN &&
           2 * (levels->lanes_home + levels->lanes_lost) < levels->lanes;
}

static bool lanes_prove(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct levels *sound = &trial->sound_levels, *repaired = &trial->levels;
    const bool come_home =
        repaired->lanes >= LANES_MIN && 2 * repaired->lanes_home > repaired->lanes;
    /* Doubled steps come home too, but to twice the level, and by way of codes that do not exist.
     */
    if (trial->reading.fault.kind == WIRING_SHIFTED_UP && inquiry->smooth.is_noisy &&
        inquiry->sound.code == trial->reading.code && 2 * sound->lanes_home > sound->lanes)
        return sound->wraps >= CLOSED_KINDS_MIN ||
               (sound->home_is_wrong && !lanes_stray(repaired) && !repaired->home_is_wrong &&
                !repaired->black.wrong);
    return come_home && (inquiry->sound.code & CODE_DIFF || sound->hides_pair) &&
           repaired->lanes_home >= sound->lanes_home + MAX(LANES_MIN, repaired->lanes / 8) &&
           repaired->home_bits > sound->home_bits + SMOOTH_BITS_MIN;
}

bool trial_loses_sign(const struct inquiry *inquiry, const struct reading *reading)
{
    const struct coding coding = reading_coding(reading, inquiry->scene.bits);
    const unsigned down = 1u << (inquiry->scene.bits - 1);
    return reading->code == CODE_DIFF + CODE_GRAY && inquiry->smooth.is_noisy &&
           (wiring_is_stuck(reading->fault.kind) || wiring_is_bridge(reading->fault.kind)) &&
           wiring_fault_forbids(reading->fault, (uint16_t)(down ^ coding.flip)) &&
           !wiring_fault_forbids(reading->fault, coding.flip);
}

/* Where bits are lost the lanes cannot be brought home, but their straying shows that there is a
 * fault, and less is then needed to tell which. */
static bool straying_proves(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct reading *reading = &trial->reading;
    if (!lanes_stray(&trial->sound_levels) || !wiring_forbids_words(reading->fault.kind) ||
        reading->code != inquiry->sound.code || reading->from || trial->levels.blank.wrong)
        return false;
    if (!lanes_stray(&trial->levels) &&
        (trial_loses_sign(inquiry, reading) ||
         (wiring_is_bridge(reading->fault.kind) &&
          trial->smooth_bits > 0.75 * BEYOND_CHANCE * trial->chance_bits + 1)))
        return true;
    return 2 * trial->smooth_bits > BEYOND_CHANCE * trial->chance_bits &&
           (2 * trial->closed_kinds >= CLOSED_KINDS_MIN ||
            2 * trial->smooth_bits > smooth_bits_per_row * (double)inquiry->scene.signal.count);
}

/* Neighbouring gray codes differ in one line, so noise does not always move two together. */
static bool moves_in_pairs(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct reading *reading = &trial->reading;
    const struct level_tally *blank = &trial->sound_levels.blank;
    return wiring_is_bridge(reading->fault.kind) && !reading->from && reading->code == CODE_GRAY &&
           inquiry->sound.code == CODE_GRAY && mends(blank) &&
           inquiry->census.distinct_words >= PAIRED_WORDS &&
           !(reading->fault.lines & census_still_lines(&inquiry->census, inquiry->scene.bits)) &&
           2 * trial->smooth_bits > (double)inquiry->scene.signal.count;
}

static bool smoothness_proves(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct wiring_fault fault = trial->reading.fault;
    const struct picks *signal = &inquiry->scene.signal;
    if (moves_in_pairs(trial, inquiry))
        return true;
    /* It is no news that a signal shrinks when a dead line is moved up. */
    if (wiring_forbids_words(fault.kind) || fault.kind == WIRING_FLOATING ||
        (fault.kind == WIRING_SWAPPED &&
         fault.lines & census_still_lines(&inquiry->census, inquiry->scene.bits)))
        return false;
    /* A slow signal dwells on a few codes, which some order of the low lines may suit. */
    if (trial->reading.from && !trial->closed && trial->smooth_bits < LATE_BITS_MIN)
        return false;
    /* Without a steady blank word, a swap may merely move a floating line further down. */
    const double least_bits =
        (trial->levels.blank.seen ? smooth_bits_per_row : smooth_bits_per_row_unblanked) *
        (double)(signal->count - picks_find(signal, trial->reading.from));
    return inquiry->census.distinct_words >= BROAD_WORDS && !is_narrow(trial, inquiry) &&
           trial->smooth_bits >
               fmax(BEYOND_CHANCE * trial->chance_bits, fmax(least_bits, SMOOTH_BITS_MIN));
}

/* A line that has seldom moved may rest for a long time. Whether, going by the rows before a late
 * fault, many words that it forbids were due after. */
static bool is_missed(const struct scene *scene, const struct reading *reading)
{
    size_t before = 0;
    for (size_t i = 0; i < reading->from; i++)
        before += wiring_fault_forbids(reading->fault, scene->words[i]);
    return before * (scene->count - reading->from) >= MISSED_ROWS_MIN * reading->from;
}

/* Accounts that smoothness allows and common sense does not. */
static bool is_absurd(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct scene *scene = &inquiry->scene;
    const struct wiring_fault fault = trial->reading.fault;
    const unsigned still = census_still_lines(&inquiry->census, scene->bits);
    /* Noise moves the chip's lowest line all the time. */
    const unsigned dead = inquiry->smooth.is_noisy ? still : 0;
    if (fault.kind == WIRING_SHIFTED_UP)
        return dead & (fault.lines + 1u);
    if (fault.kind == WIRING_LAGGING)
        return trial->reading.from;
    if (wiring_is_stuck(fault.kind) || wiring_is_bridge(fault.kind))
        return !is_missed(scene, &trial->reading);
    /* Noise that makes a coin of one line does so of all below it: this moves a floating line. */
    const unsigned below = (fault.lines & (0u - fault.lines)) - 1;
    if (fault.kind == WIRING_SWAPPED && inquiry->coin_lines & fault.lines & (fault.lines - 1) &&
        below & ~(unsigned)inquiry->coin_lines)
        return true;
    if (fault.kind == WIRING_SWAPPED && trial->reading.from)
        return still & fault.lines;
    if (fault.kind == WIRING_SWAPPED)
        return dead & fault.lines & 1 && trial->spoiled_rows * LIVELY_ONE_IN < scene->signal.count;
    return fault.kind == WIRING_INVERTED &&
           (dead & fault.lines & 1 || (scene_is_minv(scene, fault) && !trial->reading.from));
}

static bool lanes_hold(const struct levels *levels)
{
    return levels->lanes >= LANES_MIN && levels->lanes_home == levels->lanes;
}

/* Whether the repair is no worse than none. */
static bool is_credible(const struct trial *trial, const struct inquiry *inquiry)
{
    const struct reading *reading = &trial->reading;
    const enum wiring_kind kind = reading->fault.kind;
    const struct levels *sound = &trial->sound_levels;
    if (is_absurd(trial, inquiry) || levels_off(&trial->levels) > levels_off(sound) + 0.75)
        return false;
    if (!wiring_forbids_words(kind) && kind != WIRING_FLOATING && lanes_stray(&trial->levels))
        return false;
    if (!(reading->code & CODE_DIFF) && !wiring_forbids_words(kind) &&
        (size_t)trial->opened * OPENED_ONE_IN > inquiry->scene.signal.count &&
        trial->closed < CLOSED_PER_OPENED * trial->opened)
        return false;
    /* Few lanes may follow a late fault, but it would lead some astray or spoil the blank word. */
    if (reading->from && reading->code & CODE_DIFF && inquiry->scene.blanks.count &&
        sound->lanes_home == sound->lanes && !sound->blank.wrong)
        return false;
    if (lanes_hold(sound) &&
        (!(reading->code & CODE_DIFF) || wiring_is_stuck(kind) || wiring_is_bridge(kind) ||
         (!reading->fault.places && !lanes_hold(&trial->levels))))
        return false;
    /* A gray code's lost bits make a shifted signal a little rougher or smoother. */
    const double room_bits = reading->fault.places ? (double)inquiry->scene.signal.count / 2 : 1;
    return trial->smooth_bits >= -room_bits - 3 * trial->chance_bits ||
           (sound->hides_pair && reading->code & CODE_DIFF);
}

void trial_prove(struct trial *trial, const struct inquiry *inquiry, bool has_cliffs)
{
    const struct chip *chip = &inquiry->scene.params->chip;
    const struct wiring_fault fault = trial->reading.fault;
    const bool fits_pattern = pattern_fits(inquiry->pattern, chip, fault);
    const bool mends_pattern =
        fits_pattern && !pattern_fits(inquiry->pattern, chip, (struct wiring_fault){0});
    if (!fits_pattern && !trial->reading.from)
        return;
    if (fault.kind == WIRING_FLOATING) {
        const bool flickers = fault.lines == inquiry->census.flicker_line;
        trial->proofs = (flickers ? PROOF_FLICKER : 0) | (mends_pattern ? PROOF_PATTERN : 0);
        if (!flickers && trial->levels.blank.seen)
            return;
    }
    trial->is_credible = is_credible(trial, inquiry);
    if (!trial->is_credible)
        return;
    trial->proofs |= mends_pattern ? PROOF_PATTERN : 0;
    /* A bus that is shifted up magnifies the noise. */
    const unsigned magnified = fault.kind == WIRING_SHIFTED_UP ? fault.places : 0;
    if (inquiry_is_rough(inquiry) &&
        inquiry->smooth.noise_lsb * ROUGH_SHARE > (float)(inquiry->scene.all_lines << magnified))
        return;
    /* One line of a flat picture may keep to one side of any code. */
    const struct runs *lines = &inquiry->scene.lines;
    has_cliffs &= lines->count < 2 || trial->reading.from <= lines->at[lines->count - 2].first;
    trial->proofs |= (has_cliffs ? PROOF_CLIFFS : 0) |
                     (jumps_prove(trial, inquiry, has_cliffs) ? PROOF_JUMPS : 0) |
                     (lanes_prove(trial, inquiry) ? PROOF_LANES : 0) |
                     (straying_proves(trial, inquiry) ? PROOF_ASTRAY : 0) |
                     (levels_prove(trial, inquiry) ? PROOF_LEVELS : 0) |
                     (smoothness_proves(trial, inquiry) ? PROOF_SMOOTH : 0);
}
