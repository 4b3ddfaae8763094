#include "decode/autodetect/code_cost.h"

#include "decode/kernels/kernels.h"

#include <math.h>
#include <stdlib.h>

enum {
    GROUP = COST_GROUP_ROWS,
    LOOKBACK = 4,
    GROUPS_MEASURED = 128, /* and those around OBP, where the standard pair is */
    LEVEL_PENALTY_BITS = 48,
    LEVEL_LINE_BITS = 24, /* and this for each line that shows it */
    JUMP_LSB = 12,
    WRAP_PENALTY_BITS = 24,
    BLACK_NEAR_LSB = 40,
    BLACK_FAR_LSB = 256,
};

struct mean {
    double sum, count;
};

struct cost_meter {
    struct latched *evidence;
    struct row_decoder *row_decoder;
    int32_t *signal; /* the codes, with the unknown ones carried on from their differences */
    uint8_t *near_obp;

    const struct chip *chip;
    struct code_cost *cost;
    struct mean blank, black, wrong_blank, wrong_black, active;
    unsigned last_blank, lines;
    int32_t last_coding; /* the code and inversion that `last_blank` was read with */
    bool recoding_moves_blank;
    struct chip_state state;
};

struct cost_meter *cost_meter_create(struct latched *evidence)
{
    struct cost_meter *meter = mem_zeroed(1, sizeof *meter);
    meter->evidence = evidence;
    meter->row_decoder = row_decoder_create();
    meter->signal = mem_zeroed(evidence->count + 2, sizeof *meter->signal);
    meter->near_obp = mem_zeroed(evidence->count / GROUP + 2, 1);
    return meter;
}

void cost_meter_destroy(struct cost_meter *meter)
{
    row_decoder_destroy(meter->row_decoder);
    free(meter->signal);
    free(meter->near_obp);
    free(meter);
}

static void add_to(struct mean *mean, double value, double count)
{
    mean->sum += value * count;
    mean->count += count;
}

static double mean_of(struct mean mean)
{
    return mean.count > 0 ? mean.sum / mean.count : 0;
}

static float capped_sum(const float *errors, float cap)
{
    float sums[4] = {0};
    for (int i = 0; i < GROUP; i += 4)
        for (int j = 0; j < 4; j++)
            sums[j] += MIN(errors[i + j], cap);
    return sums[0] + sums[1] + sums[2] + sums[3];
}

/* An edge in the picture is of another height under each guess, so all count as equally high. */
static float sum_without_jumps(const float *errors)
{
    float typical = INFINITY;
    for (int pass = 0; pass < 3; pass++)
        typical = capped_sum(errors, typical) / GROUP;
    /* Up to an LSB of it is what a full-scale edge leaves behind, and no noise. */
    return capped_sum(errors, JUMP_LSB + 12 * MAX(typical - 1, 0));
}

static float error_about_lane_means(const float *x)
{
    float sums[4] = {0}, errors[4] = {0};
    for (int i = 0; i < GROUP; i += 4)
        for (int j = 0; j < 4; j++)
            sums[j] += x[i + j];
    const float even = (sums[0] + sums[2]) * 2 / GROUP, odd = (sums[1] + sums[3]) * 2 / GROUP;
    const float means[4] = {even, odd, even, odd};
    for (int i = 0; i < GROUP; i += 4)
        for (int j = 0; j < 4; j++)
            errors[j] += fabsf(x[i + j] - means[j]);
    /* With the two rows before, or a jump between two groups would cost nothing. */
    return errors[0] + errors[1] + errors[2] + errors[3] + fabsf(x[-2] - even) + fabsf(x[-1] - odd);
}

static float error_of_lane_steps(const float *x)
{
    float errors[GROUP];
    for (int i = 0; i < GROUP; i++)
        errors[i] = fabsf(x[i] - x[i - 2]);
    return sum_without_jumps(errors);
}

static float error_of_resonator(const float *x)
{
    float steps[GROUP + 4], power[4] = {0}, cross[4] = {0}, errors[4] = {0};
    steps[0] = 0;
    for (int i = 1; i < GROUP + 4; i++)
        steps[i] = x[i - 4] - x[i - 5];
    const float *now = steps + 4;
    for (int i = 0; i < GROUP; i += 4) {
        for (int j = 0; j < 4; j++) {
            power[j] += now[i + j - 1] * now[i + j - 1];
            cross[j] += now[i + j - 1] * (now[i + j] + now[i + j - 2]);
        }
    }
    const float gain = (cross[0] + cross[1] + cross[2] + cross[3]) /
                       (power[0] + power[1] + power[2] + power[3] + 1e-3F);
    for (int i = 0; i < GROUP; i += 4)
        for (int j = 0; j < 4; j++)
            errors[j] += fabsf(now[i + j] + now[i + j - 2] - gain * now[i + j - 1]);
    return errors[0] + errors[1] + errors[2] + errors[3];
}

