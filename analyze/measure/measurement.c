#include "analyze/measure/measurement.h"

#include "analyze/measure/spectrum/spectrum.h"
#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

/* A code that is a twentieth as wide as such neighbours comes 99 times in 100. */
enum { NEIGHBOUR_HITS = 100, NEIGHBOURS = 4 };

/* A capture that is too long to be fitted whole gains little from the longest fit there is. */
enum { SINE_ROWS_MAX = 1 << 20, SINE_PART_ROWS = 1 << 18 };

struct meter {
    const struct stream_params *params;
    struct black_meter black_meter;
    struct black_sums black_sums;
    struct excerpt excerpt;
    struct sweeps *sweeps;  /* NULL without a stimulus */
    bool feeds_sweeps;      /* only if the linearity check does not gather the same */
    struct frames *frames;  /* NULL where no frame is wanted */
    struct frames *stacked; /* NULL where no sensor figures are */
    struct frame_stack stack;
    struct measurement result;
};

struct meter *meter_create(const struct stream_params *params,
                           const struct analysis_options *options,
                           const struct frame_selection *selection, bool keeps_frame)
{
    const enum stimulus stimulus = options->stimulus;
    struct meter *meter = mem_zeroed(1, sizeof *meter);
    meter->params = params;
    meter->result.stimulus = stimulus;
    meter->feeds_sweeps = stimulus != STIMULUS_NONE && options->skipped[CHECK_INDEX_linearity];
    meter->excerpt.is_for_fit = stimulus == STIMULUS_SINE;
    meter->excerpt.rows_max = stimulus == STIMULUS_SINE ? SINE_ROWS_MAX : TONES_ROWS_MAX;
    if (stimulus != STIMULUS_NONE)
        meter->sweeps = sweeps_create(params->chip.bits, stimulus);
    if (keeps_frame)
        meter->frames = frames_create(params, &(struct frame_options){0});
    if (selection)
        meter->stack.selection = *selection;
    if (selection && stimulus == STIMULUS_NONE)
        meter->stacked = frames_create(
            params, &(struct frame_options){.consume = frame_stack_add, .context = &meter->stack});
    return meter;
}

void meter_destroy(struct meter *meter)
{
    if (!meter)
        return;
    excerpt_free(&meter->excerpt);
    sweeps_destroy(meter->sweeps);
    frames_destroy(meter->frames);
    frames_destroy(meter->stacked);
    frame_stack_free(&meter->stack);
    sensor_figures_free(&meter->result.sensor);
    linearity_free(&meter->result.study.linearity);
    free(meter->result.missing.codes);
    free(meter->result.wide.codes);
    free(meter);
}

void meter_add(struct meter *meter, const struct rows *rows)
{
    if (rows->powers_on) {
        meter->black_sums = (struct black_sums){0};
        frame_stack_free(&meter->stack);
        meter->stack = (struct frame_stack){meter->stack.selection, .first_row = rows->first};
        if (meter->sweeps) {
            sweeps_destroy(meter->sweeps);
            meter->sweeps = sweeps_create(meter->params->chip.bits, meter->result.stimulus);
        }
    }
    black_meter_feed(&meter->black_meter, meter->params, rows, black_sums_add, &meter->black_sums);
    if (meter->result.stimulus != STIMULUS_RAMP)
        excerpt_add(&meter->excerpt, meter->params, rows);
    if (meter->feeds_sweeps)
        sweeps_add(meter->sweeps, meter->params, rows);
    if (meter->frames)
        frames_add(meter->frames, rows);
    if (meter->stacked)
        frames_add(meter->stacked, rows);
}

/* Half of the next few codes are common. The end codes, which hold all that clips, do not count. */
static bool is_busy(const uint64_t *counts, int codes, int code, int step)
{
    unsigned busy = 0;
    for (int i = 1, other = code + step; i <= NEIGHBOURS; i++, other += step)
        busy += other > 0 && other < codes - 1 && counts[other] >= NEIGHBOUR_HITS;
    return busy >= NEIGHBOURS / 2;
}

/* A code with a DNL is judged by that, so that the two agree; any other by its neighbours. */
static void find_missing(const struct histogram *histogram, const struct linearity *linearity,
                         struct missing_codes *missing)
{
    const int codes = (int)histogram->codes;
    const bool is_measured = linearity->state == LINEARITY_MEASURED;
    const double hits_needed = is_measured && linearity_is_evenly_sampled(linearity)
                                   ? linearity_surprise_needed(linearity->measured)
                                   : INFINITY;
    uint64_t *counts = mem_zeroed(histogram->codes, sizeof *counts);
    histogram_select(histogram, REGIONS_INPUT, LANES_BOTH, counts);
    /* Under a stimulus, a few busy codes in a short record are a cluster of its samples. */
    const struct code_stats stats = histogram_stats(counts, histogram->codes);
    const bool trusts_neighbours =
        !linearity->codes || stats.count >= (uint64_t)NEIGHBOUR_HITS * (stats.max - stats.min);
    missing->codes = mem_zeroed(histogram->codes, sizeof *missing->codes);
    for (int code = 0; code < codes; code++) {
        const bool has_dnl = is_measured && !isnan(linearity->dnl[code]);
        const bool is_absent = has_dnl ? linearity->dnl[code] <= -0.995 : !counts[code];
        const bool is_judged = has_dnl ? linearity->hits[code] > hits_needed
                                       : trusts_neighbours && is_busy(counts, codes, code, -1) &&
                                             is_busy(counts, codes, code, 1);
        missing->judged += is_judged;
        missing->unsure += has_dnl && is_absent && !is_judged;
        if (is_judged && is_absent)
            missing->codes[missing->count++] = (uint16_t)code;
    }
    if (missing->unsure && !missing->count)
        missing->judged = 0;
    free(counts);
}

