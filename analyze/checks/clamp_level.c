/* clamp-level: the optical-black windows sit at the clamp level, all through the capture. */
#include "analyze/stats/clamp/input_level.h"
#include "analyze/stats/clamp/level_series.h"
#include "analyze/stats/clamp/pull_in.h"
#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/units.h"

#include <math.h>
#include <stdlib.h>

static const double mean_sigmas = 4;

/* A noisy mean still passes if it rules out, with 99 % confidence, an error of twice the tolerance,
 * which by default is the next step of the clamp register. */
static const double step_sigmas = 2.33;

/* A fast lead-in that takes longer than this has failed, and is judged. */
enum { LEAD_IN_LINES_MAX = 50 };

/* Among fewer lines, one that lies out is no exception. */
enum { LINES_PER_OUTLIER_MIN = 8 };

/* Noise may mimic a shorter pull-in, so that gives no warning. */
enum { PULL_IN_LINES_MIN = 3 };

enum { EVENT_STRAYS };

struct band {
    bool known;
    double level_lsb, tolerance_lsb;
};

struct clamp {
    struct level_series held, loose; /* lines with a level to hold them to, and the others */
    struct band held_to;             /* of the last line in `held` */
    struct chip_state state;
    unsigned lead_in_lines, settle_lines;

    struct level_series disturbed; /* lines that came too soon after a write to be held */
    uint64_t settling_lines;       /* those, and the lines of a pull-in */

    /* The first lines, and the first after each write, wait here until their trend is known. */
    bool is_steady;
    struct band start_band;
    struct pull_in start;
    uint64_t unexplained_lines; /* of a pull-in that no write came before */
    struct level_run unexplained_from;
};

static struct band band_for(const struct check_context *context, const struct chip_state *state)
{
    const struct chip_clamp *clamp = &context->params->chip.clamp;
    const double stated = context->limits[LIMIT_CLAMP_TOLERANCE];
    const double tolerance = stated > 0 ? stated : clamp->tolerance_lsb;
    if (state->from[SETTING_CLAMP])
        return (struct band){true, state->value[SETTING_CLAMP], tolerance};
    if (clamp->range_max_lsb > clamp->range_min_lsb)
        return (struct band){true, (clamp->range_min_lsb + clamp->range_max_lsb) / 2,
                             (clamp->range_max_lsb - clamp->range_min_lsb) / 2 + fmax(stated, 0.5)};
    return (struct band){false, 0, tolerance};
}

static void start(void *state, const struct check_context *context)
{
    ((struct clamp *)state)->state = context->params->state;
}

/* `events` is NULL while a copy of the state is being judged. */
static void add_line(struct clamp *clamp, const struct stream_params *params,
                     struct check_events *events, const struct black_reading *window,
                     struct band band)
{
    if (!band.known) {
        level_series_add(&clamp->loose, window, 0, INFINITY);
        return;
    }
    const uint64_t departures = clamp->held.departures;
    const struct level_run *run = &clamp->held.last_outside;
    clamp->held_to = band;
    level_series_add(&clamp->held, window, band.level_lsb, band.tolerance_lsb);
    if (events && clamp->held.departures > departures)
        event_emit(events, EVENT_STRAYS,
                   params->chip.blank.level == BLANK_ANALOG &&
                           !pin_in(params->map.connected, PIN_PBLK)
                       ? STATUS_SKIP
                       : STATUS_FAIL,
                   place_at_tick(params, run->row, run->tick), 1,
                   "black strays to %.1f LSB, expected %g +/-%.3g",
                   band.level_lsb + run->offset_lsb, band.level_lsb, band.tolerance_lsb);
}

static void end_start(struct clamp *clamp, const struct stream_params *params,
                      struct check_events *events)
{
    const struct band band = clamp->start_band;
    const struct black_reading *lines = clamp->start.lines;
    const size_t settling =
        pull_in_length(&clamp->start, band.known ? band.level_lsb : NAN, band.tolerance_lsb);
    if (settling >= PULL_IN_LINES_MIN && !clamp->settling_lines) {
        clamp->unexplained_lines = settling;
        clamp->unexplained_from = (struct level_run){lines->mean, 1, lines->row, lines->tick};
    }
    clamp->settling_lines += settling;
    for (size_t i = settling; i < clamp->start.count; i++)
        add_line(clamp, params, events, &lines[i], band);
    clamp->start.count = 0;
}

