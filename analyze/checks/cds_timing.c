/* cds-timing: the sampling pulses' widths and places in the pixel. */
#include "analyze/check.h"
#include "analyze/timing/cds_pulses.h"
#include "base/text.h"
#include "base/units.h"

#include <math.h>
#include <stdio.h>

enum { EVENT_WRONG, EVENT_DOUBTFUL };
enum { BLACK, SIGNAL, HOLD, PIXELS_TO_TELL = 256 };

/* Lost or extra pulses below this share may be a timing generator's way of ending a line. */
#define ODD_PULSE_SHARE 0.01
/* No sampling pulse is narrower than this share of a pixel, so finer samples cannot miss it. */
#define NARROWEST_PERIODS 0.15

/* One interval against its limit. Times are in ns. */
struct cds_measurement {
    bool taken, is_min;
    double ns, limit_ns; /* the nearer limit */
    double margin_ns;    /* negative: outside */
    char name[48];
};

struct cds_timing {
    uint64_t windows;             /* that had pulses */
    struct cds_measurement worst; /* the first that failed, else the nearest to a limit */
    uint64_t resolved;            /* windows in which every limit could be judged */
    double needed_hz;             /* the rate that the others would have needed */
    char unresolved[48];
    bool inverted;
    int64_t from_tick; /* before power-on the timing generator need not be running properly */
};

/* One timing window under one state, as it is being judged. */
struct cds_window {
    struct cds_timing *cds;
    struct check_events *events;
    const struct stream_params *params;
    struct place place;
    double period;
    struct pulse_shape shapes[CDS_PINS];
    bool failed, unresolved;
};

static const char *pin_name(const struct stream_params *params, int which)
{
    return params->chip.pin_names[PIN_CDS_BLACK + which];
}

static bool probed(const struct stream_params *params, int which)
{
    return pin_in(params->map.connected, (enum pin)(PIN_CDS_BLACK + which));
}

static void needs_rate(struct cds_window *judged, const char *name, double needed_ns)
{
    struct cds_timing *cds = judged->cds;
    const double hz = limit_rate_hz(needed_ns);
    judged->unresolved = true;
    if (hz > cds->needed_hz) {
        cds->needed_hz = hz;
        snprintf(cds->unresolved, sizeof cds->unresolved, "%s", name);
    }
}

/* A window counts once, however much is wrong with it. */
static bool first_failure(struct cds_window *judged)
{
    const bool first = !judged->failed;
    judged->failed = true;
    return first;
}

static double bound_ns(const struct cds_bound *bound, double period_ns, double otherwise)
{
    return bound->given ? bound->ns + bound->periods * period_ns : otherwise;
}

static void hold_to_limit(struct cds_window *judged, enum cds_interval interval, const char *from,
                          const char *to, double ticks, double error_ticks)
{
    struct cds_timing *cds = judged->cds;
    const struct timebase *time = &judged->params->time;
    const struct cds_limit *limit = &judged->params->chip.cds.limits[interval];
    if (!limit->min.given && !limit->max.given)
        return;
    const double period_ns = ticks_to_ns(time, judged->period), ns = ticks_to_ns(time, ticks);
    const double min = bound_ns(&limit->min, period_ns, -INFINITY);
    const double max = bound_ns(&limit->max, period_ns, INFINITY);
    const bool low = ns - min < max - ns;
    struct cds_measurement measurement = {true, low, ns, low ? min : max, low ? ns - min : max - ns,
                                          ""};
    snprintf(measurement.name, sizeof measurement.name, to ? "%s to %s" : "%s width", from, to);

    /* Half the range, for a range; an open one is given a tenth of the pixel as its size. */
    const double needed_ns = isfinite(max - min) && max > min ? (max - min) / 2 : period_ns / 10;
    const enum limit_verdict verdict =
        limit_judge(ns, ticks_to_ns(time, error_ticks), min, max, needed_ns);
    if (verdict == LIMIT_UNRESOLVED) {
        needs_rate(judged, measurement.name, needed_ns);
        return;
    }
    const bool is_doubtful = verdict == LIMIT_MISSED && limit->may_be_forbidden;
    if (!event_count(judged->events, EVENT_WRONG) &&
        ((verdict == LIMIT_MISSED && !is_doubtful) || !cds->worst.taken ||
         measurement.margin_ns < cds->worst.margin_ns))
        cds->worst = measurement;
    if (is_doubtful)
        event_emit(
            judged->events, EVENT_DOUBTFUL, STATUS_WARN, judged->place, 1,
            "%s is %.1f ns, outside the datasheet's \"inhibition time\" of %g to %g ns. That "
            "is wrong if the range is required, as those beside it are, and right if it is "
            "forbidden; --cds-limit %s=%gns:%gns or =off settles it",
            measurement.name, ns, min, max, cds_interval_names[interval], min, max);
    if (verdict != LIMIT_MISSED || is_doubtful || !first_failure(judged))
        return;
    char hint[96] = "";
    if (limit->inferred)
        text_append(hint, sizeof hint,
                    ", or override this inferred limit with --cds-limit %s=MIN:MAX",
                    cds_interval_names[interval]);
    event_emit(judged->events, EVENT_WRONG, STATUS_FAIL, judged->place, 1,
               "%s is %.1f ns, and must be at %s %.1f ns; adjust the timing generator%s",
               measurement.name, ns, low ? "least" : "most", measurement.limit_ns, hint);
}

