/* clock: frequency and duty from the timing windows; missing and runt pulses from every edge. */
#include "analyze/check.h"
#include "base/units.h"

#include <math.h>

enum {
    WINDOW_PERIODS_MIN = 8,
    STOPPED_PERIODS = 64, /* a simulation or a trigger may end a few clocks after the last */
    GATED_ONE_IN = 100,   /* a generic clock that pauses this often is a strobe */
    STROBE_SHOWS_ROWS = 100 * GATED_ONE_IN,
};

/* A stated --clock is a nominal figure; nor does a spread-spectrum clock hold still. */
static const double stated_tolerance = 0.01, steady_tolerance = 0.05;

enum { LIMIT_TOLERANCE };
enum {
    EVENT_MISSING,
    EVENT_EXTRA,
    EVENT_FAST,
    EVENT_SLOW,
    EVENT_OFF_STATED,
    EVENT_NARROW_HIGH,
    EVENT_NARROW_LOW,
    EVENT_DUTY
};

struct clock_check {
    uint64_t periods, windows;
    double ticks, high_ticks;
    double least_hz, most_hz;
    struct place start;
    struct place mode_written; /* the first row under the latest LoPwr that was given */
    bool low_power;
    double range_limit_hz[2]; /* that was first broken: from above, from below */
    int64_t first_missing_ticks, first_extra_ticks;
    uint64_t last_extra_row, pauses;
    bool may_rest; /* the chip has been in standby or sleep since the last row */
};

static struct units_text duration(const struct stream_params *params, double ticks)
{
    return params->time.tick_s > 0 ? units_si(ticks * params->time.tick_s, "s")
                                   : units_si(ticks, "samples");
}

static bool may_be_strobe(const struct stream_params *params)
{
    return params->chip.any_bus && params->options->clock_hz == 0;
}

static bool is_strobe(const struct clock_check *clock, const struct check_context *context,
                      uint64_t rows)
{
    const uint64_t odd_pulses = clock->pauses + event_count(context->events, EVENT_EXTRA);
    return may_be_strobe(context->params) &&
           (context->params->period_ticks == 0 || GATED_ONE_IN * odd_pulses > rows + GATED_ONE_IN);
}

static void note_fault(struct clock_check *clock, const struct check_context *context,
                       const struct row_fault *fault, struct place place)
{
    const struct stream_params *params = context->params;
    struct check_events *events = context->events;
    const bool is_tentative = is_strobe(clock, context, place.row) ||
                              (may_be_strobe(params) && place.row < STROBE_SHOWS_ROWS);
    const enum status status = is_tentative ? STATUS_SKIP : STATUS_FAIL;
    if (fault->kind == FAULT_LONG_PERIOD) {
        if (!clock->pauses++)
            clock->first_missing_ticks = fault->ticks;
        event_emit(events, EVENT_MISSING, status, place,
                   (uint64_t)fmax(round((double)fault->ticks / params->period_ticks) - 1, 1),
                   "the clock pauses");
        return;
    }
    /* One glitch makes short levels and short periods on both of its sides. */
    if (!event_count(events, EVENT_EXTRA))
        clock->first_extra_ticks = fault->ticks;
    else if (place.row <= clock->last_extra_row + 2)
        return;
    event_emit(events, EVENT_EXTRA, status, place, 1, "a runt or extra clock pulse");
    clock->last_extra_row = place.row;
}

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct clock_check *clock = state;
    const struct stream_params *params = context->params;
    const bool resting = chip_state_is_asleep(rows->state);
    if (chip_state_is_given(rows->state, SETTING_LOW_POWER) &&
        (!clock->mode_written.known || clock->low_power != rows->state->value[SETTING_LOW_POWER])) {
        clock->mode_written =
            place_at_tick(params, rows->first, rows->write ? rows->write->tick : 0);
        clock->low_power = rows->state->value[SETTING_LOW_POWER];
    }
    for (size_t i = 0; !resting && i < rows->fault_count; i++) {
        const struct row_fault *fault = &rows->faults[i];
        if (fault->kind != FAULT_UNSTEADY && !(clock->may_rest && fault->index == 0))
            note_fault(clock, context, fault,
                       place_at_tick(params, rows->first + fault->index, fault->tick));
    }
    clock->may_rest = resting || (clock->may_rest && !rows->count);
}

