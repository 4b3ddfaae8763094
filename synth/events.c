/* Settles what each fault is, which serial writes are made, and when all of it happens. */
#include "synth/events.h"

#include "base/mem.h"
#include "base/units.h"
#include "synth/model/registers.h"
#include "synth/model/transfer.h"

#include <math.h>
#include <stdlib.h>

enum {
    WRITE_MARGIN_ROWS = 16, /* of blanking, on both sides of a write */
    LINES_AFTER_EVENT = 24,
    DRIFT_CYCLES = 100, /* of an endless stream */
};

/* A write that still wants its row. */
struct wish {
    struct synth_write write;
    uint64_t earliest; /* for its first edge */
    bool in_video;
    unsigned order;
};

struct wishes {
    struct wish items[PLAN_WRITES_MAX];
    unsigned count;
};

static double default_value(const struct synth_plan *plan, enum synth_fault_kind kind)
{
    const struct chip *chip = &plan->chip;
    const int pipeline = chip->inputs[plan->state.value[SETTING_INPUT]].pipeline_clocks;
    const int codes = 1 << chip->bits;
    const struct synth_fault_spec *spec = &synth_fault_specs[kind];
    if (spec->value == TAKES_LINE || spec->value == TAKES_LINE_PAIR)
        return (chip->bits - 1) >> 1;
    switch (kind) {
    case SYNTH_PIPELINE:
        return pipeline > 0 ? pipeline - 1 : 1;
    case SYNTH_CLAMP_OFFSET:
    case SYNTH_BLACK_DRIFT:
    case SYNTH_BLACK_STEP:
        return fmax(20, 5 * chip->clamp.tolerance_lsb);
    case SYNTH_BLANK_CODE:
        return chip->blank.misprinted_lsb ? chip->blank.misprinted_lsb : codes >> 4;
    case SYNTH_MISSING_CODE:
        return codes >> 1;
    case SYNTH_TEST_PATTERN:
        return chip->test_word ^ 1 << chip->bits / 2;
    case SYNTH_SERIAL_BITS:
        return MAX(chip->port.bits, 2) - 1;
    case SYNTH_SERIAL_RATE:
        return 1.6e9 / (chip->port.period_min_ns ? chip->port.period_min_ns : 200);
    default:
        return spec->fallback;
    }
}

/* Why this capture cannot have the fault, or NULL. */
static const char *obstacle(const struct synth_plan *plan, const struct synth_fault *fault)
{
    const struct synth_part *part = synth_part_of(&plan->chip);
    const struct synth_fault_spec *spec = &synth_fault_specs[fault->kind];
    const unsigned bits = plan->chip.bits;
    if ((spec->value == TAKES_LINE || spec->value == TAKES_LINE_PAIR) &&
        (fault->value >= bits || fault->other_line >= bits))
        return "the bus has no such line";
    switch (fault->kind) {
    case SYNTH_BLANK_CODE:
    case SYNTH_BLANK_WORD:
        return fault->value >= 1 << bits ? "that is wider than the bus" : NULL;
    case SYNTH_MISSING_CODE:
        return fault->value < 1 || fault->value > (1 << bits) - 2
                   ? "the code must lie between the first and the last"
                   : NULL;
    case SYNTH_DUTY:
    case SYNTH_MISSING_PULSE:
    case SYNTH_RUNT_PULSE:
    case SYNTH_CLOSED_EYE:
    case SYNTH_LATE_LINE:
    case SYNTH_OBP_NEAR_EDGE:
        return plan->options.per_clock ? "--per-clock cannot show it" : NULL;
    case SYNTH_WRONG_CODE:
        return part->coder_index ? NULL : "this chip has no register for the code";
    case SYNTH_TEST_PATTERN:
        return !part->modes_index          ? "this chip has no register for test mode"
               : fault->value >= 1 << bits ? "that is wider than the bus"
                                           : NULL;
    case SYNTH_RESERVED_BITS:
        return part->reserved_bit ? NULL : "this chip has none";
    case SYNTH_FORBIDDEN_REGISTER:
        return part->forbidden_word ? NULL : "this chip has none";
    case SYNTH_POWER_ON_ORDER:
    case SYNTH_POWER_ON_WAIT:
        return part->power_on ? NULL : "this chip has no power-on sequence";
    default:
        return NULL;
    }
}

