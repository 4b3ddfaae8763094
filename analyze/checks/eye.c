/* eye: the data lines are steady where they are read, and move when the datasheet says. */
#include "analyze/check.h"
#include "analyze/timing/data_skew.h"
#include "analyze/timing/output_delay.h"
#include "analyze/timing/output_enable.h"
#include "base/units.h"

#include <math.h>
#include <stdio.h>

enum { MOVES_MIN = 16, UNSTEADY_FAILS_ONE_IN = 10000 };

enum { LIMIT_OPEN_NS };
enum {
    EVENT_UNSTEADY,
    EVENT_DELAY_MISSED,
    EVENT_DELAY_NEAR,   /* missed by no more than the probes' skew */
    EVENT_DELAY_DIRECT, /* missed on CDSIN, which is only assumed, and met on ADCIN */
};

struct eye_check {
    struct place start;
    uint64_t delay_windows;
    double cds_missed_ns; /* the worst of EVENT_DELAY_DIRECT */
    bool has_marks;
    struct output_enable enable;
};

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct eye_check *check = state;
    if (!check->start.known && rows->count)
        check->start = place_in_rows(context->params, rows, 0);
    output_enable_feed(&check->enable, context->params, rows);
    if (pin_in(context->params->map.connected, PIN_MARK))
        for (size_t i = 0; i < rows->edge_count && !check->has_marks; i++)
            check->has_marks = rows->edges[i].pin == PIN_MARK;
    const struct span *span = rows->spans;
    for (size_t i = 0; i < rows->fault_count; i++) {
        const struct row_fault *fault = &rows->faults[i];
        if (fault->kind != FAULT_UNSTEADY)
            continue;
        while (span->first + span->count <= fault->index)
            span++;
        if (span->driven)
            event_emit(context->events, EVENT_UNSTEADY, STATUS_WARN,
                       place_at_tick(context->params, rows->first + fault->index, fault->tick), 1,
                       "a word was read while the bus moved");
    }
}

static struct units_text length(const struct stream_params *params, double ticks)
{
    struct units_text out;
    const bool is_timed = params->time.tick_s > 0;
    const double ns = ticks * params->time.tick_s * 1e9;
    if (is_timed && fabs(ns) >= 1000)
        return units_si(ns * 1e-9, "s");
    snprintf(out.text, sizeof out.text, "%.1f %s", is_timed ? ns : ticks,
             is_timed ? "ns" : "samples");
    return out;
}

/* How far the reads reach into the moves; negative: they stay clear. */
static double overlap_ticks(const struct eye *eye, const struct stream_params *params)
{
    const double off =
        remainder((double)params->phase_ticks + 0.5 - eye->centre_ticks, eye->period_ticks);
    return fabs(off) - (eye->open_ticks - eye->blur_ticks) / 2;
}

static void on_window(void *state, const struct check_context *context,
                      const struct timing_window *window, const struct chip_state *chip_state)
{
    struct eye_check *check = state;
    const struct stream_params *params = context->params;
    const struct chip_input *inputs = params->chip.inputs;
    const struct place place = place_at_tick(params, window->row, window->changes[0].tick);
    struct output_delay delay, direct = {.missed_ns = INFINITY};
    if (!output_delay_measure(params, window, &inputs[chip_state->value[SETTING_INPUT]], &delay))
        return;
    check->delay_windows++;
    if (delay.missed_ns <= 0)
        return;
    if (inputs[INPUT_ADC].present && !chip_state->from[SETTING_INPUT])
        output_delay_measure(params, window, &inputs[INPUT_ADC], &direct);
    const bool is_near = fmin(delay.missed_ns, direct.missed_ns) <= PROBE_SKEW_NS;
    unsigned kind = is_near ? EVENT_DELAY_NEAR : EVENT_DELAY_MISSED;
    enum status status = is_near ? STATUS_WARN : STATUS_FAIL;
    const char *advice = is_near ? "Skew between the probes could explain it: match their leads"
                                 : "Look for a heavy load on the bus, or a buffer or a long lead "
                                   "between the chip and a probe";
    if (direct.missed_ns <= 0) {
        check->cds_missed_ns = fmax(check->cds_missed_ns, delay.missed_ns);
        kind = EVENT_DELAY_DIRECT;
        status = STATUS_SKIP;
        advice = "On CDSIN, look for a heavy load on the bus; on ADCIN it is in time, so give "
                 "--input adc";
    }
    event_emit(
        context->events, kind, status, place, 1,
        delay.is_hold
            ? "the old word is held for %.1f ns after the clock edge, expected %g ns or more. %s"
            : "the new word is valid %.1f ns after the clock edge, expected %g ns or less. %s",
        delay.ns, delay.limit_ns, advice);
}

