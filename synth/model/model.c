/* The signal path: input, pipeline, converter, pre-blanking, difference, gray, inversion, pins. */
#include "synth/model/model.h"

#include "base/mem.h"
#include "synth/model/registers.h"
#include "synth/model/scene.h"
#include "synth/model/timing_generator.h"
#include "synth/model/transfer.h"
#include "synth/model/wiring.h"

#include <math.h>
#include <stdlib.h>

enum {
    HISTORY_ROWS = 2 * CHIP_DELAY_MAX_CLOCKS + 8, /* of pulses, which act after a delay */
    LANES = 2,
    WAKING_LINES = 16,
    UPSET_SHARE = 40, /* an unsettled clamp starts this part of full scale too high */
};

struct synth_model {
    const struct synth_plan *plan;
    const struct synth_part *part;
    struct synth_scene_source *scene;
    struct synth_converter converter;

    uint64_t row;
    struct chip_state state;
    unsigned next_write;
    uint64_t upset_first, upset_end; /* the clamp loop is on its way back between these rows */
    uint64_t sparkle_row;
    unsigned sparkles_left;

    struct synth_transfer transfer; /* of write number `transfer_index` */
    unsigned transfer_index, next_step;
    pin_set port_high;

    pin_set pulses[HISTORY_ROWS + SYNTH_BLOCK_ROWS];
    pin_set high[SYNTH_BLOCK_ROWS];
    int32_t levels[SYNTH_BLOCK_ROWS];
    bool blanked[SYNTH_BLOCK_ROWS];
    uint16_t lane_history[LANES];
    uint16_t codes[SYNTH_BLOCK_ROWS];
    uint16_t words[SYNTH_BLOCK_ROWS];
};

static const struct synth_fault *fault_now(const struct synth_model *model,
                                           enum synth_fault_kind kind)
{
    return synth_plan_fault(model->plan, kind, model->row);
}

static void load_transfer(struct synth_model *model)
{
    const struct synth_plan *plan = model->plan;
    model->next_step = model->transfer.count = 0;
    if (model->transfer_index < plan->write_count)
        synth_transfer_make(&model->transfer, plan, &plan->writes[model->transfer_index]);
}

struct synth_model *synth_model_create(const struct synth_plan *plan)
{
    struct synth_model *model = mem_zeroed(1, sizeof *model);
    model->plan = plan;
    model->part = synth_part_of(&plan->chip);
    model->scene = synth_scene_create(plan);
    synth_converter_init(&model->converter, plan);
    model->state = plan->state;
    model->lane_history[0] = model->lane_history[1] = (uint16_t)plan->state.value[SETTING_CLAMP];
    model->port_high = synth_transfer_idle(&plan->chip.port);
    load_transfer(model);
    const struct synth_fault *sparkle = synth_plan_fault(plan, SYNTH_SPARKLE, UINT64_MAX);
    if (sparkle) {
        model->sparkle_row = sparkle->row;
        model->sparkles_left = (unsigned)sparkle->value;
    }
    return model;
}

void synth_model_destroy(struct synth_model *model)
{
    if (!model)
        return;
    synth_scene_destroy(model->scene);
    synth_converter_free(&model->converter);
    free(model);
}

static bool asleep(const struct chip_state *state)
{
    return state->value[SETTING_STANDBY] || state->value[SETTING_SLEEP];
}

static void obey_write(struct synth_model *model, const struct synth_write *write)
{
    const struct chip_state before = model->state, *now = &model->state;
    if (!write->obeyed || !model->part->obey)
        return;
    model->part->obey(write->word, &model->state);
    const uint64_t line_rows = model->plan->frame.line_rows;
    uint64_t upset_rows = 0;
    if (before.value[SETTING_GAIN] != now->value[SETTING_GAIN])
        upset_rows = line_rows;
    if (before.value[SETTING_RESET] && !now->value[SETTING_RESET])
        upset_rows = (uint64_t)model->plan->chip.clamp.calibration_clocks / 2;
    if (asleep(&before) && !asleep(now))
        upset_rows = WAKING_LINES * line_rows;
    if (upset_rows && model->row + upset_rows > model->upset_end) {
        model->upset_first = model->row;
        model->upset_end = model->row + upset_rows;
    }
}