static void find_wide(const struct sweep_study *study, struct wide_codes *wide)
{
    const struct linearity *linearity = &study->linearity;
    const double width_max = 2 + study->repeat_doubt + study->cycle_doubt;
    const double needed = linearity_surprise_needed(linearity->measured);
    wide->codes = mem_zeroed(linearity->codes, sizeof *wide->codes);
    for (unsigned code = linearity->first; code <= linearity->last; code++)
        if (linearity_surprise(1 + linearity->dnl[code], width_max, linearity->hits[code]) > needed)
            wide->codes[wide->count++] = (uint16_t)code;
}

static void plot_spectrum(const struct excerpt *excerpt, unsigned bits, struct measurement *result)
{
    size_t longest = 0, longest_at = 0;
    for (size_t at = 0, count; (count = excerpt_next_run(excerpt, &at)); at += count) {
        longest_at = count > longest ? at : longest_at;
        longest = MAX(longest, count);
    }
    const size_t points = spectrum_points_for(longest);
    if (!points)
        return;
    struct spectrum *spectrum = spectrum_create(points, bits);
    spectrum_add(spectrum, excerpt->codes + longest_at, MIN(longest, 4 * points));
    spectrum_levels(spectrum, result->levels_dbfs, MEASUREMENT_LEVELS);
    result->has_levels = true;
    spectrum_destroy(spectrum);
}

static const char *measure_sine(const struct meter *meter, struct measurement *result)
{
    const struct excerpt *excerpt = &meter->excerpt;
    struct sine_record record = {excerpt->codes, excerpt->uses, excerpt->count, excerpt->first_row,
                                 meter->params->chip.bits};
    plot_spectrum(excerpt, record.bits, result);
    if (result->sine_is_partial && record.count > SINE_PART_ROWS) {
        record.count = SINE_PART_ROWS;
        if (!sine_measure(&record, &result->sine))
            return NULL;
        record.count = excerpt->count; /* a slow sine may need it all */
    }
    return sine_measure(&record, &result->sine);
}

static void measure_sensor(struct meter *meter, struct measurement *result)
{
    struct frame_stack *stack = &meter->stack;
    if (meter->stacked) {
        frames_finish(meter->stacked);
        result->sensor_problem = sensor_measure(stack, meter->params->chip.bits, &result->sensor);
    } else {
        result->sensor_problem = meter->sweeps
                                     ? "they take dark or evenly lit frames, not a ramp or a sine"
                                     : "run adcscope measure for them";
    }
    if (meter->stacked && frames_error(meter->stacked)) {
        result->failure = frames_error(meter->stacked);
    } else if (stack->has_failed) {
        result->failure = &stack->err;
    } else if (result->sensor_problem && frame_selection_is_stated(&stack->selection)) {
        error_set(&stack->err, "the chosen frames cannot be measured: %s", result->sensor_problem);
        result->failure = &stack->err;
    }
}

const struct measurement *meter_finish(struct meter *meter, const struct results *results,
                                       const struct sweeps *sweeps)
{
    struct measurement *result = &meter->result;
    const struct histogram *histogram = &results->histogram;
    result->black = black_noise_of(&meter->black_sums, histogram);
    if (meter->sweeps)
        sweep_study_make(sweeps ? sweeps : meter->sweeps, histogram, &result->study);
    /* Samples that repeat leave codes out by themselves. */
    if (result->study.repeat_doubt < 0.5)
        find_missing(histogram, &result->study.linearity, &result->missing);
    if (result->study.linearity.state == LINEARITY_MEASURED && !result->study.problem &&
        linearity_is_evenly_sampled(&result->study.linearity))
        find_wide(&result->study, &result->wide);

    result->sine_is_partial =
        meter->excerpt.is_whole && meter->excerpt.end_row < results->totals.rows;
    result->sine_problem = result->stimulus != STIMULUS_SINE
                               ? "capture a sine, and give --stimulus sine"
                           : sweep_study_is_picture(histogram) ? sweep_study_picture_problem
                                                               : measure_sine(meter, result);
    result->tones_problem = meter->sweeps
                                ? "capture a dark frame, and leave --stimulus out"
                                : tones_find(&meter->excerpt, results->bits, &result->tones,
                                             result->levels_dbfs, MEASUREMENT_LEVELS);
    result->has_levels |= !result->tones_problem;
    result->frame = meter->frames ? frames_finish(meter->frames) : NULL;
    result->failure = meter->frames ? frames_error(meter->frames) : NULL;
    measure_sensor(meter, result);
    return result;
}
