/* obp-timing: the clamp pulse's width and rhythm, and the other line-rate pins. */
#include "analyze/stats/black_window.h"
#include "analyze/timing/obp_clearance.h"
#include "analyze/timing/obp_overrun.h"
#include "base/mem.h"
#include "base/units.h"

#include <math.h>

enum {
    LINES_KEPT = 4,
    LINES_TO_TELL = 4, /* before a pin is called dead or upside down */
    /* Line lengths further apart than one part in this many are different lines, not jitter. */
    JITTER_PARTS = 8,
    SILENT_LINES_MIN = 8, /* of video; a timing generator may leave out a few pulses */
    LIT_SHIFT = 4,        /* a picture spans over full scale divided by 2 to this power */
};

enum {
    EVENT_UNTIED = BLACK_WINDOW_EVENTS,
    EVENT_NARROW,
    EVENT_IRREGULAR,
    EVENT_EXTRA,
    EVENT_NEAR_CLOCK,
    EVENT_SILENT,
    EVENT_OVERRUN
};

/* An edge that lies near the clock's may be read a row early or late. */
static const double slack_rows = 1.25;

/* A pulse's edge. Time is counted in rows too, for a clock that is a strobe. */
struct pulse_edge {
    uint64_t row;
    int64_t tick;
};

/* What is forgotten at a gap, and when the polarity changes. */
struct obp_rhythm {
    bool started; /* `start` holds */
    struct pulse_edge start;
    bool start_blanked, is_active;
    double width_clocks;
    unsigned length_count;
    /* The latest last. A spread clock upsets the times and a lost clock pulse the rows, so a fault
     * of OBP must show in both. */
    double clocks[LINES_KEPT], rows[LINES_KEPT];
    unsigned to_ignore;
    struct obp_overrun overrun;
};

/* Video that passes without a pulse. */
struct obp_silence {
    double lines;
    struct place start;
    bool has_pulsed, emitted;
    uint64_t line_rows;   /* the longest line that had a pulse */
    double longest_lines; /* that a pulse has ended */
    bool recurs;          /* two were that long, as when only some lines of a frame are clamped */
};

struct obp_timing {
    struct check_events *events;
    bool active_high;
    struct obp_rhythm rhythm;
    struct obp_silence silence;
    bool unused; /* under the latest state the chip needs no OBP */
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

enum beat { BEAT_KEPT, BEAT_IRREGULAR, BEAT_EXTRA_PULSE };

/* Frames may leave lines without a pulse, and end on a line of another length. Neither gives
 * three uneven lines running, nor two odd ones that together keep the beat. */
static enum beat classify_beat(const double *lengths, double slack)
{
    const double line = lengths[0];
    if (fabs(lengths[1] - line) <= 0.5)
        return BEAT_KEPT;
    const double spread = fmax(fmax(line, lengths[1]), fmax(lengths[2], lengths[3])) -
                          fmin(fmin(line, lengths[1]), fmin(lengths[2], lengths[3]));
    const bool jitters = spread > slack && differ_a_little(line, lengths[1]) &&
                         differ_a_little(lengths[1], lengths[2]) &&
                         differ_a_little(lengths[2], lengths[3]);
    const bool returns = fabs(lengths[3] - line) <= slack && fabs(lengths[1] - line) > slack;
    const double both = lengths[1] + lengths[2];
    if (jitters || (returns && fabs(both - 2 * line) <= slack))
        return BEAT_IRREGULAR;
    return returns && fabs(both - line) <= slack ? BEAT_EXTRA_PULSE : BEAT_KEPT;
}

static void judge_rhythm(struct obp_timing *obp, const struct stream_params *params,
                         struct pulse_edge now)
{
    const double *rows = obp->rhythm.rows;
    const enum beat beat = classify_beat(rows, slack_rows);
    const char *name = params->chip.pin_names[PIN_OBP];
    if (beat == BEAT_EXTRA_PULSE)
        event_emit(obp->events, EVENT_EXTRA, STATUS_WARN, place_at_tick(params, now.row, now.tick),
                   1, "%s has an extra pulse %.0f clocks into a line of %.0f. Look for crosstalk",
                   name, rows[1], rows[0]);
    else if (beat == BEAT_IRREGULAR &&
             classify_beat(obp->rhythm.clocks, slack_rows + 2 * sample_period_clocks(params)) !=
                 BEAT_KEPT)
        event_emit(obp->events, EVENT_IRREGULAR, STATUS_FAIL,
                   place_at_tick(params, now.row, now.tick), 1,
                   "%s is irregular: %.0f, %.0f, %.0f and %.0f clocks from one pulse to the next. "
                   "The timing generator may not be locked to ADCLK",
                   name, rows[0], rows[1], rows[2], rows[3]);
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
        for (int i = 1; i < LINES_KEPT; i++) {
            rhythm->clocks[i - 1] = rhythm->clocks[i];
            rhythm->rows[i - 1] = rhythm->rows[i];
        }
        rhythm->clocks[LINES_KEPT - 1] = length;
        rhythm->rows[LINES_KEPT - 1] = (double)(now.row - rhythm->start.row);
        /* In vertical blanking the pulses may do as they like. */
        rhythm->length_count =
            blanked && rhythm->start_blanked ? 0 : MIN(rhythm->length_count + 1, LINES_KEPT);
        if (rhythm->length_count == LINES_KEPT)
            judge_rhythm(obp, params, now);
    }
    rhythm->started = rhythm->is_active = true;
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
    rhythm->is_active = false;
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
                   "%s lasts %u clock%s, and must last more than %d. Widen it in the timing "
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
        obp->events->kinds[EVENT_OVERRUN] = (struct fault_record){0};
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
    obp->unused = resting || rows->state->value[SETTING_TEST] ||
                  (rows->state->value[SETTING_INPUT] != INPUT_CDS &&
                   !(rows->state->value[SETTING_CODE] & CODE_DIFF));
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
    if (!obp->unused)
        obp_overrun_see(&obp->rhythm.overrun, obp->events, EVENT_OVERRUN, params, rows);
}

