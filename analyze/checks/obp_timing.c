/* obp-timing: the clamp pulse's width and rhythm, and the other line-rate pins. */
#include "analyze/stats/black_window.h"
#include "analyze/timing/obp_clearance.h"
#include "base/mem.h"
#include "base/units.h"

#include <math.h>

enum {
    LINES_KEPT = 4,
    LINES_TO_TELL = 4, /* before a pin is called dead or upside down */
    /* Line lengths further apart than one part in this many are different lines, not jitter. */
    JITTER_PARTS = 8,
};

enum {
    EVENT_UNTIED = BLACK_WINDOW_EVENTS,
    EVENT_NARROW,
    EVENT_IRREGULAR,
    EVENT_EXTRA,
    EVENT_NEAR_CLOCK
};

/* A pulse's edge. Time is counted in rows too, for a clock that is a strobe. */
struct pulse_edge {
    uint64_t row;
    int64_t tick;
};

/* What is forgotten at a gap, and when the polarity changes. */
struct obp_rhythm {
    bool started; /* `start` holds */
    struct pulse_edge start;
    bool start_blanked;
    double width_clocks;
    unsigned length_count;
    double lengths[LINES_KEPT]; /* in clocks, the latest last */
    unsigned to_ignore;
};

struct obp_timing {
    struct check_events *events;
    bool active_high;
    struct obp_rhythm rhythm;
    uint64_t pulses, lines, mostly_active_lines;
    uint64_t width_rows; /* the shortest */
    struct place first;

    struct obp_clearance clearance;
    struct black_window window;

    uint64_t dummy_pulses;
};

static double clocks_between(const struct stream_params *params, struct pulse_edge from,
                             struct pulse_edge to)
{
    return params->period_ticks > 0 ? (double)(to.tick - from.tick) / params->period_ticks
                                    : (double)(to.row - from.row);
}

static double sample_period_clocks(const struct stream_params *params)
{
    return params->period_ticks > 0 && !params->map.per_clock
               ? params->time.sample_period_ticks / params->period_ticks
               : 0;
}

static bool differ_a_little(double a, double b)
{
    return fabs(a - b) > 0.5 && fabs(a - b) < a / JITTER_PARTS;
}

/* Frames may leave lines without a pulse, and end on a line of another length. Neither gives
 * three uneven lines running, nor two odd ones that together keep the beat. */
static void judge_rhythm(struct obp_timing *obp, const struct stream_params *params,
                         struct pulse_edge now)
{
    const double *lengths = obp->rhythm.lengths;
    const double slack = 1.25 + 2 * sample_period_clocks(params), line = lengths[0];
    if (fabs(lengths[1] - line) <= 0.5)
        return;
    const double spread = fmax(fmax(line, lengths[1]), fmax(lengths[2], lengths[3])) -
                          fmin(fmin(line, lengths[1]), fmin(lengths[2], lengths[3]));
    const bool jitters = spread > slack && differ_a_little(line, lengths[1]) &&
                         differ_a_little(lengths[1], lengths[2]) &&
                         differ_a_little(lengths[2], lengths[3]);
    const bool returns = fabs(lengths[3] - line) <= slack && fabs(lengths[1] - line) > slack;
    const double both = lengths[1] + lengths[2];
    const char *name = params->chip.pin_names[PIN_OBP];
    if (jitters || (returns && fabs(both - 2 * line) <= slack))
        event_emit(obp->events, EVENT_IRREGULAR, STATUS_FAIL,
                   place_at_tick(params, now.row, now.tick), 1,
                   "%s is irregular: %.0f, %.0f, %.0f and %.0f clocks from one pulse to the next; "
                   "the timing generator may not be locked to ADCLK",
                   name, line, lengths[1], lengths[2], lengths[3]);
    else if (returns && fabs(both - line) <= slack)
        event_emit(obp->events, EVENT_EXTRA, STATUS_WARN, place_at_tick(params, now.row, now.tick),
                   1, "%s has an extra pulse %.0f clocks into a line of %.0f; look for crosstalk",
                   name, lengths[1], line);
}