bool synth_events_take_faults(struct synth_plan *plan, struct error *err)
{
    for (; plan->fault_count < plan->options.fault_count; plan->fault_count++) {
        struct synth_fault *fault = &plan->faults[plan->fault_count];
        *fault = plan->options.faults[plan->fault_count];
        if (!fault->has_value) {
            fault->value = default_value(plan, fault->kind);
            if (synth_fault_specs[fault->kind].value == TAKES_LINE_PAIR)
                fault->other_line = (unsigned)fault->value + 1;
        }
        const char *why = obstacle(plan, fault);
        if (why)
            return FAIL(err, "--fault %s: %s", synth_fault_specs[fault->kind].name, why);
        plan->options.power_on |=
            fault->kind == SYNTH_POWER_ON_ORDER || fault->kind == SYNTH_POWER_ON_WAIT;
    }
    return !plan->options.power_on || synth_part_of(&plan->chip)->power_on ||
           FAIL(err, "--power-on: the %s has no such sequence", plan->chip.title);
}

static uint32_t word_of(const struct synth_plan *plan, const struct chip_state *state,
                        unsigned index)
{
    return synth_part_of(&plan->chip)->encode(state, index, plan->clock_hz);
}

/* The write that a fault brings with it. But for its defect, it changes nothing. */
static bool write_of_fault(const struct synth_plan *plan, const struct synth_fault *fault,
                           struct synth_write *write)
{
    if (!(synth_fault_specs[fault->kind].needs & PINS_PORT))
        return false;
    const struct synth_part *part = synth_part_of(&plan->chip);
    struct chip_state state = plan->state;
    *write = synth_transfer_healthy(plan, word_of(plan, &state, 0));
    write->obeyed = false;
    switch (fault->kind) {
    case SYNTH_WRONG_CODE:
        state.value[SETTING_CODE] ^= CODE_GRAY;
        write->word = word_of(plan, &state, part->coder_index);
        return true;
    case SYNTH_TEST_PATTERN:
        state.value[SETTING_TEST] = 1;
        *write = synth_transfer_healthy(plan, word_of(plan, &state, part->modes_index));
        return true;
    case SYNTH_SERIAL_BITS:
        write->bits = (unsigned)fault->value;
        return true;
    case SYNTH_SERIAL_RATE:
        write->period_ns = 1e9 / fault->value;
        write->setup_ns = write->period_ns / 2;
        return true;
    case SYNTH_SERIAL_SETUP:
        write->setup_ns = fault->value;
        return true;
    case SYNTH_RESERVED_BITS:
        write->word = word_of(plan, &state, part->reserved_index) | part->reserved_bit;
        return true;
    case SYNTH_FORBIDDEN_REGISTER:
        write->word = part->forbidden_word;
        return true;
    default:
        return fault->kind == SYNTH_WRITE_IN_VIDEO;
    }
}

static unsigned rows_taken(const struct synth_plan *plan, const struct synth_write *write)
{
    return synth_transfer_lead_rows(plan, write) + synth_transfer_lag_rows(plan, write);
}

static bool uses_port(const struct synth_plan *plan)
{
    bool used = plan->pins & PINS_PORT || plan->options.write_count || plan->options.power_on;
    for (unsigned i = 0; i < plan->fault_count; i++)
        used = used || synth_fault_specs[plan->faults[i].kind].needs & PINS_PORT;
    return used;
}

unsigned synth_events_room(const struct synth_plan *plan)
{
    if (!uses_port(plan))
        return 0;
    struct synth_write write = synth_transfer_healthy(plan, 0);
    unsigned rows = rows_taken(plan, &write);
    for (unsigned i = 0; i < plan->fault_count; i++)
        if (write_of_fault(plan, &plan->faults[i], &write))
            rows = MAX(rows, rows_taken(plan, &write));
    return rows + 2 * WRITE_MARGIN_ROWS;
}