/* The first row after the current one at which a fault begins or a write takes effect. */
static uint64_t next_event_row(const struct synth_model *model)
{
    const struct synth_plan *plan = model->plan;
    uint64_t next = UINT64_MAX;
    if (model->next_write < plan->write_count)
        next = plan->writes[model->next_write].row;
    for (unsigned i = 0; i < plan->fault_count; i++)
        if (plan->faults[i].row > model->row)
            next = MIN(next, plan->faults[i].row);
    return next;
}

static int actual_pipeline(const struct synth_model *model)
{
    const struct synth_fault *fault = fault_now(model, SYNTH_PIPELINE);
    const struct chip_input *input = &model->plan->chip.inputs[model->state.value[SETTING_INPUT]];
    return fault ? (int)fault->value : input->pipeline_clocks;
}

static void find_blanking(struct synth_model *model, const pin_set *active, size_t count)
{
    const struct chip_blank *blank = &model->plan->chip.blank;
    const int pipeline = actual_pipeline(model);
    int start = blank->start_clocks == CHIP_UNSTATED ? pipeline : blank->start_clocks;
    /* The end is given for the CDS input, and moves with the pipeline. */
    const int longer = pipeline - model->plan->chip.inputs[INPUT_CDS].pipeline_clocks;
    int end = blank->end_clocks == CHIP_UNSTATED ? pipeline : MAX(blank->end_clocks + longer, 0);
    if (blank->within_ns > 0)
        start = end = 0;
    const bool off = blank->plain_output_only && model->state.value[SETTING_INVERT] != INVERT_NONE;
    const pin_set pblk = off ? 0 : PIN_BIT(PIN_PBLK);
    const pin_set *starts = active - start - 1, *ends = active - end - 1;
    for (size_t i = 0; i < count; i++)
        model->blanked[i] = (start <= end ? starts[i] | ends[i] : starts[i] & ends[i]) & pblk;
}

static int32_t blank_code(const struct synth_model *model)
{
    const struct chip_blank *blank = &model->plan->chip.blank;
    const struct synth_fault *fault = fault_now(model, SYNTH_BLANK_CODE);
    const int32_t clamp = model->state.value[SETTING_CLAMP];
    if (fault)
        return (int32_t)fault->value;
    if (blank->level != BLANK_ANALOG)
        return blank->level == BLANK_AT_CLAMP ? clamp : blank->code_lsb;
    const bool ranged = blank->range_min_lsb != 0 || blank->range_max_lsb != 0;
    return ranged ? (int32_t)lround((blank->range_min_lsb + blank->range_max_lsb) / 2) : clamp / 2;
}

static struct synth_exposure exposure_now(const struct synth_model *model)
{
    const struct synth_plan *plan = model->plan;
    const enum input_mode input = (enum input_mode)model->state.value[SETTING_INPUT];
    const int32_t code =
        input == INPUT_CDS ? model->state.value[SETTING_CLAMP] : plan->chip.inputs[input].level_lsb;
    int64_t black = synth_converter_level(&model->converter, code);
    for (unsigned i = 0; i < plan->fault_count; i++) {
        const struct synth_fault *fault = &plan->faults[i];
        if ((fault->kind == SYNTH_CLAMP_OFFSET || fault->kind == SYNTH_BLACK_STEP) &&
            fault->row <= model->row)
            black += llround(fault->value * LEVEL_LSB);
    }
    if (model->state.value[SETTING_RESET])
        black += model->converter.codes * LEVEL_LSB / UPSET_SHARE;
    double gain = 1;
    if (model->part->gain_times) {
        struct chip_state at_first = model->state;
        at_first.value[SETTING_GAIN] = plan->state.value[SETTING_GAIN];
        gain = model->part->gain_times(&model->state) / model->part->gain_times(&at_first);
    }
    const int64_t limit = (int64_t)LEVEL_LSB << BUS_BITS_MAX;
    return (struct synth_exposure){input, (int32_t)MIN(MAX(black, -limit), limit),
                                   (int32_t)lround(ldexp(gain, 12))};
}

/* Adds a level that goes in a straight line from `from` at row `first` to `to` at row `end`, and
 * stays there. */
