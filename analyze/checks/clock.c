/* clock: frequency and duty from the surveyed windows; missing and runt pulses from every edge. */
#include "analyze/check.h"
#include "base/units.h"

#include <math.h>

enum {
    WINDOW_PERIODS_MIN = 8,
    STOPPED_PERIODS = 64, /* a simulation or a trigger may end a few clocks after the last */
    GATED_ONE_IN = 100,   /* a generic clock that pauses this often is a strobe */
};

/* A stated --clock is a nominal figure; nor does a spread-spectrum clock hold still. */
static const double stated_tolerance = 0.01, steady_tolerance = 0.05;

/* The first window that broke a limit, and how many did. */
struct breach {
    uint64_t windows;
    struct place place;
    double value, limit;
};

struct pulses {
    uint64_t count;
    struct place first;
    int64_t first_ticks;
};

struct clock {
    uint64_t periods, windows;
    double ticks, high_ticks;
    double least_hz, most_hz;
    struct place start;
    struct breach fast, slow, off_stated, narrow_high, narrow_low, duty;
    bool low_power;
    struct pulses missing, extra;
    uint64_t last_extra_row, pauses;
    bool may_rest; /* the chip has been in standby or sleep since the last row */
};

static void note_pulses(struct pulses *pulses, struct place place, int64_t ticks, uint64_t count)
{
    if (!pulses->count) {
        pulses->first = place;
        pulses->first_ticks = ticks;
    }
    pulses->count += count;
}

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct clock *clock = state;
    const struct stream_params *params = context->params;
    const bool resting = chip_state_is_asleep(rows->state);
    for (size_t i = 0; !resting && i < rows->fault_count; i++) {
        const struct row_fault *fault = &rows->faults[i];
        const struct place place = place_at_tick(params, rows->first + fault->index, fault->tick);
        if (fault->kind == FAULT_UNSTEADY || (clock->may_rest && fault->index == 0))
            continue;
        if (fault->kind == FAULT_LONG_PERIOD) {
            clock->pauses++;
            note_pulses(&clock->missing, place, fault->ticks,
                        (uint64_t)fmax(round((double)fault->ticks / params->period_ticks) - 1, 1));
        } else {
            /* One glitch makes short levels and short periods on both of its sides. */
            if (!clock->extra.count || place.row > clock->last_extra_row + 2) {
                note_pulses(&clock->extra, place, fault->ticks, 1);
                clock->last_extra_row = place.row;
            }
        }
    }
    clock->may_rest = resting || (clock->may_rest && !rows->count);
}