static bool is_rewritten(const struct chip_state *was, const struct chip_state *now,
                         enum setting setting)
{
    return was->value[setting] != now->value[setting] ||
           (!was->from[setting] && now->from[setting]);
}

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct clamp *clamp = state;
    const struct chip_state *was = &clamp->state, *now = rows->state;
    if (!rows->write)
        return;
    if (is_rewritten(was, now, SETTING_GAIN) || is_rewritten(was, now, SETTING_CLAMP) ||
        was->value[SETTING_INPUT] != now->value[SETTING_INPUT] ||
        was->value[SETTING_RESET] != now->value[SETTING_RESET]) {
        clamp->lead_in_lines = context->params->chip.clamp.lead_in_lsb ? LEAD_IN_LINES_MAX : 0;
        clamp->settle_lines = MAX(clamp->settle_lines, (unsigned)now->value[SETTING_SETTLE_LINES]);
    }
    if (was->value[SETTING_STANDBY] > now->value[SETTING_STANDBY] ||
        was->value[SETTING_SLEEP] > now->value[SETTING_SLEEP])
        clamp->settle_lines = (unsigned)MAX(context->params->chip.clamp.standby_settle_lines,
                                            now->value[SETTING_SETTLE_LINES]);
    if (clamp->lead_in_lines || clamp->settle_lines || is_rewritten(was, now, SETTING_CLAMP)) {
        end_start(clamp, context->params, context->events);
        clamp->is_steady = false;
    }
    clamp->state = *now;
}

static bool is_settling(struct clamp *clamp, const struct chip_clamp *figures, double offset_lsb)
{
    if (clamp->lead_in_lines) {
        clamp->lead_in_lines =
            fabs(offset_lsb) > figures->lead_in_lsb ? clamp->lead_in_lines - 1 : 0;
        return true;
    }
    return clamp->settle_lines && clamp->settle_lines--;
}

static void on_black(void *state, const struct check_context *context,
                     const struct black_reading *window, const struct chip_state *chip_state)
{
    struct clamp *clamp = state;
    if (chip_state->value[SETTING_INPUT] != INPUT_CDS)
        return;
    const struct band band = band_for(context, chip_state);
    if (is_settling(clamp, &context->params->chip.clamp, window->mean - band.level_lsb)) {
        clamp->settling_lines++;
        if (band.known)
            level_series_add(&clamp->disturbed, window, band.level_lsb, band.tolerance_lsb);
    } else if (clamp->is_steady) {
        add_line(clamp, context->params, context->events, window, band);
    } else {
        clamp->start_band = band;
        clamp->start.lines[clamp->start.count++] = *window;
        clamp->is_steady = clamp->start.count == PULL_IN_LINES_MAX;
        if (clamp->is_steady)
            end_start(clamp, context->params, context->events);
    }
}

static void fail_at(struct check_result *result, const struct stream_params *params,
                    struct level_run run, uint64_t lines)
{
    result->first = place_at_tick(params, run.row, run.tick);
    result->count = lines;
}

static void add_millivolts(struct check_result *result, const struct stream_params *params,
                           double lsb)
{
    double mv;
    if (chip_level_mv(&params->chip, lsb, &mv))
        check_add(result, " = %.1f mV", mv);
}

static void say_level(struct check_result *result, enum status status,
                      const struct stream_params *params, double lsb)
{
    check_say(result, status, "black at %.1f LSB", lsb);
    add_millivolts(result, params, lsb);
}

static uint64_t outliers(const struct level_series *series)
{
    return series->ignored_lines + series->outlier.waits;
}

static bool has_many_outliers(const struct level_series *series)
{
    return outliers(series) * LINES_PER_OUTLIER_MIN > series->lines;
}

