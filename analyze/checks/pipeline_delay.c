/* pipeline-delay: exactly from MARK, or else to a clock from the end of pre-blanking. */
#include "analyze/stats/histogram.h"
#include "analyze/stats/mark_steps.h"
#include "base/mem.h"
#include "base/units.h"
#include "decode/autodetect/blank_end.h"
#include "decode/rows/delays.h"

#include <math.h>
#include <stdlib.h>

enum { BLANK_LINES_MIN = 4, DARK_SPREAD_LSB = 16, LATE_RUN_LINES_MIN = 8 };
enum { EVENT_LATE_END = EVENT_SLIP + 1 };

/* A run of late ends is a fault if chance would give it less than once in so many powers of ten. */
static const double late_run_decades = 12;

struct pipeline_delay {
    struct mark_steps marks;
    struct blank_ends ends;
    unsigned lead_rows;

    /* A dark word may lengthen any one line's blanking, so only a run of lines shows a late end. */
    const struct check_context *context;
    int due_end;                /* under the latest state; or CHIP_UNSTATED */
    uint64_t lines, late_lines; /* before the run, and since the last register write */
    uint64_t run_lines;
    int run_end_clocks; /* the earliest in the run */
    bool run_failed;
    struct place run_start;
};

static void see_blank_end(void *state, uint64_t row, int64_t tick, int end_clocks, int step_lsb)
{
    struct pipeline_delay *check = state;
    if (check->due_end == CHIP_UNSTATED || end_clocks <= check->due_end + 1) {
        check->lines += check->run_failed ? 1 : check->run_lines + 1;
        check->late_lines += check->run_failed ? 0 : check->run_lines;
        check->run_lines = 0;
        check->run_failed = false;
        return;
    }
    if (abs(step_lsb) > DARK_SPREAD_LSB) /* black without noise, and then the picture */
        return;
    if (!check->run_lines++) {
        check->run_start = place_at_tick(check->context->params, row, tick);
        check->run_end_clocks = end_clocks;
    }
    check->run_end_clocks = MIN(check->run_end_clocks, end_clocks);
    /* The rate so far, raised by what so few lines could have missed. */
    const double chance = ((double)check->late_lines + 4) / ((double)check->lines + 4);
    if (check->run_failed || check->run_lines < LATE_RUN_LINES_MIN || chance > 0.5 ||
        -log10(chance) * (double)check->run_lines < late_run_decades)
        return;
    check->run_failed = true;
    event_emit(check->context->events, EVENT_LATE_END, STATUS_FAIL, check->run_start, 1,
               "blanking moves to end %d clocks after %s, expected %d +/-1", check->run_end_clocks,
               check_pin_name(check->context->params, PIN_PBLK), check->due_end);
}

static void start(void *state, const struct check_context *context)
{
    const struct stream_params *params = context->params;
    const struct delay_basis basis = {&params->chip, params->clock_hz, 0, CHIP_UNSTATED};
    struct pipeline_delay *check = state;
    check->marks.events = context->events;
    check->context = context;
    check->ends.on_line = see_blank_end;
    check->ends.context = check;
    check->due_end = delays_blank_end(&params->chip, &params->state);
    check->lead_rows = delays_for(&basis, &params->state).blank_sure + 2;
}

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct pipeline_delay *check = state;
    const struct stream_params *params = context->params;
    mark_steps_feed(&check->marks, params, rows);
    if (rows->write) {
        check->due_end = delays_blank_end(&params->chip, rows->state);
        check->lines = check->late_lines = check->run_lines = 0;
    }
    if (params->chip.blank.level != BLANK_ANALOG)
        blank_ends_feed(&check->ends, rows, check->lead_rows, params->options->skew_rows);
}

/* How often a dark word is the blank word by chance. */
static double chance_of_blank(const struct histogram *histogram)
{
    const enum region dark =
        histogram_region_stats(histogram, 1 << REGION_BLACK).count ? REGION_BLACK : REGION_ACTIVE;
    const uint64_t rows = histogram_region_stats(histogram, 1u << dark).count;
    uint64_t alike = 1;
    for (unsigned code = 0; code < histogram->codes; code++)
        if (histogram_count(histogram, REGION_BLANK, code))
            alike += histogram_count(histogram, dark, code);
    return (double)alike / ((double)rows + 1);
}

/* Without OBP nothing points at the black pixels. If they have no noise they are the blank word,
 * and no other code lies near it. */