static void pulse_starts(struct obp_timing *obp, const struct stream_params *params,
                         struct pulse_edge now, pin_set active)
{
    struct obp_rhythm *rhythm = &obp->rhythm;
    const bool blanked = pin_in(active, PIN_PBLK);
    if (rhythm->started) {
        const double length = clocks_between(params, rhythm->start, now);
        obp->lines++;
        obp->mostly_active_lines += rhythm->width_clocks > length / 2;
        for (int i = 1; i < LINES_KEPT; i++)
            rhythm->lengths[i - 1] = rhythm->lengths[i];
        rhythm->lengths[LINES_KEPT - 1] = length;
        /* In vertical blanking the pulses may do as they like. */
        rhythm->length_count =
            blanked && rhythm->start_blanked ? 0 : MIN(rhythm->length_count + 1, LINES_KEPT);
        if (rhythm->length_count == LINES_KEPT)
            judge_rhythm(obp, params, now);
    }
    rhythm->started = true;
    rhythm->start = now;
    rhythm->start_blanked = blanked;
}

static void pulse_ends(struct obp_timing *obp, const struct stream_params *params,
                       struct pulse_edge now)
{
    struct obp_rhythm *rhythm = &obp->rhythm;
    const struct pulse_edge start = rhythm->start;
    const uint64_t rows = now.row - start.row;
    const int limit = params->chip.obp.longer_than_clocks;
    rhythm->width_clocks = clocks_between(params, start, now);
    if (obp->pulses++ == 0) {
        obp->first = place_at_tick(params, start.row, start.tick);
        obp->width_rows = rows;
    }
    obp->width_rows = MIN(obp->width_rows, rows);
    if (rows <= (uint64_t)limit &&
        rhythm->width_clocks <= limit + sample_period_clocks(params) + 0.05)
        event_emit(obp->events, EVENT_NARROW, STATUS_FAIL,
                   place_at_tick(params, start.row, start.tick), 1,
                   "%s lasts %u clock%s, and must last more than %d; widen it in the timing "
                   "generator, or look for a glitch",
                   params->chip.pin_names[PIN_OBP], (unsigned)rows, units_plural(rows), limit);
}

static void see_obp_edge(struct obp_timing *obp, const struct stream_params *params,
                         const struct rows *rows, const struct row_edge *edge, pin_set active)
{
    const struct pulse_edge now = {rows->first + edge->index, edge->tick};
    if (obp->rhythm.to_ignore) {
        obp->rhythm.to_ignore--;
    } else if (edge->active) {
        pulse_starts(obp, params, now, active);
        obp_clearance_see(&obp->clearance, obp->events, EVENT_NEAR_CLOCK, params, rows, edge);
    } else if (obp->rhythm.started) {
        pulse_ends(obp, params, now);
    }
}

static void note_untied(struct obp_timing *obp, const struct stream_params *params, enum pin pin,
                        struct place place)
{
    event_emit(obp->events, EVENT_UNTIED, STATUS_FAIL, place, 1,
               "%s goes high, but is unused and must be held low", params->chip.pin_names[pin]);
}

/* The pin and the register never change polarity at the same instant, and until the first write the
 * polarity was only assumed. */
static void follow_polarity(struct obp_timing *obp, const struct rows *rows)
{
    const bool active_high = rows->state->value[SETTING_OBP_HIGH];
    if (rows->powers_on) {
        *obp = (struct obp_timing){.events = obp->events, .active_high = obp->active_high};
        const struct fault_record untied = obp->events->kinds[EVENT_UNTIED];
        events_forget(obp->events);
        obp->events->kinds[EVENT_UNTIED] = untied;
    }
    if (rows->write && active_high != obp->active_high) {
        obp->rhythm = (struct obp_rhythm){.to_ignore = 2};
        obp->lines = obp->mostly_active_lines = 0;
    }
    if (rows->gap)
        obp->rhythm = (struct obp_rhythm){0};
    obp->active_high = active_high;
}