static void end_silence(struct obp_silence *silence, const struct line_summary *line)
{
    if (silence->has_pulsed && silence->lines >= SILENT_LINES_MIN) {
        silence->recurs |= fabs(silence->lines - silence->longest_lines) <= 1;
        silence->longest_lines = fmax(silence->longest_lines, silence->lines);
    }
    silence->lines = 0;
    silence->has_pulsed = true;
    silence->emitted = false;
    if (line->begins_line && line->rows < SUMMARY_ROWS_MAX)
        silence->line_rows = MAX(silence->line_rows, line->rows);
}

/* Without PBLK, only light tells video from vertical blanking. */
static double video_lines(const struct obp_silence *silence, const struct stream_params *params,
                          const struct line_summary *line)
{
    if (line->source == LINES_FROM_PBLK)
        return line->begins_line;
    const bool is_lit =
        line->input_rows && line->sums.max - line->sums.min > (1 << params->chip.bits) >> LIT_SHIFT;
    return is_lit && silence->line_rows ? (double)line->rows / (double)silence->line_rows : 0;
}

static void see_line(void *state, const struct check_context *context,
                     const struct line_summary *line)
{
    struct obp_timing *obp = state;
    struct obp_silence *silence = &obp->silence;
    const struct stream_params *params = context->params;
    if (line->windows) {
        end_silence(silence, line);
        return;
    }
    if (obp->unused || !pin_in(params->map.connected, PIN_OBP))
        return;
    if (silence->lines == 0)
        silence->start = place_at_tick(params, line->row, line->tick);
    silence->lines += video_lines(silence, params, line);
    if (silence->emitted || !silence->has_pulsed ||
        silence->lines < fmax(SILENT_LINES_MIN, silence->longest_lines + 2))
        return;
    silence->emitted = true;
    event_emit(obp->events, EVENT_SILENT, STATUS_WARN, silence->start, 1,
               "%s stops while the video goes on", params->chip.pin_names[PIN_OBP]);
}

static bool report_silence(const struct obp_timing *obp, const struct stream_params *params,
                           const struct results *results, struct check_result *result)
{
    const struct obp_silence *silence = &obp->silence;
    const char *name = params->chip.pin_names[PIN_OBP];
    const struct units_text lines = units_count((uint64_t)silence->lines);
    if (!obp->pulses && silence->lines >= SILENT_LINES_MIN) {
        check_say(result, STATUS_WARN, "%s never pulses in %s lines of video", name, lines.text);
        result_locate(result, silence->start, 1);
    } else if (silence->emitted) {
        check_say(result, obp->rhythm.is_active ? STATUS_FAIL : STATUS_WARN,
                  "%s %s for the last %s lines of video", name,
                  obp->rhythm.is_active ? "stays active" : "does not pulse", lines.text);
        event_locate(obp->events, EVENT_SILENT, result);
    } else if (event_count(obp->events, EVENT_SILENT) > silence->recurs) {
        check_say(result, STATUS_WARN, "%s does not pulse for %s lines of video", name,
                  units_count((uint64_t)silence->longest_lines).text);
        event_locate(obp->events, EVENT_SILENT, result);
    } else {
        return false;
    }
    check_add(result, ". Check its probe first, then the timing generator");
    /* With no standard pair at all, a differential code may have been taken for another. */
    const struct chip_state *state = &results->totals.state;
    result->may_spoil_codes =
        state->value[SETTING_CODE] & CODE_DIFF ||
        (!obp->pulses && params->chip.has_coder && !chip_state_is_given(state, SETTING_CODE) &&
         !params->evidence.code_sure);
    result->spares_codes = !result->may_spoil_codes;
    return true;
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
              "%s is active for most of each line, so it is upside down%s",
              params->chip.pin_names[PIN_OBP],
              assumed ? ": state its polarity with --obp-active" : "");
    result->spares_codes = false;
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
    result->spares_codes = true;
    if (obp->pulses)
        result->measured = value_number((double)obp->width_rows);
    if (obp->pulses && params->chip.obp.longer_than_clocks)
        result->expected = value_number(params->chip.obp.longer_than_clocks + 1);
    if (event_report(obp->events, EVENT_UNTIED, "time", result) ||
        !check_has_pins(params, PIN_BIT(PIN_OBP), result))
        return;
    if (obp->pulses == 0) {
        if (!report_silence(obp, params, results, result))
            check_say(result, STATUS_SKIP, "capture a whole %s pulse",
                      params->chip.pin_names[PIN_OBP]);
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
         report_silence(obp, params, results, result) ||
         event_report(obp->events, EVENT_OVERRUN, "time", result) ||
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
    .cause_rank = CAUSE_SETUP,
    .state_bytes = sizeof(struct obp_timing),
    .start = start,
    .rows = see_rows,
    .line = see_line,
    .judge = judge,
};