static bool black_stands_out(const struct histogram *histogram)
{
    if (histogram_region_stats(histogram, 1 << REGION_BLACK).count)
        return true;
    const unsigned blank = histogram_region_stats(histogram, 1 << REGION_BLANK).min;
    for (unsigned code = blank - MIN(blank, DARK_SPREAD_LSB);
         code <= blank + DARK_SPREAD_LSB && code < histogram->codes; code++)
        if (code != blank && histogram_count(histogram, REGION_ACTIVE, code))
            return true;
    return false;
}

/* The end of blanking in clocks, if the lines seen prove it to within the clock that it may shift.
 */
static int proven_blank_end(const struct blank_ends *ends, int expected,
                            const struct histogram *histogram)
{
    const int end = blank_ends_estimate(ends);
    /* A bus that moves while it is blanked shows no end, and fails preblank-code. */
    const struct code_stats blank = histogram_region_stats(histogram, 1 << REGION_BLANK);
    const bool moves =
        end == 0 && 2 * histogram_count(histogram, REGION_BLANK, blank.mode) < blank.count;
    if (end == CHIP_UNSTATED || expected == CHIP_UNSTATED || moves)
        return CHIP_UNSTATED;
    const double chance = pow(chance_of_blank(histogram), (double)ends->lines);
    if (end < expected - 1)
        return ends->at[end] >= 2 || ends->lines == 1 ? end : CHIP_UNSTATED;
    if (end <= expected + 1)
        return ends->lines >= BLANK_LINES_MIN || chance < 0.01 ? end : CHIP_UNSTATED;
    /* Black that only creeps, as under a weak tone, may stay at the blank word on every line. */
    if (100 * ends->faint_lines >= 98 * ends->lines)
        return CHIP_UNSTATED;
    uint64_t in_time = 0;
    for (int clocks = 0; clocks <= expected + 1; clocks++)
        in_time += ends->at[clocks];
    return 100 * in_time <= ends->lines && chance * chance < 1e-6 && black_stands_out(histogram)
               ? end
               : CHIP_UNSTATED;
}

/* With the input mode unstated, what else shows that the chip is on ADCIN or Y-IN. */
static bool looks_direct(const struct stream_params *params, const struct results *results)
{
    const struct chip_input *cds = &params->chip.inputs[INPUT_CDS];
    const struct eye *eye = &params->eye;
    const double valid_ticks = eye->centre_ticks + eye->period_ticks - eye->open_ticks / 2;
    const bool is_late =
        eye->found &&
        (valid_ticks - eye->sample_period_ticks / 2) * params->time.tick_s * 1e9 > cds->valid_ns;
    return is_late || !results->black.count;
}

static void add_causes(const struct stream_params *params, int measured,
                       struct check_result *result)
{
    const struct chip_input *direct = &params->chip.inputs[INPUT_ADC];
    if (direct->present && measured == direct->pipeline_clocks)
        check_add(result, ". That is the delay of ADCIN and Y-IN: check CSEL and YSEL");
    else if (direct->present && measured == params->chip.inputs[INPUT_CDS].pipeline_clocks)
        check_add(result, ". That is the delay of CDSIN: check CSEL and YSEL");
    else
        check_add(result, ". Look for registers between the chip and the probes, or another part");
}

static void judge_marks(const struct pipeline_delay *check, const struct stream_params *params,
                        const struct results *results, struct mark_reading reading,
                        struct check_result *result)
{
    const struct chip_state *last = &results->totals.state;
    const struct chip_input *direct = &params->chip.inputs[INPUT_ADC];
    const int expected = bus_pipeline_clocks(params, last);
    const int shift = expected - bus_pipeline_clocks(params, &params->state);
    const int measured = reading.delay_clocks + shift;
    const bool may_be_direct =
        direct->present && !last->from[SETTING_INPUT] && measured == direct->pipeline_clocks;
    result->measured = value_number(measured);
    check_say(result, STATUS_PASS, "%d clocks, from %s MARK step%s", measured,
              units_count(reading.steps).text, units_plural(reading.steps));
    if (event_count(check->marks.events, EVENT_SLIP)) {
        result->measured = value_number(check->marks.slip_clocks + shift);
        result->status = STATUS_FAIL;
        event_locate(check->marks.events, EVENT_SLIP, result);
        check_add(result,
                  ", but %d clocks on %s later ones. Look for a change of input mode, or a "
                  "register on the way that has lost its timing margin",
                  check->marks.slip_clocks + shift, units_count(result->count).text);
    } else if (expected == CHIP_UNSTATED) {
        result->status = STATUS_SKIP;
        check_add(result, ", but nothing says what it should be: give --pipeline");
    } else if (may_be_direct && looks_direct(params, results)) {
        result->expected = value_number(measured);
        check_add(result, ", as for ADCIN");
    } else if (may_be_direct) {
        result->status = STATUS_WARN;
        result->first = check->marks.start;
        check_add(result, ": right for ADCIN and Y-IN, but CDSIN has %d. Say which with --input",
                  expected);
    } else if (measured != expected) {
        result->status = STATUS_FAIL;
        result->first = check->marks.start;
        result->count = reading.steps;
        check_add(result, ", expected %d", expected);
        add_causes(params, measured, result);
    }
}