static void start(void *state, const struct check_context *context)
{
    ((struct obp_timing *)state)->events = context->events;
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct obp_timing *obp = state;
    const struct stream_params *params = context->params;
    follow_polarity(obp, rows);
    for (enum pin pin = PIN_TIED_A; pin <= PIN_TIED_B; pin++)
        if (pin_in(rows->active & params->map.connected, pin) && rows->count &&
            !event_count(obp->events, EVENT_UNTIED))
            note_untied(obp, params, pin, place_in_rows(params, rows, 0));

    const bool resting = rows->state->value[SETTING_RESET] || chip_state_is_asleep(rows->state);
    if (resting)
        obp->rhythm = (struct obp_rhythm){0};
    pin_set active = rows->active;
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++) {
        active = (pin_set)((active & ~PIN_BIT(edge->pin)) | edge->active << edge->pin);
        if (edge->pin == PIN_OBP && !resting)
            see_obp_edge(obp, params, rows, edge, active);
        else if (edge->pin == PIN_DUMMY_CLAMP)
            obp->dummy_pulses += edge->active;
        else if ((edge->pin == PIN_TIED_A || edge->pin == PIN_TIED_B) && edge->active)
            note_untied(obp, params, edge->pin,
                        place_at_tick(params, rows->first + edge->index, edge->tick));
    }
    if (pin_in(params->map.connected, PIN_OBP))
        black_window_see(&obp->window, context, rows);
}

static bool report_upside_down(const struct obp_timing *obp, const struct stream_params *params,
                               const struct chip_state *state, struct check_result *result)
{
    if (obp->lines < LINES_TO_TELL || obp->mostly_active_lines < obp->lines - obp->lines / 10)
        return false;
    const bool assumed = pin_in(params->chip.polarity_unknown, PIN_OBP) &&
                         state->from[SETTING_OBP_HIGH] == ORIGIN_DEFAULT;
    result->first = assumed ? (struct place){0} : obp->first;
    result->count = assumed ? 0 : obp->mostly_active_lines;
    check_say(result, assumed ? STATUS_SKIP : STATUS_FAIL,
              "%s is active for most of each line, so it is upside down; if the chip is set for "
              "that, give --obp-active %s",
              params->chip.pin_names[PIN_OBP], obp->active_high ? "low" : "high");
    return true;
}

static bool report_dummy_clamp(const struct obp_timing *obp, const struct stream_params *params,
                               struct check_result *result)
{
    if (!pin_in(params->map.connected, PIN_DUMMY_CLAMP) || obp->lines < LINES_TO_TELL ||
        obp->dummy_pulses)
        return false;
    result->first = obp->first;
    result->count = obp->lines;
    check_say(result, STATUS_FAIL, "%s never pulses in %s lines, so the input is not clamped",
              params->chip.pin_names[PIN_DUMMY_CLAMP], units_count(obp->lines).text);
    return true;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct obp_timing *obp = state;
    const struct stream_params *params = context->params;
    if (obp->pulses)
        result->measured = value_number((double)obp->width_rows);
    if (obp->pulses && params->chip.obp.longer_than_clocks)
        result->expected = value_number(params->chip.obp.longer_than_clocks + 1);
    if (event_report(obp->events, EVENT_UNTIED, "time", result) ||
        !check_has_pins(params, PIN_BIT(PIN_OBP), result))
        return;
    if (obp->pulses == 0) {
        check_say(result, STATUS_SKIP, "capture a whole %s pulse", params->chip.pin_names[PIN_OBP]);
        return;
    }
    if (report_upside_down(obp, params, &results->totals.state, result) ||
        event_report(obp->events, EVENT_NARROW, "pulse", result))
        return;

    struct check_result clearance = *result;
    const bool timed =
        obp_clearance_judge(&obp->clearance, obp->events, EVENT_NEAR_CLOCK, params, &clearance);
    if (clearance.status != STATUS_FAIL &&
        (event_report(obp->events, EVENT_IRREGULAR, "time", result) ||
         report_dummy_clamp(obp, params, result) ||
         black_window_report(&obp->window, context, result) ||
         event_report(obp->events, EVENT_EXTRA, "time", result)))
        return;
    if (timed && clearance.status != STATUS_PASS)
        *result = clearance;
    else
        check_say(result, STATUS_PASS, "%s clock%s wide%s%s%s", units_count(obp->width_rows).text,
                  units_plural(obp->width_rows), obp->lines >= LINES_KEPT ? ", regular" : "",
                  timed ? ", " : "", timed ? clearance.message : "");
}

const struct check check_obp_timing = {
    .id = "obp-timing",
    .help = "the clamp pulse is wide enough, regular, and lies on optical black",
    .limit_figures = 1U << FIGURE_OBP_CLOCKS | 1U << FIGURE_OBP_CLEARANCE_S,
    .state_bytes = sizeof(struct obp_timing),
    .start = start,
    .rows = see_rows,
    .judge = judge,
};