static void judge_train(struct cds_window *judged, int which)
{
    const struct pulse_shape *shape = &judged->shapes[which];
    const char *name = pin_name(judged->params, which);
    const bool lacks = shape->missing_share > ODD_PULSE_SHARE;
    if ((lacks || shape->extra_share > ODD_PULSE_SHARE) && first_failure(judged))
        event_emit(judged->events, EVENT_WRONG, STATUS_FAIL, judged->place, 1,
                   "%s does not pulse once per pixel: %.0f %% of its pulses %s", name,
                   100 * (lacks ? shape->missing_share : shape->extra_share),
                   lacks ? "follow a missing one" : "come too soon; look for ringing");
    hold_to_limit(judged, (enum cds_interval)(CDS_BLACK_WIDTH + which), name, NULL, shape->width,
                  shape->error);
}

static void judge_pair(struct cds_window *judged)
{
    const struct pulse_shape *black = &judged->shapes[BLACK], *signal = &judged->shapes[SIGNAL];
    const char *black_name = pin_name(judged->params, BLACK),
               *signal_name = pin_name(judged->params, SIGNAL);
    const double period = judged->period, error = fmax(black->error, signal->error);
    const double apart = fmod(signal->end - black->end + period, period);
    const double overlap = fmax(signal->width - apart, black->width - (period - apart));
    /* Pulses of about half a pixel have no shorter level to tell their polarity by. */
    const bool plain = fmax(black->width, signal->width) < 0.45 * period;
    hold_to_limit(judged, CDS_BLACK_TO_SIGNAL, black_name, signal_name, apart, error);
    if (plain && overlap > error && first_failure(judged))
        event_emit(judged->events, EVENT_WRONG, STATUS_FAIL, judged->place, 1,
                   "%s and %s overlap by %.1f ns, so both sample the same level", black_name,
                   signal_name, ticks_to_ns(&judged->params->time, overlap));
    else if (plain && overlap > -error && error > period / 10)
        needs_rate(judged, "the pulses' order", ticks_to_ns(&judged->params->time, period / 10));
    hold_to_limit(judged, CDS_SIGNAL_TO_CLOCK, signal_name, "ADCLK", period - black->end - apart,
                  signal->error);
}

/* A pin that stays still beside one that pulses is dead, unless the samples fall between its
 * pulses. */
static void judge_still(struct cds_window *judged, const struct cds_pulses *pulses, int which)
{
    const struct stream_params *params = judged->params;
    const double narrowest = NARROWEST_PERIODS * judged->period;
    if (params->time.sample_period_ticks > narrowest && pulses->resolution_ticks > narrowest)
        needs_rate(judged, pin_name(params, which), ticks_to_ns(&params->time, narrowest));
    else if (!judged->shapes[which].dead || pulses->pixels < PIXELS_TO_TELL)
        judged->unresolved = true;
    else if (first_failure(judged))
        event_emit(
            judged->events, EVENT_WRONG, STATUS_FAIL, judged->place, 1,
            "%s never moves while the other pulses run; look for an open line or a loose probe",
            pin_name(params, which));
}