/* Noise about either middle code reads as well as inverted differences about zero, and must cost
 * no more when it is read plainly. The ends of the scale count too, to favour no inversion. */
static float error_about_mid_scale(const float *x, float range)
{
    const float half = range / 2, middle = x[0] < half / 2           ? 0
                                           : x[0] < range - half / 2 ? half
                                                                     : range;
    float below = 0, above = 0;
    for (int i = 0; i < GROUP; i++) {
        if (fabsf(x[i] - middle) > BLACK_NEAR_LSB)
            return INFINITY;
        below += fabsf(x[i] - (middle - 1));
        above += fabsf(x[i] - middle);
    }
    return MIN(below, above);
}

/* By the best of a few predictors: for noise, for a picture, for a sine, and for a slope. Without
 * the last, a clean picture's differences would look smoother than the picture. */
static float group_bits(const float *x, float range)
{
    float slopes[GROUP + 2];
    for (int i = -2; i < GROUP; i++)
        slopes[i + 2] = x[i] - x[i - 2];
    const float errors[] = {error_about_lane_means(x),       error_of_lane_steps(x),
                            error_of_resonator(x),           error_about_lane_means(slopes + 2),
                            error_of_lane_steps(slopes + 2), error_about_mid_scale(x, range)};
    float least = errors[0];
    for (size_t i = 1; i < COUNT_OF(errors); i++)
        least = MIN(least, errors[i]);
    return GROUP * log2f(1 + 4 * least / GROUP);
}

/* 1 or -1 for a step that is shorter the other way round. */
static inline int32_t turns_of(float step, float range)
{
    return (step > range / 2) - (step < -range / 2);
}

/* A signal does not pass smoothly from full scale to zero, but it may well jump there, and an
 * inversion that shortens a jump is none the likelier for it. So jumps are costed the short way
 * round, and only the smooth passages are held against the guess. */
static float wrapped_group_bits(const float *x, float range)
{
    const float bits = group_bits(x + LOOKBACK, range);
    /* A wrong guess wraps at random, so nothing here branches on a single row. */
    float steps[LOOKBACK + GROUP];
    int32_t turns[LOOKBACK + GROUP], wraps = 0;
    for (int i = 2; i < LOOKBACK; i++)
        wraps |= turns[i] = turns_of(x[i] - x[i - 2], range);
    for (int i = LOOKBACK; i < LOOKBACK + GROUP; i++) /* apart, to fill whole vectors */
        wraps |= turns[i] = turns_of(x[i] - x[i - 2], range);
    if (!wraps)
        return bits;
    float unwrapped[LOOKBACK + GROUP] = {x[0], x[1]}, step_sum = 0;
    for (int i = 2; i < LOOKBACK + GROUP; i++) {
        steps[i] = x[i] - x[i - 2] - range * (float)turns[i];
        unwrapped[i] = unwrapped[i - 2] + steps[i];
        step_sum += fabsf(steps[i]);
    }
    int32_t passages = 0;
    for (int i = LOOKBACK; i < LOOKBACK + GROUP; i++)
        passages += (turns[i] != 0) & (fabsf(steps[i]) <= 4 * step_sum / GROUP + 4);
    const float other =
        group_bits(unwrapped + LOOKBACK, range) + (float)(passages * WRAP_PENALTY_BITS);
    return MIN(bits, other);
}