static void judge_held(const struct level_series *series, struct band band,
                       const struct stream_params *params, struct check_result *result)
{

    const double lines = (double)series->lines, offset = series->offset_sum / lines;
    const double error = level_series_error(series, series->lines), allowed = band.tolerance_lsb;
    /* Where the level was changed on the way, the figures are given for the last one judged. */
    const double level = band.level_lsb + offset;
    const struct level_extremes runs = level_series_extremes(series);
    const bool is_off = fabs(offset) > allowed + mean_sigmas * error;
    const bool strays = runs.high_lsb > allowed || runs.low_lsb < -allowed;
    const bool all_along = is_off && series->lines_outside >= series->lines * 9 / 10;
    const struct level_run worst = runs.high_lsb > -runs.low_lsb ? runs.high : runs.low;
    result->measured = value_number(round(level * 10) / 10);
    result->expected = value_number(band.level_lsb);
    if (has_many_outliers(series)) {
        say_level(result, STATUS_SKIP, params, level);
        check_add(result, ", but %s of %s lines lay far from that: capture more lines",
                  units_count(outliers(series)).text,
                  units_count(outliers(series) + series->lines).text);
    } else if (all_along || (is_off && !strays)) {
        say_level(result, STATUS_FAIL, params, level);
        check_add(result,
                  ", expected %g +/-%.3g; outside that on %s of %s lines. Look for light on the "
                  "optical-black pixels, %s not on them, a leaking clamp capacitor, or a clamp "
                  "level other than the one assumed",
                  band.level_lsb, allowed, units_count(series->lines_outside).text,
                  units_count(series->lines).text, check_pin_name(params, PIN_OBP));
        fail_at(result, params, series->start, series->lines_outside);
    } else if (strays) {
        check_say(result, STATUS_FAIL,
                  "black strays to %.1f LSB (mean of %s lines from row %s), expected %g +/-%.3g; "
                  "outside that on %s of %s lines, whose mean is %.1f. Look for warm-up, a moving "
                  "supply, or a write that the capture does not show",
                  band.level_lsb + worst.offset_lsb, units_count(worst.lines).text,
                  units_count(worst.row).text, band.level_lsb, allowed,
                  units_count(series->lines_outside).text, units_count(series->lines).text, level);
        fail_at(result, params, series->first_outside.lines ? series->first_outside : worst,
                series->lines_outside);
    } else if (error > allowed / 2 && fabs(offset) + step_sigmas * error > 2 * allowed) {
        say_level(result, STATUS_SKIP, params, level);
        check_add(result, " +/-%.1f is too noisy to hold to +/-%.3g: capture %s lines or more",
                  error, allowed,
                  units_count((uint64_t)ceil(lines * pow(2 * error / allowed, 2))).text);
    } else {
        say_level(result, STATUS_PASS, params, level);
        check_add(result, " (%.4g +/-%.3g) on %s line%s", band.level_lsb, allowed,
                  units_count(series->lines).text, units_plural(series->lines));
    }
}