static bool pulses_are_high(const struct cds_pulses *pulses, const struct chip_state *state,
                            enum pin pin)
{
    const struct stream_params *params = pulses->params;
    const struct chip *chip = &params->chip;
    const bool normally_high = pin_in(chip->active_high, pin);
    if (state->from[SETTING_CDS_INVERTED] != ORIGIN_DEFAULT)
        return normally_high != (state->value[SETTING_CDS_INVERTED] != 0);
    if (pin_in(chip->polarity_unknown, pin))
        return cds_pulses_seem_high(pulses, pin);
    /* With the port probed, a polarity that is only assumed may be about to be written. */
    const bool pblk_tells = pin_in(params->map.connected, PIN_PBLK) &&
                            (state->from[SETTING_PBLK_HIGH] != ORIGIN_DEFAULT ||
                             !pin_in(params->map.connected, PIN_SCK));
    if (chip->cds.inverts_with_pblk && pblk_tells)
        return state->value[SETTING_PBLK_HIGH];
    /* One bit turns both over, so the first decides for the second. */
    if (chip->cds.invertible)
        return cds_pulses_seem_high(pulses, probed(params, BLACK) ? PIN_CDS_BLACK : pin);
    return normally_high;
}

static void judge_rate(struct cds_window *judged)
{
    const double max_hz = judged->params->chip.cds.max_hz;
    const double hz = 1e9 / ticks_to_ns(&judged->params->time, judged->period);
    if (max_hz > 0 && hz > max_hz * (1 + 2 * TIMEBASE_ERROR) && first_failure(judged))
        event_emit(judged->events, EVENT_WRONG, STATUS_FAIL, judged->place, 1,
                   "the pulses run at %s, and %s is the most", units_si(hz, "Hz").text,
                   units_si(max_hz, "Hz").text);
}

static void judge_window(struct cds_timing *cds, struct check_events *events,
                         const struct cds_pulses *pulses, const struct chip_state *state,
                         const struct timing_window *window)
{
    const struct stream_params *params = pulses->params;
    struct cds_window judged = {
        .cds = cds, .events = events, .params = params, .period = pulses->period_ticks};
    bool any = false;
    for (int which = 0; which < CDS_PINS; which++) {
        const enum pin pin = (enum pin)(PIN_CDS_BLACK + which);
        const bool high = pulses_are_high(pulses, state, pin);
        judged.shapes[which] = cds_pulses_shape(pulses, pin, high);
        any |= judged.shapes[which].regular;
        if (judged.shapes[which].regular && params->chip.cds.invertible)
            cds->inverted = high;
    }
    if (!any)
        return;
    const double rows_in = (double)(pulses->first_tick - window->changes[0].tick) / judged.period;
    judged.place =
        place_at_tick(params, window->row + (uint64_t)fmax(0, rows_in), pulses->first_tick);
    judge_rate(&judged);
    for (int which = 0; which < CDS_PINS; which++) {
        if (judged.shapes[which].regular)
            judge_train(&judged, which);
        else if (probed(params, which))
            judge_still(&judged, pulses, which);
    }
    const struct pulse_shape *black = &judged.shapes[BLACK];
    if (black->regular)
        hold_to_limit(&judged, CDS_CLOCK_TO_BLACK, "ADCLK", pin_name(params, BLACK), black->end,
                      black->error);
    if (black->regular && judged.shapes[SIGNAL].regular)
        judge_pair(&judged);
    cds->windows++;
    cds->resolved += !judged.unresolved;
}

static bool is_sampling(const struct stream_params *params, const struct chip_state *state,
                        pin_set high)
{
    const int32_t *value = state->value;
    const pin_set connected = params->map.connected;
    const bool blanked =
        pin_in(connected, PIN_PBLK) && pin_in(high, PIN_PBLK) == (value[SETTING_PBLK_HIGH] != 0);
    const bool off =
        pin_in(connected & (pin_set) ~(high ^ params->chip.active_high), PIN_OUTPUT_OFF);
    return !blanked && !off && value[SETTING_INPUT] == INPUT_CDS && !chip_state_is_asleep(state) &&
           !value[SETTING_RESET];
}