static void add_slope(struct synth_model *model, size_t count, uint64_t first, uint64_t end,
                      int64_t from, int64_t to)
{
    enum { STEPS = 1 << 16 };
    const uint64_t rows_per_step = (end - first) / STEPS + 1;
    const int64_t steps = (int64_t)((end - first) / rows_per_step);
    for (size_t i = 0; i < count; i++) {
        const int64_t step = (int64_t)((MIN(model->row + i, end) - first) / rows_per_step);
        model->levels[i] += (int32_t)(from + (to - from) * step / MAX(steps, 1));
    }
}

static void convert(struct synth_model *model, const pin_set *active, size_t count)
{
    const struct synth_plan *plan = model->plan;
    const struct synth_exposure exposure = exposure_now(model);
    const int delay_rows = actual_pipeline(model) + 1;
    const int64_t taken = (int64_t)model->row - delay_rows;
    synth_scene_fill(model->scene, &exposure, taken, count, active - delay_rows, model->levels);

    const struct synth_fault *drift = fault_now(model, SYNTH_BLACK_DRIFT);
    if (drift)
        add_slope(model, count, drift->row, plan->drift_end_row, 0,
                  llround(drift->value * LEVEL_LSB));
    if (model->row < model->upset_end)
        add_slope(model, count, model->upset_first, model->upset_end,
                  model->converter.codes * LEVEL_LSB / UPSET_SHARE, 0);

    const bool analog = plan->chip.blank.level == BLANK_ANALOG;
    const int32_t blank = blank_code(model);
    for (size_t i = 0; analog && i < count; i++)
        model->levels[i] = model->blanked[i] ? blank * LEVEL_LSB : model->levels[i];
    synth_scene_disturb(model->scene, taken, count, model->levels);
    synth_converter_run(&model->converter, model->levels, count, model->codes);
    const uint16_t word = (uint16_t)(blank & (model->converter.codes - 1));
    for (size_t i = 0; !analog && i < count; i++)
        model->codes[i] = model->blanked[i] ? word : model->codes[i];
}

static void spoil_codes(struct synth_model *model, size_t count)
{
    const struct synth_plan *plan = model->plan;
    for (unsigned i = 0; i < plan->fault_count; i++)
        if (plan->faults[i].kind == SYNTH_BLANK_WORD && plan->faults[i].row == model->row)
            model->codes[0] ^= (uint16_t)plan->faults[i].value;
    for (; model->sparkles_left && model->sparkle_row < model->row + count;
         model->sparkles_left--) {
        model->codes[model->sparkle_row - model->row] ^= (uint16_t)(model->converter.codes / 2);
        model->sparkle_row = synth_plan_sparkle_row(plan, model->sparkle_row + 1);
    }
}

static void take_differences(struct synth_model *model, const pin_set *active, size_t count)
{
    const uint16_t *codes = model->codes;
    const unsigned mask = (unsigned)model->converter.codes - 1;
    const bool is_reversed = model->state.value[SETTING_DIFF_REVERSED];
    const bool skips_blank = model->state.value[SETTING_BLANK_WORD] == BLANK_WORD_GRAY;
    /* OBP as it was when this row's word, or the one before, was made the first of a pair. */
    const pin_set *pair = active - model->state.value[SETTING_STANDARD_ROW];
    for (ptrdiff_t i = 0; i < (ptrdiff_t)count; i++) {
        const unsigned leading = (pair[i] & ~pair[i - 1]) | (pair[i - 1] & ~pair[i - 2]);
        const unsigned earlier = i < LANES ? model->lane_history[i] : codes[i - LANES];
        const unsigned difference = is_reversed ? earlier - codes[i] : codes[i] - earlier;
        const bool is_whole = leading & PIN_BIT(PIN_OBP) || (skips_blank && model->blanked[i]);
        model->words[i] = (uint16_t)((is_whole ? codes[i] : difference) & mask);
    }
}

static void encode(struct synth_model *model, const pin_set *active, size_t count)
{
    const struct chip *chip = &model->plan->chip;
    const int32_t *value = model->state.value;
    const uint16_t inverted = inversion_mask((enum inversion)value[SETTING_INVERT], chip->bits);
    const uint16_t gray = value[SETTING_CODE] & CODE_GRAY ? UINT16_MAX : 0;
    const bool differential = value[SETTING_CODE] & CODE_DIFF;
    if (differential)
        take_differences(model, active, count);
    const uint16_t *plain = differential ? model->words : model->codes;
    for (size_t i = 0; i < count; i++)
        model->words[i] = plain[i] ^ (plain[i] >> 1 & gray) ^ inverted;
    for (size_t i = 0; value[SETTING_BLANK_WORD] == BLANK_WORD_PLAIN && i < count; i++)
        model->words[i] = model->blanked[i] ? model->codes[i] : model->words[i];
    model->lane_history[0] = count > 1 ? model->codes[count - 2] : model->lane_history[1];
    model->lane_history[1] = model->codes[count - 1];
}