static enum status limit_status(const struct stream_params *params)
{
    return may_be_strobe(params) ? STATUS_SKIP : STATUS_FAIL;
}

/* Sums the periods that are about as long as the window's mean, and their high levels. */
static uint64_t sum_periods(const struct timing_window *window, double sample_period_ticks,
                            double *ticks, double *high_ticks, uint64_t *runs)
{
    const double slack = fmax(1.3 * fmin(sample_period_ticks, window->period_ticks / 2),
                              0.15 * window->period_ticks);
    uint64_t periods = 0;
    int64_t rise = 0, fall = 0;
    bool has_risen = false, in_run = false;
    for (size_t i = 1; i < window->count; i++) {
        const struct pin_change *change = &window->changes[i];
        if (!pin_in(change->high ^ change[-1].high, PIN_CLOCK))
            continue;
        if (!pin_in(change->high, PIN_CLOCK)) {
            fall = change->tick;
            continue;
        }
        const bool is_regular =
            has_risen && fabs((double)(change->tick - rise) - window->period_ticks) <= slack;
        if (is_regular) {
            *runs += !in_run;
            periods++;
            *ticks += (double)(change->tick - rise);
            *high_ticks += (double)(fall - rise);
        }
        in_run = is_regular;
        rise = change->tick;
        has_risen = true;
    }
    return periods;
}

static void hold_frequency(struct clock_check *clock, const struct check_context *context,
                           const struct chip_state *state, struct place place, double hz,
                           double error)
{
    const struct stream_params *params = context->params;
    const struct chip_clock *limits = &params->chip.clock;
    const bool low_power = state->value[SETTING_LOW_POWER] && limits->low_power_max_hz > 0;
    const double max_hz = low_power ? limits->low_power_max_hz : limits->max_hz;
    const double stated_hz = params->time_from_clock ? 0 : params->options->clock_hz;
    const double tolerance =
        context->limits[LIMIT_TOLERANCE] > 0 ? context->limits[LIMIT_TOLERANCE] : stated_tolerance;
    const bool is_fast = max_hz > 0 && hz > max_hz * (1 + error);
    if (is_fast || hz < limits->min_hz * (1 - error)) {
        const unsigned kind = is_fast ? EVENT_FAST : EVENT_SLOW;
        const double limit_hz = is_fast ? max_hz : limits->min_hz;
        if (!event_count(context->events, kind))
            clock->range_limit_hz[!is_fast] = limit_hz;
        event_emit(context->events, kind, limit_status(params), place, 1,
                   "%s is %s the %s's limit of %s%s. Check the timing generator%s",
                   units_si(hz, "Hz").text, is_fast ? "above" : "below", params->chip.title,
                   units_si(limit_hz, "Hz").text, is_fast && low_power ? " with LoPwr" : "",
                   params->info->unnamed ? " and --rate" : "");
    }
    if (stated_hz > 0 && fabs(hz / stated_hz - 1) > tolerance + error)
        event_emit(
            context->events, EVENT_OFF_STATED, STATUS_FAIL, place, 1,
            "%s is not the %s that --clock states. Check the timing generator, and the sample rate",
            units_si(hz, "Hz").text, units_si(stated_hz, "Hz").text);
    clock->least_hz =
        clock->least_hz > 0 ? fmin(clock->least_hz, hz * (1 + error)) : hz * (1 + error);
    clock->most_hz = fmax(clock->most_hz, hz * (1 - error));
}