static void fail_blank_end(const struct pipeline_delay *check, const struct stream_params *params,
                           struct check_result *result)
{
    result->status = STATUS_FAIL;
    result->first = place_at_tick(params, check->ends.first_row, check->ends.first_tick);
    result->count = check->ends.lines;
}

static void explain_skip(const struct pipeline_delay *check, const struct stream_params *params,
                         bool blanking_tells, struct check_result *result)
{
    if (check->marks.changes)
        check_say(result, STATUS_SKIP,
                  "no step of the input goes with MARK's %s changes: drive "
                  "MARK with the step applied to the input",
                  units_count(check->marks.changes).text);
    else if (blanking_tells && pin_in(params->map.connected, PIN_PBLK))
        check_say(result, STATUS_SKIP,
                  "blanking's end does not stand out from black: capture more "
                  "lines, or MARK with a step on the input");
    else
        check_say(result, STATUS_SKIP, "capture MARK, driven with a step on the input%s",
                  blanking_tells ? ", or PBLK" : "");
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct pipeline_delay *check = state;
    const struct stream_params *params = context->params;
    const struct chip *chip = &params->chip;
    const int expected = bus_pipeline_clocks(params, &results->totals.state);
    const int due_end = chip->blank.level == BLANK_ANALOG
                            ? CHIP_UNSTATED
                            : delays_blank_end(chip, &results->totals.state);
    const int end = proven_blank_end(&check->ends, due_end, &results->histogram);
    /* With the input unstated, the shorter pipeline's end may shift too. */
    const bool may_be_direct =
        chip->inputs[INPUT_ADC].present && !results->totals.state.from[SETTING_INPUT];
    const bool end_is_off = end != CHIP_UNSTATED && abs(end - due_end) > 1 &&
                            !(may_be_direct && end == due_end - 2 && looks_direct(params, results));
    const bool end_is_given = chip->blank.end_clocks != CHIP_UNSTATED;
    /* A user's converter may blank by another path than its data takes. */
    const bool blanking_tells = due_end != CHIP_UNSTATED && !(chip->external_adc && end_is_given);
    const struct mark_reading reading = mark_steps_read(&check->marks, params);
    if (expected != CHIP_UNSTATED)
        result->expected = value_number(expected);

    if (reading.found) {
        judge_marks(check, params, results, reading, result);
    } else if (end != CHIP_UNSTATED && blanking_tells) {
        const int measured = end - due_end + expected;
        result->measured = value_number(measured);
        check_say(result, STATUS_PASS, "%d clocks +/-1, from blanking's end on %s line%s", measured,
                  units_count(check->ends.lines).text, units_plural(check->ends.lines));
        if (end_is_off) {
            fail_blank_end(check, params, result);
            check_add(result, ", expected %d", expected);
            add_causes(params, measured, result);
        }
    } else {
        explain_skip(check, params, blanking_tells, result);
    }
    if (result->status != STATUS_FAIL && !end_is_off &&
        event_report(context->events, EVENT_LATE_END, "time", result))
        check_add(result, ". Look for a change of input mode, or a register on the way that has "
                          "lost its timing margin");
    /* Without MARK, another --blank-delay would only hide a wrong pipeline delay. */
    result->late_rows = end_is_off && reading.found ? end - due_end : 0;
    if (end_is_off && end_is_given && result->status != STATUS_FAIL) {
        check_say(result, STATUS_FAIL,
                  "blanking ends %d clocks after %s on %s lines, expected %d +/-1. Check that the "
                  "probe is on the chip's own pin",
                  end, check_pin_name(params, PIN_PBLK), units_count(check->ends.lines).text,
                  due_end);
        fail_blank_end(check, params, result);
    }
}

const struct check check_pipeline_delay = {
    .id = "pipeline-delay",
    .help = "data follows the input by the datasheet's number of clocks",

    .state_bytes = sizeof(struct pipeline_delay),
    .reads_codes = true,
    .start = start,
    .rows = on_rows,
    .judge = judge,
};