/* Gives a write the first place from `earliest` on, and after the write before. */
static void place_write(struct synth_plan *plan, struct synth_write write, uint64_t earliest,
                        unsigned offset, bool lit)
{
    if (plan->write_count) {
        const struct synth_write *before = &plan->writes[plan->write_count - 1];
        earliest = MAX(earliest, before->row + synth_transfer_lag_rows(plan, before) + 2);
    }
    const uint64_t in_idle = earliest + WRITE_MARGIN_ROWS;
    const bool fits_idle = !lit && in_idle + rows_taken(plan, &write) < plan->options.idle_rows;
    write.row = (fits_idle ? in_idle : synth_plan_in_line(plan, earliest, offset, lit)) +
                synth_transfer_lead_rows(plan, &write);
    plan->writes[plan->write_count++] = write;
}

/* Calibration must keep clear of vertical blanking, so it starts with a frame's picture. */
static bool place_calibration(struct synth_plan *plan, uint64_t *earliest, struct error *err)
{
    const struct synth_frame *frame = &plan->frame;
    const unsigned lines = (unsigned)plan->chip.clamp.calibration_clocks / frame->line_rows + 2;
    if (lines > frame->height)
        return FAIL(err, "--power-on: the calibration needs a --height of %u lines or more", lines);
    for (;; (*earliest)++) {
        *earliest = synth_plan_in_line(plan, *earliest, 0, true);
        const uint64_t line = (*earliest - plan->options.idle_rows) / frame->line_rows;
        if (line % frame->lines + lines <= frame->height + 1)
            return true;
    }
}

static bool place_power_on(struct synth_plan *plan, struct error *err)
{
    const struct synth_fault *hurry = synth_plan_fault(plan, SYNTH_POWER_ON_WAIT, UINT64_MAX);
    const double share = hurry ? hurry->value / 100 : 1.01;
    struct synth_step steps[SYNTH_SEQUENCE_MAX];
    const unsigned count =
        synth_part_of(&plan->chip)->power_on(&plan->state, plan->clock_hz, steps);
    uint64_t earliest = plan->frame.line_rows;
    for (unsigned i = 0; i < count; i++) {
        earliest += (uint64_t)ceil(steps[i].wait_s * share * plan->clock_hz);
        if (steps[i].calibrates && !place_calibration(plan, &earliest, err))
            return false;
        place_write(plan, synth_transfer_healthy(plan, steps[i].word), earliest, WRITE_MARGIN_ROWS,
                    false);
        earliest = plan->writes[plan->write_count - 1].row;
        if (steps[i].calibrates)
            earliest += (uint64_t)ceil(plan->chip.clamp.calibration_clocks * share);
        if (i == 0 && synth_plan_fault(plan, SYNTH_POWER_ON_ORDER, UINT64_MAX))
            place_write(plan, synth_transfer_healthy(plan, word_of(plan, &plan->state, 0)), 0,
                        WRITE_MARGIN_ROWS, false);
    }
    /* Until it is told otherwise, the chip is in reset with its plain output. */
    plan->state.value[SETTING_CODE] = CODE_BINARY;
    plan->state.value[SETTING_INVERT] = INVERT_NONE;
    plan->state.value[SETTING_TEST] = 0;
    plan->state.value[SETTING_RESET] = 1;
    return true;
}

static void wish(struct wishes *wishes, struct synth_write write, uint64_t earliest, bool in_video)
{
    wishes->items[wishes->count] = (struct wish){write, earliest, in_video, wishes->count};
    wishes->count++;
}

static int compare_wishes(const void *left, const void *right)
{
    const struct wish *a = left, *b = right;
    if (a->earliest != b->earliest)
        return a->earliest < b->earliest ? -1 : 1;
    return (int)a->order - (int)b->order;
}