static void say_closed(const struct eye *eye, const struct stream_params *params,
                       struct check_result *result)
{
    const bool is_converter =
        bus_pipeline_clocks(params, &params->state) != CHIP_UNSTATED || !params->chip.any_bus;
    result->measured = value_number(0);
    result->lines = eye->noisy_lines;
    check_say(result, is_converter ? STATUS_FAIL : STATUS_WARN, "%s", "");
    if (eye->noisy_lines) {
        check_add(result, "the eye is closed by ");
        check_add_lines(result, eye->noisy_lines);
        check_add(result,
                  "; the other lines leave %s open. Look for a loose probe, an open track "
                  "or a heavy load there",
                  length(params, eye->open_ticks).text);
    } else {
        check_add(result, "the eye is closed: the data lines move throughout the clock period, so "
                          "words may be misread. Look for a clock that is not the converter's, "
                          "jitter, heavy loads, or probe leads of unequal length");
    }
}

static void say_late(const struct late_lines *late, const struct eye *eye,
                     const struct stream_params *params, struct check_result *result)
{
    result->lines = late->lines;
    check_say(result, late->beyond_datasheet ? STATUS_FAIL : STATUS_WARN, "%s", "");
    check_add_lines(result, late->lines);
    check_add(result, " %s late: %s after the edge, and the other lines by %s",
              late->lines & (late->lines - 1) ? "switch" : "switches",
              length(params, late->ticks).text, length(params, late->usual_ticks).text);
    if (late->beyond_datasheet)
        check_add(result, "; the datasheet allows %g ns",
                  params->chip.inputs[params->state.value[SETTING_INPUT]].valid_ns);
    check_add(result,
              ". %s %s open. Look for a heavy load, a long track or a wrong series resistor",
              eye->found ? "The eye is left" : "Only without that is the eye",
              length(params, eye->open_ticks).text);
}

static void say_outside(const struct eye *eye, const struct stream_params *params,
                        struct check_result *result)
{
    const double best = floor(eye->centre_ticks / params->time.sample_period_ticks);
    if (params->options->phase_unit != PHASE_AUTO)
        check_say(result, STATUS_FAIL,
                  "--phase reads the bus while it moves; the eye is %s open "
                  "around --phase %g. Leave the option out",
                  length(params, eye->open_ticks).text, best);
    else if (params->eye.open_ticks < 2 * eye->sample_period_ticks)
        check_say(result, STATUS_WARN,
                  "the eye is %s open, little more than a sample, so some "
                  "words may be misread: sample faster",
                  length(params, eye->open_ticks).text);
    else
        check_say(result, STATUS_FAIL,
                  "the data's timing moves faster than the phase can follow, so some words may be "
                  "misread. "
                  "Look for a change of input mode, a moving supply, or a line half a period late");
}