/* Test mode and the output enable act after the coder. */
static void drive_bus(struct synth_model *model, const pin_set *active, size_t count)
{
    const struct synth_plan *plan = model->plan;
    const int32_t *value = model->state.value;
    if (value[SETTING_TEST]) {
        const struct synth_fault *wrong = fault_now(model, SYNTH_TEST_PATTERN);
        const uint16_t word = (uint16_t)(wrong ? wrong->value : plan->chip.test_word);
        for (size_t i = 0; i < count; i++) {
            model->codes[i] = word;
            model->words[i] =
                word ^ inversion_mask((enum inversion)value[SETTING_INVERT], plan->chip.bits);
        }
    }
    const bool off = asleep(&model->state);
    for (size_t i = 0; (off || pin_in(plan->pins, PIN_OUTPUT_OFF)) && i < count; i++) {
        if (off || pin_in(active[i], PIN_OUTPUT_OFF)) {
            model->codes[i] = SYNTH_UNDRIVEN;
            model->words[i] = synth_wiring_floating(plan, model->row + i);
        }
    }
    synth_wiring_apply(plan, model->row, count, model->words);
}

/* The board's timing generator follows the polarities that its firmware writes. */
static pin_set resting_levels(const struct synth_model *model)
{
    const int32_t *value = model->state.value;
    pin_set active_high = model->plan->chip.active_high;
    active_high &= (pin_set) ~(PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK));
    active_high |= (pin_set)(value[SETTING_OBP_HIGH] << PIN_OBP);
    active_high |= (pin_set)(value[SETTING_PBLK_HIGH] << PIN_PBLK);
    active_high ^= value[SETTING_CDS_INVERTED] ? PINS_CDS : 0;
    return (pin_set) ~(active_high | PINS_PORT);
}

/* Moves the port's pins as far as they go before the edge of `row`, and returns the next row at
 * which they read differently. */
static uint64_t advance_port(struct synth_model *model, uint64_t row)
{
    while (model->transfer.count) {
        const struct transfer_step *step = &model->transfer.steps[model->next_step];
        const uint64_t shown =
            model->plan->writes[model->transfer_index].row + (uint64_t)(step->time_q16 >> 16) + 1;
        if (shown > row)
            return shown;
        model->port_high ^= step->moved;
        if (++model->next_step == model->transfer.count) {
            model->transfer_index++;
            load_transfer(model);
        }
    }
    return UINT64_MAX;
}

static void drive_pins(struct synth_model *model, const pin_set *active, size_t count)
{
    const pin_set resting = resting_levels(model);
    for (size_t i = 0; i < count;) {
        const uint64_t next = advance_port(model, model->row + i);
        const pin_set levels = resting | model->port_high;
        for (const size_t end = MIN(count, next - model->row); i < end; i++)
            model->high[i] = active[i] ^ levels;
    }
}

bool synth_model_next(struct synth_model *model, uint64_t end_row, struct synth_rows *rows)
{
    const struct synth_plan *plan = model->plan;
    if (model->row >= end_row)
        return false;
    if (model->next_write < plan->write_count && plan->writes[model->next_write].row == model->row)
        obey_write(model, &plan->writes[model->next_write++]);
    const uint64_t event_row = next_event_row(model);
    const size_t count = MIN(MIN(end_row, event_row) - model->row, SYNTH_BLOCK_ROWS);

    const pin_set *active = model->pulses + HISTORY_ROWS;
    synth_timing_fill(plan, (int64_t)model->row - HISTORY_ROWS, HISTORY_ROWS + count,
                      model->pulses);
    find_blanking(model, active, count);
    convert(model, active, count);
    spoil_codes(model, count);
    encode(model, active, count);
    drive_bus(model, active, count);
    drive_pins(model, active, count);

    *rows = (struct synth_rows){model->row, count,       model->codes, model->words,
                                active,     model->high, &model->state};
    model->row += count;
    return true;
}