static void on_window(void *state, const struct check_context *context,
                      const struct timing_window *window, const struct chip_state *chip_state)
{
    struct clock_check *clock = state;
    const struct stream_params *params = context->params;
    const struct place place = place_at_tick(params, window->row, window->changes[0].tick);
    double ticks = 0, high_ticks = 0;
    uint64_t runs = 0;
    const uint64_t periods =
        sum_periods(window, params->time.sample_period_ticks, &ticks, &high_ticks, &runs);
    if (!clock->start.known)
        clock->start = place;
    if (window->period_ticks == 0 || periods < WINDOW_PERIODS_MIN)
        return;
    clock->windows++;
    clock->periods += periods;
    clock->ticks += ticks;
    clock->high_ticks += high_ticks;

    const struct chip_input *input = &params->chip.inputs[chip_state->value[SETTING_INPUT]];
    const double period = ticks / (double)periods, high = high_ticks / (double)periods;
    const double duty = high / period, duty_room = window->resolution_ticks / period;
    if (input->duty_max > 0 &&
        (duty > input->duty_max + duty_room || duty < input->duty_min - duty_room))
        event_emit(context->events, EVENT_DUTY, limit_status(params), place, 1,
                   "ADCLK's duty is %.1f %%, and this input's limit is %.1f %%", 100 * duty,
                   100 * (duty > input->duty_max ? input->duty_max : input->duty_min));
    if (params->time.tick_s == 0)
        return;
    /* Each unbroken run of periods is uncertain at its two ends only. */
    const double error =
        TIMEBASE_ERROR + 2 * (double)runs * params->time.sample_period_ticks / ticks;
    hold_frequency(clock, context, chip_state, place, 1 / (period * params->time.tick_s), error);
    const double ns = params->time.tick_s * 1e9, min_ns = params->chip.clock.pulse_min_ns;
    const double least_ns = min_ns * (1 - TIMEBASE_ERROR) - window->resolution_ticks * ns;
    for (int low = 0; low < 2; low++) {
        const double level_ns = (low ? period - high : high) * ns;
        if (level_ns < least_ns)
            event_emit(context->events, low ? EVENT_NARROW_LOW : EVENT_NARROW_HIGH,
                       limit_status(params), place, 1,
                       "ADCLK is %s for %.1f ns, expected %g ns or more", low ? "low" : "high",
                       level_ns, min_ns);
    }
}

static void begin_failure(struct check_result *result)
{
    if (result->status == STATUS_FAIL)
        check_add(result, ". Also, ");
    else
        check_say(result, STATUS_FAIL, "%s", "");
}

/* Adds the first of the kinds `from` to `to` that happened, and returns it; or 0. The result counts
 * pulses, so windows add a place only. */
static unsigned report_limit(const struct check_events *events, unsigned from, unsigned to,
                             struct check_result *result)
{
    for (unsigned kind = from; kind <= to; kind++) {
        if (!event_count(events, kind))
            continue;
        begin_failure(result);
        result_locate(result, events->kinds[kind].all.place, 0);
        check_add(result, "%s", events->kinds[kind].all.text);
        return kind;
    }
    return 0;
}

static void report_limits(const struct clock_check *clock, const struct check_events *events,
                          struct check_result *result)
{
    const unsigned frequency = report_limit(events, EVENT_FAST, EVENT_OFF_STATED, result);
    if (frequency == EVENT_FAST || frequency == EVENT_SLOW)
        result->expected = value_number(clock->range_limit_hz[frequency == EVENT_SLOW]);
    if (report_limit(events, EVENT_NARROW_HIGH, EVENT_DUTY, result))
        check_add(result, ". Check the clock's divider and the analyser's threshold");
}

static void report_pulses(const struct clock_check *clock, const struct check_context *context,
                          const struct decoder_totals *totals, struct check_result *result)
{
    const struct stream_params *params = context->params;
    const uint64_t missing = event_count(context->events, EVENT_MISSING);
    const uint64_t extra = event_count(context->events, EVENT_EXTRA);
    if (missing) {
        begin_failure(result);
        event_locate(context->events, EVENT_MISSING, result);
        check_add(result,
                  "%s clock pulse%s missing; the first pause lasts %s against a period of "
                  "%s. Look for a gated clock, a poor probe contact or dropped samples",
                  units_count(missing).text, missing == 1 ? " is" : "s are",
                  duration(params, (double)clock->first_missing_ticks).text,
                  duration(params, params->period_ticks).text);
    }
    if (extra) {
        begin_failure(result);
        event_locate(context->events, EVENT_EXTRA, result);
        check_add(result,
                  "%s runt or extra clock pulse%s; the first lasts %s against a period of "
                  "%s. Look for ringing or crosstalk on ADCLK, and shorten the probe's ground",
                  units_count(extra).text, units_plural(extra),
                  duration(params, (double)clock->first_extra_ticks).text,
                  duration(params, params->period_ticks).text);
    }
    const double quiet = (double)totals->end_tick - (double)totals->last_edge_tick;
    if (totals->ended && totals->last_edge_tick >= 0 && !params->chip.any_bus &&
        !chip_state_is_asleep(&totals->state) && quiet > STOPPED_PERIODS * params->period_ticks) {
        begin_failure(result);
        result_locate(result, place_at_tick(params, totals->rows - 1, totals->last_edge_tick), 1);
        check_add(result, "the clock stops %s before the capture ends",
                  duration(params, quiet).text);
    }
}