/* Fewer than about two samples a pixel cannot even tell which clock a pulse belongs to. */
static bool sampled_finely(const struct stream_params *params, double period_ticks)
{
    return !params->map.per_clock && params->time.sample_period_ticks < 0.45 * period_ticks;
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    if (!rows->powers_on)
        return;
    *(struct cds_timing *)state = (struct cds_timing){.from_tick = rows->write->tick};
    events_forget(context->events);
}

static void see_window(void *check_state, const struct check_context *context,
                       const struct timing_window *window, const struct chip_state *chip_state)
{
    struct cds_timing *cds = check_state;
    const struct stream_params *params = context->params;
    if (!(params->map.connected & PINS_CDS) || params->time.tick_s == 0 ||
        !sampled_finely(params, window->period_ticks) ||
        (cds->from_tick && window->changes[0].tick < cds->from_tick))
        return;
    struct cds_pulses pulses;
    cds_pulses_start(&pulses, params, window);
    for (const struct pin_change *change = window->changes + 1;
         change < window->changes + window->count; change++)
        cds_pulses_feed(&pulses, change - 1, change, is_sampling(params, chip_state, change->high));
    judge_window(cds, context->events, &pulses, chip_state, window);
}

static void explain_skip(const struct cds_timing *cds, const struct stream_params *params,
                         const struct chip_state *state, struct check_result *result)
{
    const double period_ns = params->clock_hz > 0 ? 1e9 / params->clock_hz : 0;
    if (cds->needed_hz > 0)
        check_say(result, STATUS_SKIP, "%s needs %s", cds->unresolved,
                  units_si(cds->needed_hz, "S/s").text);
    else if (state->value[SETTING_INPUT] != INPUT_CDS)
        check_say(result, STATUS_SKIP, "--input %s does not use the pulses",
                  input_names[state->value[SETTING_INPUT]]);
    else if (!sampled_finely(params, params->period_ticks) && period_ns > 0)
        check_say(result, STATUS_SKIP, "capture the pulses with ADCLK at %s",
                  units_si(limit_rate_hz(period_ns / 20), "S/s").text);
    else if (!sampled_finely(params, params->period_ticks))
        check_say(result, STATUS_SKIP, "capture the pulses with ADCLK at 20 samples a clock");
    else if (params->time.tick_s == 0)
        check_say(result, STATUS_SKIP, "give the sample rate with --rate");
    else
        check_say(result, STATUS_SKIP, "capture the pulses running, outside blanking");
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct cds_timing *cds = state;
    const struct stream_params *params = context->params;
    const pin_set pair = PIN_BIT(PIN_CDS_BLACK) | PIN_BIT(PIN_CDS_SIGNAL);
    const struct cds_measurement *worst = &cds->worst;
    if (worst->taken &&
        (event_count(context->events, EVENT_WRONG) ? worst->margin_ns < 0 : cds->resolved > 0)) {
        result->measured = value_number(round(worst->ns * 100) / 100);
        result->expected = value_number(round(worst->limit_ns * 100) / 100);
    }
    if (event_report(context->events, EVENT_WRONG, "time", result) ||
        event_report(context->events, EVENT_DOUBTFUL, "time", result) ||
        !check_has_pins(params, pair, result))
        return;
    if (cds->resolved < cds->windows)
        result->coverage *= (double)cds->resolved / (double)cds->windows;
    if (cds->resolved == 0)
        explain_skip(cds, params, &results->totals.state, result);
    else if (worst->taken)
        check_say(result, STATUS_PASS, "%s %.1f ns (at %s %.1f)%s", worst->name, worst->ns,
                  worst->is_min ? "least" : "most", worst->limit_ns,
                  cds->inverted ? "; inverted" : "");
    else
        check_say(result, STATUS_PASS, "once per pixel, in turn");
}

const struct check check_cds_timing = {
    .id = "cds-timing",
    .help = "the sampling pulses have the datasheet's widths and places",

    .samples_timing = true,
    .state_bytes = sizeof(struct cds_timing),
    .rows = see_rows,
    .window = see_window,
    .judge = judge,
};