/* Works backwards from the rows that follow, so that the join costs nothing. */
static void carry_unknown(struct cost_meter *meter, const struct rows *rows, size_t first,
                          size_t end)
{
    const int32_t *value = rows->state->value;
    const unsigned bits = meter->chip->bits;
    const struct coding coding = {inversion_mask((enum inversion)value[SETTING_INVERT], bits), 0,
                                  value[SETTING_CODE] & CODE_GRAY};
    const int32_t half = 1 << (bits - 1);
    int32_t *signal = meter->signal + rows->first, low = INT32_MAX, high = INT32_MIN;
    for (size_t i = end; i-- > first;) {
        if (!(value[SETTING_CODE] & CODE_DIFF))
            signal[i] = coding_undo(coding, rows->words[i]);
        else if (i + 2 < end)
            signal[i] = signal[i + 2] - ((coding_undo(coding, rows->words[i + 2]) ^ half) - half);
        else
            signal[i] = i + 2 < rows->count && rows->codes[i + 2] != CODE_UNKNOWN
                            ? rows->codes[i + 2]
                            : half;
        low = MIN(low, signal[i]);
        high = MAX(high, signal[i]);
    }
    /* No signal leaves the converter's range. And quiet data in mid-range reads as well as
     * inverted differences as it does plainly, which is far likelier. */
    if (high - low > 4 * half || (value[SETTING_CODE] & CODE_DIFF && value[SETTING_INVERT]))
        meter->cost->rough_bits += (high - low > 4 * half ? 1 : 0.02) * (double)(end - first);
}

static void measure_groups(struct cost_meter *meter, const struct rows *rows, size_t first,
                           size_t end)
{
    const size_t stride = meter->evidence->count / GROUP / GROUPS_MEASURED + 1;
    const int32_t *signal = meter->signal;
    const uint16_t *codes = meter->evidence->codes;
    for (size_t group = (rows->first + first + LOOKBACK + GROUP - 1) / GROUP;
         (group + 1) * GROUP <= rows->first + end; group++) {
        if (group % stride && !meter->near_obp[group])
            continue;
        float x[LOOKBACK + GROUP];
        const size_t start = group * GROUP - LOOKBACK;
        for (size_t i = 0; i < LOOKBACK + GROUP; i++) {
            const int32_t code = codes[start + i], carried = signal[start + i];
            x[i] = (float)(code == CODE_UNKNOWN ? carried : code);
        }
        meter->cost->group_bits[group] = wrapped_group_bits(x, (float)(1 << meter->chip->bits));
        meter->cost->rough_bits += meter->cost->group_bits[group];
    }
}

static void note_blank(struct cost_meter *meter, const struct chip_state *state,
                       const uint16_t *codes, size_t count)
{
    const struct chip *chip = meter->chip;
    const int code = codes[count - 1];
    const bool is_right = chip->blank.level == BLANK_AT_CODE    ? code == chip->blank.code_lsb
                          : chip->blank.level != BLANK_AT_CLAMP ? true
                          : state->from[SETTING_CLAMP] ? code == state->value[SETTING_CLAMP]
                                                       : clamp_is_level(&chip->clamp, code);
    add_to(&meter->wrong_blank, !is_right, (double)count);
    add_to(&meter->blank, code, (double)count);
    /* Lanes that go astray are steady while blanked, but somewhere else on each line. */
    if (chip->blank.level != BLANK_ANALOG && meter->blank.count > (double)count)
        meter->cost->rough_bits += meter->last_blank == (unsigned)code ? 0 : 8;
    /* A write that changes only the coding leaves the level where it was. */
    const int32_t coding = state->value[SETTING_CODE] * INVERT_COUNT + state->value[SETTING_INVERT];
    meter->recoding_moves_blank |=
        chip->blank.level == BLANK_AT_CLAMP && !state->from[SETTING_CLAMP] &&
        meter->blank.count > (double)count && coding != meter->last_coding &&
        meter->last_blank != (unsigned)code;
    meter->last_coding = coding;
    meter->last_blank = (unsigned)code;
}

static void note_black(struct cost_meter *meter, const struct chip_state *state,
                       const uint16_t *codes, size_t count)
{
    const struct chip_clamp *clamp = &meter->chip->clamp;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += codes[i];
    const double mean = sum / (double)count, top = clamp->min_lsb + clamp->steps * clamp->step_lsb;
    const bool is_far =
        state->from[SETTING_CLAMP]
            ? fabs(mean - state->value[SETTING_CLAMP]) > BLACK_FAR_LSB
            : clamp->steps && (mean > top + BLACK_FAR_LSB || mean < clamp->min_lsb / 4.0);
    const struct chip_input *direct = &meter->chip->inputs[INPUT_ADC];
    const bool may_be_centre = direct->present && !state->from[SETTING_INPUT] &&
                               fabs(mean - direct->level_lsb) <= BLACK_NEAR_LSB;
    add_to(&meter->wrong_black, may_be_centre ? 0.5 : is_far, (double)count);
    add_to(&meter->black, mean, (double)count);
}