static void judge_open(const struct check_context *context, const struct results *results,
                       const struct eye *eye, struct check_result *result)
{
    const struct stream_params *params = context->params;
    const double open_ns = eye->open_ticks * params->time.tick_s * 1e9,
                 min_ns = context->limits[LIMIT_OPEN_NS];
    const double room_ns = (eye->sample_period_ticks - eye->blur_ticks) * params->time.tick_s * 1e9;
    const bool is_narrow = params->time.tick_s > 0 && open_ns + room_ns < min_ns;
    const uint64_t unsteady = event_count(context->events, EVENT_UNSTEADY);
    const bool is_rare = unsteady * UNSTEADY_FAILS_ONE_IN < results->totals.rows;
    if (results->totals.phase_jumps || overlap_ticks(eye, params) > 0.3 * eye->blur_ticks) {
        say_outside(eye, params, result);
    } else if (unsteady) {
        check_say(
            result, is_rare ? STATUS_WARN : STATUS_FAIL,
            "%s of %s words %s read while the bus moved, in an eye that is otherwise %s open. "
            "Look for glitches: crosstalk, ground bounce or a loose probe",
            units_count(unsteady).text, units_count(results->totals.rows).text,
            unsteady == 1 ? "was" : "were", length(params, eye->open_ticks).text);
    } else if (min_ns > 0 && params->time.tick_s == 0) {
        check_say(result, STATUS_SKIP, "a limit in ns needs the sample rate: give --rate");
    } else {
        check_say(result, STATUS_PASS, "%s of %s open", length(params, eye->open_ticks).text,
                  length(params, eye->period_ticks).text);
        check_add(result, ", centred %s %s", length(params, fabs(eye->centre_ticks)).text,
                  eye->centre_ticks < 0 ? "before" : "after");
    }
    if (is_narrow && result->status != STATUS_FAIL) {
        result->spares_codes = result->status == STATUS_PASS;
        check_say(result, STATUS_FAIL,
                  "the eye is %.1f ns open, expected %g ns or more. Look for "
                  "jitter, heavy loads, or leads of unequal length",
                  open_ns, min_ns);
    }
}

static void judge_eye(const struct eye_check *check, const struct check_context *context,
                      const struct results *results, struct check_result *result)
{
    const struct stream_params *params = context->params;
    /* A clock nearly in step with the analyser slips by a whole sample now and then, which closes
     * an eye of two samples without harm to any word. */
    const struct eye *head = &params->eye;
    const bool is_coarse = head->found && (head->period_ticks < 4 * head->sample_period_ticks ||
                                           (head->open_ticks < 3 * head->sample_period_ticks &&
                                            head->blur_ticks < head->sample_period_ticks / 2));
    const bool head_is_all = is_coarse || results->totals.eye.total < params->eye.total;
    const struct eye *eye = head_is_all ? &params->eye : &results->totals.eye;
    if (params->map.per_clock || params->period_ticks == 0 || eye->total < MOVES_MIN) {
        check_say(result, STATUS_SKIP, "%s",
                  params->map.per_clock
                      ? "one sample per clock shows no eye: capture ADCLK with a faster analyser"
                  : params->period_ticks == 0 ? "an eye needs a clock with a steady period"
                                              : "the data lines hardly move: capture a signal");
        return;
    }
    if (eye->total < results->totals.eye.total)
        result->coverage *= (double)eye->total / (double)results->totals.eye.total;
    if (params->time.tick_s > 0)
        result->measured = value_number(round(eye->open_ticks * params->time.tick_s * 1e10) / 10);
    if (context->limits[LIMIT_OPEN_NS] > 0)
        result->expected = value_number(context->limits[LIMIT_OPEN_NS]);
    const struct late_lines late = data_skew_late(eye, params, &results->totals.state);
    if (eye->found)
        judge_open(context, results, eye, result);
    else
        say_closed(eye, params, result);
    const enum status status = result->status;
    const bool is_graver =
        status == STATUS_PASS || (status == STATUS_WARN && late.beyond_datasheet);
    if (late.lines && (is_graver || late.lines == eye->noisy_lines)) {
        say_late(&late, eye, params, result);
        result->status = status > result->status ? status : result->status;
    }
    result->spares_codes |= result->lines && eye->found;
    if (result->status > STATUS_PASS && event_count(context->events, EVENT_UNSTEADY))
        event_locate(context->events, EVENT_UNSTEADY, result);
    else if (results->totals.phase_jumps)
        result_locate(
            result,
            place_at_tick(params, results->totals.first_jump_row, results->totals.first_jump_tick),
            results->totals.phase_jumps);
    else if (result->status > STATUS_PASS)
        result_locate(result, check->start, 1);
}