static void note_breach(struct breach *breach, bool broken, struct place place, double value,
                        double limit)
{
    if (broken && !breach->windows++)
        *breach = (struct breach){1, place, value, limit};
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

static void hold_frequency(struct clock *clock, const struct check_context *context,
                           const struct chip_state *state, struct place place, double hz,
                           double error)
{
    const struct stream_params *params = context->params;
    const struct chip_clock *limits = &params->chip.clock;
    const bool low_power = state->value[SETTING_LOW_POWER] && limits->low_power_max_hz > 0;
    const double max_hz = low_power ? limits->low_power_max_hz : limits->max_hz;
    const double stated_hz = params->time_from_clock ? 0 : params->options->clock_hz;
    const double tolerance = context->options->clock_tolerance > 0
                                 ? context->options->clock_tolerance
                                 : stated_tolerance;
    if (!clock->fast.windows)
        clock->low_power = low_power;
    note_breach(&clock->fast, max_hz > 0 && hz > max_hz * (1 + error), place, hz, max_hz);
    note_breach(&clock->slow, hz < limits->min_hz * (1 - error), place, hz, limits->min_hz);
    note_breach(&clock->off_stated, stated_hz > 0 && fabs(hz / stated_hz - 1) > tolerance + error,
                place, hz, stated_hz);
    clock->least_hz =
        clock->least_hz > 0 ? fmin(clock->least_hz, hz * (1 + error)) : hz * (1 + error);
    clock->most_hz = fmax(clock->most_hz, hz * (1 - error));
}

static void on_window(void *state, const struct check_context *context,
                      const struct timing_window *window, const struct chip_state *chip_state)
{
    struct clock *clock = state;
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
    note_breach(&clock->duty,
                input->duty_max > 0 &&
                    (duty > input->duty_max + duty_room || duty < input->duty_min - duty_room),
                place, duty, duty > input->duty_max ? input->duty_max : input->duty_min);
    if (params->time.tick_s == 0)
        return;
    /* Each unbroken run of periods is uncertain at its two ends only. */
    const double error =
        TIMEBASE_ERROR + 2 * (double)runs * params->time.sample_period_ticks / ticks;
    hold_frequency(clock, context, chip_state, place, 1 / (period * params->time.tick_s), error);
    const double ns = params->time.tick_s * 1e9, min_ns = params->chip.clock.pulse_min_ns;
    const double least_ns = min_ns * (1 - TIMEBASE_ERROR) - window->resolution_ticks * ns;
    note_breach(&clock->narrow_high, high * ns < least_ns, place, high * ns, min_ns);
    note_breach(&clock->narrow_low, (period - high) * ns < least_ns, place, (period - high) * ns,
                min_ns);
}

/* Begins a further finding of the message. */
static void add_finding(struct check_result *result, struct place place, uint64_t count)
{
    if (result->status == STATUS_FAIL)
        check_add(result, ". Also, ");
    else
        check_say(result, STATUS_FAIL, "%s", "");
    if (!result->first.known || place.row < result->first.row)
        result->first = place;
    result->count += count;
}

static struct units_text duration(const struct stream_params *params, double ticks)
{
    return params->time.tick_s > 0 ? units_si(ticks * params->time.tick_s, "s")
                                   : units_si(ticks, "samples");
}

static void report_limits(const struct clock *clock, const struct stream_params *params,
                          struct check_result *result)
{
    const struct breach *range = clock->fast.windows ? &clock->fast : &clock->slow;
    if (range->windows) {
        add_finding(result, range->place, 0);
        result->expected = value_number(range->limit);
        check_add(result, "%s is %s the %s's limit of %s%s. Check the timing generator%s",
                  units_si(range->value, "Hz").text, range == &clock->fast ? "above" : "below",
                  params->chip.title, units_si(range->limit, "Hz").text,
                  range == &clock->fast && clock->low_power ? " with LoPwr" : "",
                  params->info->unnamed ? " and --rate" : "");
    } else if (clock->off_stated.windows) {
        add_finding(result, clock->off_stated.place, 0);
        check_add(result,
                  "%s is not the %s that --clock states. Check the timing generator, and "
                  "the sample rate",
                  units_si(clock->off_stated.value, "Hz").text,
                  units_si(clock->off_stated.limit, "Hz").text);
    }
    const struct breach *narrow =
        clock->narrow_high.windows ? &clock->narrow_high : &clock->narrow_low;
    if (narrow->windows) {
        add_finding(result, narrow->place, 0);
        check_add(result, "ADCLK is %s for %.1f ns, expected %g ns or more",
                  narrow == &clock->narrow_high ? "high" : "low", narrow->value, narrow->limit);
    } else if (clock->duty.windows) {
        add_finding(result, clock->duty.place, 0);
        check_add(result, "ADCLK's duty is %.1f %%, and this input's limit is %.1f %%",
                  100 * clock->duty.value, 100 * clock->duty.limit);
    }
    if (narrow->windows || clock->duty.windows)
        check_add(result, ". Check the clock's divider and the analyser's threshold");
}

static void report_pulses(const struct clock *clock, const struct stream_params *params,
                          const struct decoder_totals *totals, struct check_result *result)
{
    if (clock->missing.count) {
        add_finding(result, clock->missing.first, clock->missing.count);
        check_add(result,
                  "%s clock pulse%s missing; the first pause lasts %s against a period of "
                  "%s. Look for a gated clock, a poor probe contact or dropped samples",
                  units_count(clock->missing.count).text,
                  clock->missing.count == 1 ? " is" : "s are",
                  duration(params, (double)clock->missing.first_ticks).text,
                  duration(params, params->period_ticks).text);
    }
    if (clock->extra.count) {
        add_finding(result, clock->extra.first, clock->extra.count);
        check_add(result,
                  "%s runt or extra clock pulse%s; the first lasts %s against a period of "
                  "%s. Look for ringing or crosstalk on ADCLK, and shorten the probe's ground",
                  units_count(clock->extra.count).text, units_plural(clock->extra.count),
                  duration(params, (double)clock->extra.first_ticks).text,
                  duration(params, params->period_ticks).text);
    }
    const double quiet = (double)totals->end_tick - (double)totals->last_edge_tick;
    if (totals->ended && totals->last_edge_tick >= 0 && !params->chip.any_bus &&
        !chip_state_is_asleep(&totals->state) && quiet > STOPPED_PERIODS * params->period_ticks) {
        add_finding(result, place_at_tick(params, totals->rows - 1, totals->last_edge_tick), 1);
        check_add(result, "the clock stops %s before the capture ends",
                  duration(params, quiet).text);
    }
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct clock *clock = state;
    const struct stream_params *params = context->params;
    const bool is_strobe =
        params->chip.any_bus && params->options->clock_hz == 0 &&
        (params->period_ticks == 0 ||
         GATED_ONE_IN * (clock->pauses + clock->extra.count) > results->totals.rows + GATED_ONE_IN);
    if (params->map.per_clock || is_strobe) {
        check_say(
            result, STATUS_SKIP, "%s",
            is_strobe
                ? "ADCLK keeps no beat, so it is taken as a strobe; --clock holds it to a frequency"
                : "one sample per clock shows no clock: capture ADCLK with a faster analyser");
        return;
    }
    if (params->period_ticks == 0 && results->totals.rows > 4 * (uint64_t)WINDOW_PERIODS_MIN) {
        add_finding(result, clock->start, 1);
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
        report_pulses(clock, params, &results->totals, result);
    report_limits(clock, params, result);
    result->spares_codes = !clock->missing.count && !clock->extra.count;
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

const struct check check_clock = {.id = "clock",
                                  .state_bytes = sizeof(struct clock),
                                  .rows = on_rows,
                                  .window = on_window,
                                  .judge = judge};