static void note_levels(struct cost_meter *meter, const struct rows *rows, const struct span *span)
{
    const uint16_t *codes = rows->codes + span->first;
    const enum input_mode input = (enum input_mode)rows->state->value[SETTING_INPUT];
    if (span->region == REGION_BLANK)
        note_blank(meter, rows->state, codes, span->count);
    else if (span->region == REGION_BLACK && input == INPUT_CDS)
        note_black(meter, rows->state, codes, span->count);
    for (size_t i = 0; span->region == REGION_ACTIVE && input == INPUT_Y && i < span->count; i++)
        add_to(&meter->active,
               abs(codes[i] - meter->chip->inputs[INPUT_Y].level_lsb) <= BLACK_FAR_LSB / 2, 1);
}

static void note_guesses(struct cost_meter *meter, const struct rows *rows, size_t count)
{
    const struct chip_state *state = rows->state;
    for (enum setting setting = SETTING_CODE; setting <= SETTING_STANDARD_ROW; setting++) {
        if (state->from[setting] != ORIGIN_SERIAL)
            meter->cost->rows_on_guess[setting] += count;
        else
            meter->cost->rewritten = true;
    }
}

static bool is_measured(const struct span *span)
{
    return span->driven && span->region != REGION_TEST;
}

static bool measure_rows(void *context, const struct rows *rows)
{
    struct cost_meter *meter = context;
    meter->state = *rows->state;
    for (size_t i = 0; i < rows->edge_count; i++) {
        const size_t row = rows->first + rows->edges[i].index;
        meter->lines += rows->edges[i].pin == PIN_PBLK && rows->edges[i].active;
        if (rows->edges[i].pin == PIN_OBP && rows->edges[i].active)
            meter->near_obp[row / GROUP] = meter->near_obp[(row + GROUP / 2) / GROUP] = 1;
    }
    size_t measured_from = 0, unknown_from = 0;
    for (size_t i = 0; i < rows->span_count; i++) {
        const struct span *span = &rows->spans[i];
        const bool is_last = i + 1 == rows->span_count;
        const size_t end = span->first + span->count;
        if (span->known || !span->driven)
            unknown_from = end;
        else if (is_last || span[1].known || !span[1].driven)
            carry_unknown(meter, rows, unknown_from, end);
        if (!is_measured(span)) {
            measured_from = end;
            continue;
        }
        if (span->known)
            note_levels(meter, rows, span);
        if (is_last || !is_measured(span + 1)) {
            measure_groups(meter, rows, measured_from, end);
            note_guesses(meter, rows, end - measured_from);
        }
    }
    return true;
}

static double level_bits(const struct cost_meter *meter)
{
    const struct chip_state *state = &meter->state;
    double faults = mean_of(meter->wrong_blank) + mean_of(meter->wrong_black);
    const bool compares = meter->chip->blank.level == BLANK_AT_CLAMP && meter->blank.count > 0 &&
                          meter->black.count > 0;
    const double apart = fabs(mean_of(meter->blank) - mean_of(meter->black));
    if (compares && apart > BLACK_NEAR_LSB)
        faults += 0.5;
    /* A wrong blank word must not pass for an uncoded one that happens to be a clamp level. */
    if (state->value[SETTING_BLANK_WORD] && !(state->value[SETTING_CODE] & CODE_DIFF) &&
        !state->from[SETTING_CLAMP] && !(compares && apart <= meter->chip->clamp.step_lsb))
        faults += compares && mean_of(meter->wrong_black) < 0.25 ? 1.5 : 0.5;
    if (state->value[SETTING_BLANK_WORD] && meter->blank.count == 0)
        faults += 4;
    if (meter->recoding_moves_blank)
        faults += 0.25;
    if (meter->active.count > 0 && mean_of(meter->active) < 0.01)
        faults += 1; /* no sync tips */
    return faults * (double)(LEVEL_PENALTY_BITS + LEVEL_LINE_BITS * meter->lines);
}

void cost_meter_measure(struct cost_meter *meter, const struct control_setup *guess,
                        struct code_cost *cost)
{
    *cost = (struct code_cost){.group_bits = cost->group_bits};
    meter->chip = guess->basis.chip;
    meter->cost = cost;
    meter->lines = 0;
    meter->recoding_moves_blank = false;
    meter->state = guess->state;
    meter->blank = meter->black = meter->wrong_blank = meter->wrong_black = meter->active =
        (struct mean){0};
    row_decoder_start(meter->row_decoder, guess, measure_rows, meter);
    row_decoder_feed(meter->row_decoder, meter->evidence);
    cost->level_bits = level_bits(meter);
}