/* With no level to hold it to, black can still be impossible, or wander. */
static void judge_loose(const struct level_series *series, const struct stream_params *params,
                        double allowed, struct check_result *result)
{
    const struct chip_clamp *clamp = &params->chip.clamp;
    const double level = series->offset_sum / (double)series->lines;
    const double room = allowed + mean_sigmas * level_series_error(series, series->lines);
    const int top = clamp_max_lsb(clamp);
    const struct level_extremes runs = level_series_extremes(series);
    result->measured = value_number(round(level * 10) / 10);
    if (clamp->steps && !has_many_outliers(series) &&
        (level < clamp->min_lsb - room || level > top + room)) {
        say_level(result, STATUS_FAIL, params, level);
        check_add(result,
                  " on %s lines, but the clamp can only be set from %d to %d. Look for light on "
                  "the optical-black pixels, or %s not on them",
                  units_count(series->lines).text, clamp->min_lsb, top,
                  check_pin_name(params, PIN_OBP));
        if (params->chip.inputs[INPUT_ADC].present && !params->state.from[SETTING_INPUT])
            check_add(result, "; if the input is not CDSIN, give --input");
        fail_at(result, params, series->start, series->lines);
    } else if (runs.high_lsb - runs.low_lsb > 2 * allowed) {
        check_say(result, STATUS_FAIL,
                  "black moves between %.1f LSB (row %s) and %.1f (row %s), which no clamp level "
                  "+/-%.3g covers. Look for warm-up, a moving supply, a write that the capture "
                  "does not show, or a window that is not on black",
                  runs.low.offset_lsb, units_count(runs.low.row).text, runs.high.offset_lsb,
                  units_count(runs.high.row).text, allowed);
        fail_at(result, params, runs.low.row > runs.high.row ? runs.low : runs.high, 1);
    } else {
        say_level(result, STATUS_SKIP, params, level);
        check_add(result, ", but nothing says where it should be: give --clamp%s",
                  params->chip.blank.level == BLANK_AT_CLAMP ? ", or capture PBLK or the port"
                                                             : "");
    }
}

static void explain_no_windows(const struct clamp *clamp, const struct stream_params *params,
                               const struct results *results, struct check_result *result)
{
    const char *obp = check_pin_name(params, PIN_OBP);
    if (!pin_in(params->map.connected, PIN_OBP))
        check_say(result, STATUS_SKIP, "capture %s to find the optical-black pixels%s", obp,
                  params->chip.inputs[INPUT_ADC].present ? " (or give --input adc or y)" : "");
    else if (clamp->settling_lines)
        check_say(result, STATUS_SKIP, "the clamp was settling after a write: capture more lines");
    else if (bus_pipeline_clocks(params, &results->totals.state) == CHIP_UNSTATED)
        check_say(result, STATUS_SKIP, "give --pipeline, which places the black window after %s",
                  obp);
    else
        check_say(result, STATUS_SKIP,
                  "no %s pulse has a window of known, unblanked rows: capture "
                  "some picture lines",
                  obp);
}

/* Some runs of lines lie well below the others, as those in vertical blanking would. */
static bool may_be_blanking(const struct clamp *clamp)
{
    const struct level_series *series = clamp->held.lines ? &clamp->held : &clamp->loose;
    const struct level_extremes runs = level_series_extremes(series);
    const double mean = series->offset_sum / (double)series->lines;
    return runs.low_lsb < runs.high_lsb && mean - runs.low_lsb > runs.high_lsb - mean;
}

/* Writes came so often that few lines or none were left to hold. If black keeps its level all the
 * same, or keeps another one for longer than any lead-in, that decides. */
static bool judge_disturbed(const struct clamp *clamp, const struct stream_params *params,
                            struct band band, struct check_result *result)
{
    const struct level_series *series = &clamp->disturbed;
    const bool is_long = series->lines > PULL_IN_LINES_MAX;
    if (result->status == STATUS_FAIL || series->lines <= clamp->held.lines ||
        (!is_long && clamp->held.lines))
        return false;
    struct check_result verdict = *result;
    judge_held(series, band, params, &verdict);
    const double offset = series->offset_sum / (double)series->lines;
    const bool is_off = series->lines_outside >= series->lines * 9 / 10 &&
                        fabs(offset) > band.tolerance_lsb + level_series_error(series, 1);
    if (verdict.status == STATUS_PASS || (is_long && is_off)) {
        *result = verdict;
        return true;
    }
    if (is_long && verdict.status == STATUS_FAIL &&
        series->lines > LINES_PER_OUTLIER_MIN * clamp->held.lines) {
        check_say(result, STATUS_WARN,
                  "black is outside %g +/-%.3g on %s of %s lines, but writes come too often for "
                  "the clamp to settle. Capture with the gain held",
                  band.level_lsb, band.tolerance_lsb, units_count(series->lines_outside).text,
                  units_count(series->lines).text);
        result_locate(result, verdict.first, series->lines_outside);
        return true;
    }
    return false;
}

