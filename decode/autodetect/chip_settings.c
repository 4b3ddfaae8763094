#include "decode/autodetect/chip_settings.h"

#include "decode/autodetect/blank_end.h"
#include "decode/autodetect/code_search.h"
#include "decode/autodetect/majority.h"
#include "decode/autodetect/polarity.h"
#include "decode/autodetect/probe_rows.h"
#include "decode/rows/row_decoder.h"

#include <math.h>

enum { TEST_ROWS_MIN = 32, CENTRE_NEAR_LSB = 128 };

struct level_census {
    struct majority word, code; /* the code only while no clamp level has been given */
    struct blank_ends ends;
    double black_sum, black_rows;
    unsigned lead_rows;
    int skew_rows;
};

static bool count_levels(void *context, const struct rows *rows)
{
    struct level_census *levels = context;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        for (size_t i = 0; span->region == REGION_BLANK && span->driven && i < span->count; i++) {
            majority_vote(&levels->word, rows->words[span->first + i]);
            if (span->known && !rows->state->from[SETTING_CLAMP])
                majority_vote(&levels->code, rows->codes[span->first + i]);
        }
    }
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        for (size_t i = 0; span->region == REGION_BLACK && span->known && i < span->count; i++) {
            levels->black_sum += rows->codes[span->first + i];
            levels->black_rows++;
        }
    }
    blank_ends_feed(&levels->ends, rows, levels->lead_rows, levels->skew_rows);
    return true;
}

static struct level_census look_at_blanks(struct latched *probe, const struct control_setup *setup)
{
    struct level_census levels = {
        .word = {CHIP_UNSTATED},
        .code = {CHIP_UNSTATED},
        .lead_rows = delays_for(&setup->basis, &setup->state).blank_sure + 2,
        .skew_rows = setup->basis.skew_rows,
    };
    struct row_decoder *row_decoder = row_decoder_create();
    row_decoder_start(row_decoder, setup, count_levels, &levels);
    row_decoder_feed(row_decoder, probe);
    row_decoder_destroy(row_decoder);
    return levels;
}

static void set_detected(struct chip_state *state, enum setting setting, int32_t value)
{
    if (state->from[setting] == ORIGIN_DEFAULT) {
        state->value[setting] = value;
        state->from[setting] = ORIGIN_DETECTED;
    }
}

/* Some inversion makes mid-scale of an unpowered or unprobed bus, and it is no such thing. */
static bool is_dead(const struct latched *probe, const struct chip *chip)
{
    return probe_rows_are_one_word(probe) &&
           (probe->words[0] == 0 || probe->words[0] == inversion_mask(INVERT_ALL, chip->bits));
}

static void detect_test_pattern(const struct latched *probe, struct control_setup *setup)
{
    const struct chip *chip = setup->basis.chip;
    if (chip->test_word == CHIP_UNSTATED || probe->count < TEST_ROWS_MIN ||
        !probe_rows_are_one_word(probe))
        return;
    for (enum inversion invert = 0; invert < INVERT_COUNT; invert++) {
        if ((probe->words[0] ^ inversion_mask(invert, chip->bits)) == chip->test_word) {
            set_detected(&setup->state, SETTING_TEST, 1);
            set_detected(&setup->state, SETTING_INVERT, invert);
        }
    }
}

/* ADCIN and Y-IN need OBP for a differential code, but have their own levels under it. */
static void detect_direct_input(const struct level_census *levels, struct control_setup *setup)
{
    const struct chip *chip = setup->basis.chip;
    struct chip_state *state = &setup->state;
    if (!chip->inputs[INPUT_ADC].present || levels->black_rows == 0)
        return;
    struct chip_state direct = *state;
    direct.value[SETTING_INPUT] = INPUT_ADC;
    const int end = setup->basis.blank_end_clocks;
    const bool ends_early = end == delays_blank_end(chip, &direct);
    const double level = levels->black_sum / levels->black_rows;
    const bool has_clamp = state->from[SETTING_CLAMP];
    if (fabs(level - chip->inputs[INPUT_ADC].level_lsb) <= CENTRE_NEAR_LSB &&
        (ends_early || (end == CHIP_UNSTATED && !has_clamp)))
        set_detected(state, SETTING_INPUT, INPUT_ADC);
    else if (fabs(level - chip->inputs[INPUT_Y].level_lsb) <= chip->clamp.tolerance_lsb &&
             ends_early && has_clamp &&
             fabs(level - state->value[SETTING_CLAMP]) > 3 * chip->clamp.tolerance_lsb)
        set_detected(state, SETTING_INPUT, INPUT_Y);
}

struct code_evidence autodetect_chip_settings(struct latched *probe, const struct pinmap *map,
                                              bool wants_code, struct control_setup *setup)
{
    /* The probe rows leave parts of the capture out, so a wait cannot be counted in them. */
    const struct chip *whole_chip = setup->basis.chip;
    struct chip waitless_chip = *whole_chip;
    waitless_chip.clamp.calibration_clocks = 0;
    const struct chip *chip = setup->basis.chip = &waitless_chip;
    struct chip_state *state = &setup->state;
    polarity_detect(probe, map, setup);
    detect_test_pattern(probe, setup);

    /* Until the end of blanking is known, only the rows under the pulse count as blank. */
    setup->basis.blank_end_clocks = 0;
    const int blank_word = look_at_blanks(probe, setup).word.value;
    const int32_t default_clamp = state->value[SETTING_CLAMP];
    if (!state->from[SETTING_CLAMP] && blank_word != CHIP_UNSTATED)
        state->value[SETTING_CLAMP] = blank_word; /* is what an uncoded blank word is told by */

    struct code_evidence found = {.code_sure = true, .invert_sure = true};
    const bool is_differential = state->value[SETTING_CODE] & CODE_DIFF;
    if (state->from[SETTING_TEST] != ORIGIN_DETECTED && (wants_code || is_differential))
        found = code_search(probe, setup, blank_word, wants_code && !is_dead(probe, chip));
    /* Differences are 0 while blanked, so without an edge such a bus may yet be sound. */
    if (wants_code && chip->has_coder && is_dead(probe, chip) &&
        !chip_state_is_given(state, SETTING_CODE) && !probe_rows_have_edges(probe))
        found.code_sure = false;

    const struct level_census blanks = look_at_blanks(probe, setup);
    const bool ends_digitally =
        chip->blank.level != BLANK_ANALOG && delays_blank_end(chip, state) != CHIP_UNSTATED;
    setup->basis.blank_end_clocks =
        ends_digitally ? blank_ends_estimate(&blanks.ends) : CHIP_UNSTATED;
    if (!state->from[SETTING_CLAMP])
        state->value[SETTING_CLAMP] = default_clamp;
    if (chip->blank.level == BLANK_AT_CLAMP && found.code_sure && blanks.code.lead &&
        clamp_is_level(&chip->clamp, blanks.code.value))
        set_detected(state, SETTING_CLAMP, blanks.code.value);
    detect_direct_input(&blanks, setup);
    setup->basis.chip = whole_chip;
    return found;
}