static void judge_clock(const struct clock_check *clock, const struct check_context *context,
                        const struct results *results, struct check_result *result)
{
    const struct stream_params *params = context->params;
    if (params->map.per_clock || is_strobe(clock, context, results->totals.rows)) {
        check_say(
            result, STATUS_SKIP, "%s",
            is_strobe(clock, context, results->totals.rows)
                ? "ADCLK keeps no beat, so it is taken as a strobe; --clock holds it to a frequency"
                : "one sample per clock shows no clock: capture ADCLK with a faster analyser");
        return;
    }
    if (params->period_ticks == 0 && results->totals.rows > 4 * (uint64_t)WINDOW_PERIODS_MIN) {
        begin_failure(result);
        result_locate(result, clock->start, 1);
        check_add(result, "ADCLK has no steady period. Check that --map names the clock, its probe "
                          "and the analyser's threshold");
        return;
    }
    const double hz = (double)clock->periods / (clock->ticks * params->time.tick_s);
    if (clock->windows && params->time.tick_s > 0 && !params->time_from_clock)
        result->measured = value_number(round(hz));
    if (params->options->clock_hz > 0)
        result->expected = value_number(params->options->clock_hz);
    if (params->period_ticks > 0)
        report_pulses(clock, context, &results->totals, result);
    report_limits(clock, context->events, result);
    result->spares_codes = !clock->pauses && !event_count(context->events, EVENT_EXTRA);
    if (result->status == STATUS_FAIL)
        return;
    if (!clock->windows)
        check_say(result, STATUS_SKIP, "capture more than %d clocks", WINDOW_PERIODS_MIN);
    else if (result->measured.kind == VALUE_NONE)
        check_say(result, STATUS_SKIP,
                  "no pulse is missing or short, but the frequency needs the "
                  "sample rate: give --rate");
    else if (clock->most_hz > clock->least_hz * (1 + steady_tolerance))
        check_say(result, STATUS_WARN, "the frequency moves between %s and %s",
                  units_si(clock->least_hz, "Hz").text, units_si(clock->most_hz, "Hz").text);
    else
        check_say(result, STATUS_PASS, "%s, duty %.0f %%, no missing or runt pulse",
                  units_si(hz, "Hz").text, 100 * clock->high_ticks / clock->ticks);
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct clock_check *clock = state;
    const struct stream_params *params = context->params;
    const struct chip_state *last = &results->totals.state;
    judge_clock(clock, context, results, result);
    const double hz = params->clock_hz * (1 + stated_tolerance);
    const double least_hz = params->chip.clock.low_power_max_hz;
    if (result->status > STATUS_PASS || !chip_state_is_given(last, SETTING_LOW_POWER) ||
        last->value[SETTING_LOW_POWER] || hz == 0 || hz >= least_hz)
        return;
    if (clock->mode_written.known)
        result_locate(result, clock->mode_written, 1);
    result->expected = value_number(least_hz);
    result->coverage = 1;
    check_say(result, STATUS_WARN,
              "ADCLK runs at %s with LoPwr = 0, which is specified from %s up. Set LoPwr",
              units_si(params->clock_hz, "Hz").text, units_si(least_hz, "Hz").text);
}

static const struct option_spec limit_options[] = {
    {"clock-tolerance", "N%", "how far the clock may lie from --clock", check_parse_percent,
     CHECK_LIMIT(LIMIT_TOLERANCE)},
    {0},
};

const struct check check_clock = {
    .id = "clock",
    .help = "the clock's frequency and duty are in range, and no pulse is missing or short",
    .limits.specs = limit_options,
    .cause_rank = CAUSE_CLOCK,
    .limit_figures =
        1U << FIGURE_CLOCK_MIN_HZ | 1U << FIGURE_CLOCK_MAX_HZ | 1U << FIGURE_CLOCK_PULSE_S,
    .samples_timing = true,
    .state_bytes = sizeof(struct clock_check),
    .rows = on_rows,
    .window = on_window,
    .judge = judge,
};