static bool gather_wishes(const struct synth_plan *plan, struct wishes *wishes, struct error *err)
{
    const struct synth_options *options = &plan->options;
    uint64_t row = 0;
    for (unsigned i = 0; i < options->write_count; i++) {
        const struct synth_write write = synth_transfer_healthy(plan, options->writes[i].word);
        if (write.word != options->writes[i].word)
            return FAIL(err, "--write 0x%X does not fit the port's %u bits",
                        options->writes[i].word, write.bits);
        row = options->writes[i].has_row ? options->writes[i].row : row;
        wish(wishes, write, row, false);
    }
    /* A port with nothing else to do is told the settings that already hold. They also give a
     * port with no select a known start, without which a short word could be one that was cut. */
    if (options->write_count == 0 && !options->power_on)
        for (unsigned i = 0; i < synth_part_of(&plan->chip)->register_count; i++)
            wish(wishes, synth_transfer_healthy(plan, word_of(plan, &plan->state, i)), 0, false);
    struct synth_write write;
    for (unsigned i = 0; i < plan->fault_count; i++)
        if (write_of_fault(plan, &plan->faults[i], &write))
            wish(wishes, write, plan->faults[i].row, plan->faults[i].kind == SYNTH_WRITE_IN_VIDEO);
    qsort(wishes->items, wishes->count, sizeof *wishes->items, compare_wishes);
    return true;
}

static bool place_writes(struct synth_plan *plan, struct error *err)
{
    const struct synth_frame *frame = &plan->frame;
    struct wishes wishes = {0};
    if (!gather_wishes(plan, &wishes, err) ||
        (plan->options.power_on && !place_power_on(plan, err)))
        return false;
    for (unsigned i = 0; i < wishes.count; i++) {
        const struct wish *next = &wishes.items[i];
        const unsigned video = frame->blank_rows + frame->dark_rows + frame->width / 4;
        place_write(plan, next->write, next->earliest, next->in_video ? video : WRITE_MARGIN_ROWS,
                    next->in_video);
    }
    return true;
}

/* Returns the last row that the fault is sure to need. */
static uint64_t place_fault(const struct synth_plan *plan, struct synth_fault *fault,
                            uint64_t middle)
{
    const enum synth_onset onset = synth_fault_specs[fault->kind].onset;
    if (!fault->has_row)
        fault->row = onset == ONSET_FROM_MIDDLE || onset == ONSET_ONCE ? middle : 0;
    if (fault->kind == SYNTH_BLANK_WORD) /* blanking surely covers the last row of PBLK */
        fault->row = synth_plan_in_line(plan, fault->row, plan->frame.blank_rows - 8, false);
    if (fault->kind == SYNTH_SPARKLE)
        fault->row = synth_plan_sparkle_row(plan, fault->row);
    uint64_t last = fault->row;
    for (int i = 1; fault->kind == SYNTH_SPARKLE && i < fault->value; i++)
        last = synth_plan_sparkle_row(plan, last + 1);
    return last;
}

bool synth_events_place(struct synth_plan *plan, struct error *err)
{
    const struct synth_frame *frame = &plan->frame;
    const uint64_t idle = plan->options.idle_rows, one_frame = idle + frame->rows;
    const uint64_t span = plan->rows == PLAN_ENDLESS ? one_frame + 2 * (uint64_t)plan->clock_hz
                          : plan->rows               ? plan->rows
                                                     : one_frame;
    uint64_t last = 0;
    for (unsigned i = 0; i < plan->fault_count; i++) {
        const uint64_t reach =
            place_fault(plan, &plan->faults[i], span > idle ? (idle + span) / 2 : span / 2);
        last = MAX(last, reach);
    }
    if (uses_port(plan) && !place_writes(plan, err))
        return false;
    if (plan->write_count)
        last = MAX(last, plan->writes[plan->write_count - 1].row);

    if (plan->rows == 0)
        plan->rows = MAX(one_frame, synth_plan_in_line(plan, last, 0, true) +
                                        (uint64_t)LINES_AFTER_EVENT * frame->line_rows * !!last);
    if (last >= plan->rows)
        return FAIL(err, "a fault or a write falls in row %s, but the capture has %s rows only",
                    units_count(last).text, units_count(plan->rows).text);
    const struct synth_fault *drift = synth_plan_fault(plan, SYNTH_BLACK_DRIFT, UINT64_MAX);
    if (drift)
        plan->drift_end_row =
            plan->rows == PLAN_ENDLESS ? drift->row + DRIFT_CYCLES * plan->cycle_rows : plan->rows;

    const uint64_t settling = (uint64_t)plan->chip.clamp.standby_settle_lines * frame->line_rows +
                              (uint64_t)plan->chip.clamp.calibration_clocks;
    plan->steady_row = MAX(MAX(last, idle), plan->drift_end_row) + settling + frame->line_rows;
    return true;
}