static void warn_of_pull_in(const struct clamp *clamp, const struct stream_params *params,
                            struct check_result *result)
{
    const bool has_settled = clamp->held.lines || clamp->loose.lines;
    check_say(result, STATUS_WARN,
              "the clamp is still settling: black starts at %.1f LSB and %s %s lines",
              clamp->unexplained_from.offset_lsb,
              has_settled ? "comes to rest after" : "is on its way for all",
              units_count(clamp->unexplained_lines).text);
    if (result->measured.kind == VALUE_NUMBER)
        check_add(result, ", at %g", result->measured.number);
    check_add(result, ". That is normal after power-on, standby or a gain change; capture later");
    fail_at(result, params, clamp->unexplained_from, clamp->unexplained_lines);
}

/* Black at a level that was given, with nothing inverted, is no guess about the inversion. */
static bool proves_inversion(const struct stream_params *params, const struct results *results)
{
    const struct chip_state *last = &results->totals.state;
    if (last->value[SETTING_INPUT] == INPUT_ADC) /* inverting the bus leaves a centre where it is */
        return params->evidence.code_sure;
    return params->evidence.code_sure && chip_state_is_given(last, SETTING_CLAMP) &&
           last->value[SETTING_INVERT] == INVERT_NONE &&
           histogram_region_stats(&results->histogram, REGIONS_INPUT).sigma > 0;
}

static void judge_lines(const struct clamp *clamp, const struct check_context *context,
                        const struct results *results, struct check_result *result)
{
    const struct stream_params *params = context->params;
    const struct chip_state *last = &results->totals.state;
    const struct band band = band_for(context, last);
    uint64_t judged = clamp->held.lines + clamp->loose.lines;
    const uint64_t lines = judged + clamp->settling_lines;
    if (clamp->loose.lines)
        judge_loose(&clamp->loose, params, band.tolerance_lsb, result);
    if (clamp->held.lines && result->status != STATUS_FAIL)
        judge_held(&clamp->held, clamp->held_to, params, result);
    if (result->status == STATUS_FAIL && event_count(context->events, EVENT_STRAYS) > 1)
        result->places = context->events->kinds[EVENT_STRAYS].places;
    if (result->status == STATUS_FAIL && params->chip.blank.level == BLANK_ANALOG &&
        !pin_in(params->map.connected, PIN_PBLK) && may_be_blanking(clamp)) {
        result->status = STATUS_WARN;
        check_add(result, ". Or those lines are blanked: capture %s",
                  check_pin_name(params, PIN_PBLK));
    }
    if (judge_disturbed(clamp, params, band, result))
        judged += clamp->disturbed.lines;
    if (judged)
        result->coverage *= (double)judged / (double)lines;
    if (clamp->unexplained_lines && result->status < STATUS_WARN) {
        warn_of_pull_in(clamp, params, result);
    } else if (!judged) {
        if (last->value[SETTING_INPUT] == INPUT_ADC)
            input_level_judge_centre(context, results, result);
        else if (last->value[SETTING_INPUT] == INPUT_Y)
            input_level_judge_sync(context, results, result);
        else
            explain_no_windows(clamp, params, results, result);
    }
    if (!proves_inversion(params, results))
        check_needs_code(result, params);
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    struct clamp *clamp = mem_zeroed(1, sizeof *clamp);
    *clamp = *(const struct clamp *)state; /* a live run goes on with its first lines undecided */
    end_start(clamp, context->params, NULL);
    judge_lines(clamp, context, results, result);
    free(clamp);
}

static const struct option_spec limit_options[] = {
    {"clamp-tolerance", "LSB", "how far black may lie from the clamp level", check_parse_lsb,
     CHECK_LIMIT(LIMIT_CLAMP_TOLERANCE)},
    {0},
};

const struct check check_clamp_level = {
    .id = "clamp-level",
    .help = "optical black sits at the clamp level",
    .limits.specs = limit_options,

    .state_bytes = sizeof(struct clamp),
    .reads_codes = true,
    .start = start,
    .rows = on_rows,
    .black = on_black,
    .judge = judge,
};