/* Makes a finding about the chip's delays the verdict, unless there is one as grave. */
static bool outranks(enum status status, struct check_result *result)
{
    if (status <= result->status || status < STATUS_WARN)
        return false;
    *result = (struct check_result){.id = result->id,
                                    .status = status,
                                    .measured = result->measured,
                                    .coverage = result->coverage,
                                    .spares_codes = true};
    return true;
}

/* With the input unstated, the pipeline delay may tell: exactly from MARK, else to a clock. */
static enum status direct_status(const struct eye_check *check, const struct chip *chip,
                                 const struct results *results)
{
    const struct check_result *pipeline = &results->checks[CHECK_INDEX_pipeline_delay];
    if (pipeline->status != STATUS_PASS)
        return STATUS_WARN;
    if (pipeline->expected.number == chip->inputs[INPUT_ADC].pipeline_clocks)
        return STATUS_PASS;
    return check->has_marks && check->cds_missed_ns > PROBE_SKEW_NS ? STATUS_FAIL : STATUS_WARN;
}

static void report_delay(const struct check_events *events, unsigned kind, enum status status,
                         struct check_result *result)
{
    if (!event_count(events, kind) || !outranks(status, result))
        return;
    event_locate(events, kind, result);
    check_add(result, "%s", events->kinds[kind].all.text);
}

/* A picture can mimic one late edge, but not most of them. */
static void report_enable(const struct enable_edges *edges, const char *what,
                          const struct stream_params *params, struct check_result *result)
{
    if (2 * edges->late <= edges->judged ||
        !outranks(edges->late > 1 ? STATUS_FAIL : STATUS_WARN, result))
        return;
    result_locate(result, edges->first_late, edges->late);
    check_add(result,
              "the bus %s %.0f ns or more after %s, expected %g ns or less, at %s of %s edge%s. "
              "Look for a slow edge or a gate on its way to the chip, or another driver on the bus",
              what, edges->first_late_ns, params->chip.pin_names[PIN_OUTPUT_OFF],
              params->chip.output_enable_ns, units_count(edges->late).text,
              units_count(edges->judged).text, units_plural(edges->judged));
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct eye_check *check = state;
    const struct stream_params *params = context->params;
    const struct stated_figure *figures = params->options->chip.figures;
    if (!check->start.known) {
        check_say(result, STATUS_SKIP, "no row has come yet");
        return;
    }
    judge_eye(check, context, results, result);
    if (result->status == STATUS_PASS && !check->delay_windows &&
        (figures[FIGURE_DATA_HOLD_S].from || figures[FIGURE_DATA_VALID_S].from))
        check_say(
            result, STATUS_SKIP,
            "the eye is open, but its place needs a time scale, finer samples and more signal");
    report_delay(context->events, EVENT_DELAY_MISSED, STATUS_FAIL, result);
    report_delay(context->events, EVENT_DELAY_DIRECT, direct_status(check, &params->chip, results),
                 result);
    report_delay(context->events, EVENT_DELAY_NEAR, STATUS_WARN, result);
    report_enable(&check->enable.floats, "floats", params, result);
    report_enable(&check->enable.drives, "is driven", params, result);
}

static const struct option_spec limit_options[] = {
    {"eye-min", "NS", "the narrowest eye that passes, in ns", check_parse_ns,
     CHECK_LIMIT(LIMIT_OPEN_NS)},
    {0},
};

const struct check check_eye = {
    .id = "eye",
    .help = "the data lines are steady where they are read, and move in time",
    .limits.specs = limit_options,
    .cause_rank = CAUSE_SAMPLING,
    .limit_figures = 1U << FIGURE_DATA_HOLD_S | 1U << FIGURE_DATA_VALID_S,
    .samples_timing = true,
    .state_bytes = sizeof(struct eye_check),
    .rows = on_rows,
    .window = on_window,
    .judge = judge,
};
