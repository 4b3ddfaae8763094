#include "analyze/timing/obp_clearance.h"

#include "base/mem.h"
#include "base/units.h"

#include <math.h>
#include <stdlib.h>

/* Where the falling edge lies is known only as well as the clock's duty. */
#define DUTY_DOUBT 0.075

#define TOO_NEAR                                                                                   \
    "%s starts %.1f ns from the clock edge that reads it, and must stay %g ns clear, or the "      \
    "clamp's window and the standard pair may slip by a row; shift it in the timing generator"

enum { SLIDE_LINES_MAX = 256, SLIDE_SHARE = 8 };

static bool applies(const struct stream_params *params)
{
    return params->chip.obp.clearance_ns > 0 && params->period_ticks > 0 &&
           params->time.tick_s > 0 && !params->map.per_clock;
}

static double doubt_ticks(const struct obp_clearance *clearance, const struct stream_params *params)
{
    return clearance->other_edge ? DUTY_DOUBT * params->period_ticks : 0;
}

static void follow_lines(struct obp_clearance *clearance, const struct stream_params *params,
                         int64_t tick)
{
    const int64_t ticks = tick - clearance->last_tick;
    if (clearance->count && clearance->lines < 2 && ticks != clearance->line_ticks &&
        (double)llabs(ticks - clearance->line_ticks) > params->period_ticks / 2) {
        clearance->line_ticks = ticks;
        clearance->lines = 0;
        clearance->lines_ticks = 0;
    }
    if (clearance->count &&
        (double)llabs(ticks - clearance->line_ticks) <= params->period_ticks / 2) {
        clearance->lines++;
        clearance->lines_ticks += ticks;
    }
    clearance->last_tick = tick;
}

void obp_clearance_see(struct obp_clearance *clearance, struct check_events *events, unsigned kind,
                       const struct stream_params *params, const struct rows *rows,
                       const struct row_edge *edge)
{
    const double period = params->period_ticks;
    if (!applies(params) || edge->since_clock_ticks < 0 ||
        (double)edge->since_clock_ticks > 1.5 * period)
        return;
    const bool other_edge =
        params->options->falling_edge != (rows->state->value[SETTING_OBP_FALLING] != 0);
    double offset = (double)edge->since_clock_ticks - (other_edge ? period / 2 : 0);
    offset -= offset > period / 2 ? period : 0;
    const double ticks = fabs(offset);

    follow_lines(clearance, params, edge->tick);
    const uint64_t row = rows->first + edge->index;
    if (clearance->count++ == 0) {
        clearance->first = place_at_tick(params, row, edge->tick);
        clearance->min_ticks = clearance->max_ticks = ticks;
    }
    clearance->other_edge |= other_edge;
    clearance->sum_ticks += ticks;
    clearance->min_ticks = MIN(clearance->min_ticks, ticks);
    clearance->max_ticks = MAX(clearance->max_ticks, ticks);
    const double at_most =
        (ticks + params->time.sample_period_ticks + doubt_ticks(clearance, params)) *
        (1 + TIMEBASE_ERROR);
    if (ticks_to_ns(&params->time, at_most) < params->chip.obp.clearance_ns)
        event_emit(events, kind, STATUS_FAIL, place_at_tick(params, row, edge->tick), 1, TOO_NEAR,
                   params->chip.pin_names[PIN_OBP], ticks_to_ns(&params->time, ticks),
                   params->chip.obp.clearance_ns);
}

/* The mean line length is known to a sample period over all lines, so it predicts where the edges
 * fell between the samples for a small share of them only. */
static double mean_error_ticks(const struct obp_clearance *clearance,
                               const struct stream_params *params)
{
    const double sample_ticks = params->time.sample_period_ticks;
    const uint64_t lines = MIN(clearance->lines / SLIDE_SHARE, SLIDE_LINES_MAX);
    if (lines == 0 || sample_ticks == 0)
        return sample_ticks;
    const double line_samples =
        (double)clearance->lines_ticks / (double)clearance->lines / sample_ticks;
    struct slide slide = {0};
    for (uint64_t line = 0; line < lines; line++)
        slide_add(&slide, line_samples * (double)line);
    const double odd_share = 1 - (double)clearance->lines / (double)clearance->count;
    return sample_ticks *
           fmin(1, slide_error(&slide) + (double)lines / (double)clearance->lines + odd_share);
}

bool obp_clearance_judge(const struct obp_clearance *clearance, const struct check_events *events,
                         unsigned kind, const struct stream_params *params,
                         struct check_result *result)
{
    /* A simulation without delays moves every signal on the edge, and has no timing to judge. */
    if (clearance->count == 0 ||
        (params->info->rate_hz == 0 && !params->info->sample_bytes && clearance->max_ticks == 0))
        return false;
    /* Distances that differ by more than sampling explains are not one edge, and have no mean. */
    const bool steady =
        clearance->max_ticks - clearance->min_ticks <= 2 * params->time.sample_period_ticks;
    const double ticks =
        steady ? clearance->sum_ticks / (double)clearance->count : clearance->min_ticks;
    const double error =
        (steady ? mean_error_ticks(clearance, params) : params->time.sample_period_ticks) +
        doubt_ticks(clearance, params);
    const double ns = ticks_to_ns(&params->time, ticks), limit_ns = params->chip.obp.clearance_ns;
    const enum limit_verdict verdict = limit_judge(ns, ticks_to_ns(&params->time, error), limit_ns,
                                                   INFINITY, limit_needs(limit_ns));
    const struct units_text rate = units_si(limit_rate_hz(limit_needs(limit_ns)), "S/s");

    if (event_report(events, kind, "pulse", result))
        return true;
    if (verdict == LIMIT_MISSED) {
        result_locate(result, clearance->first, clearance->count);
        check_say(result, STATUS_FAIL, TOO_NEAR " (%s pulse%s)", params->chip.pin_names[PIN_OBP],
                  ns, limit_ns, units_count(clearance->count).text, units_plural(clearance->count));
    } else if (verdict == LIMIT_MET)
        check_say(result, STATUS_PASS, "%.0f ns clear of the clock", ns);
    else if (ns >= limit_ns)
        check_say(result, STATUS_PASS, "clearance needs %s", rate.text);
    else
        check_say(result, STATUS_SKIP, "%s may start within %g ns of the clock edge; capture at %s",
                  params->chip.pin_names[PIN_OBP], limit_ns, rate.text);
    return true;
}
