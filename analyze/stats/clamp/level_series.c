#include "analyze/stats/clamp/level_series.h"

#include "base/mem.h"

#include <math.h>

static const uint64_t scale_lines[SERIES_SCALES] = {8, 64, 512};

/* A long capture has millions of runs, and none may fail by chance. */
static const double run_sigmas = 6.5;

enum {
    RUN_EVERY_LINES = 4,
    NOISE_LINES_MIN = 16,
    AHEAD_LINES = 24,
    OUTLIER_SIGMAS = 11, /* of one line's mean */
    OUTLIER_LSB_MIN = 4,
    IGNORED_FREE = 2, /* lines, and one more for so many: */
    LINES_PER_IGNORED = 256,
};

double level_series_error(const struct level_series *series, uint64_t lines)
{
    /* Steps from line to line hold all the noise, and next to none of a drift. */
    const double between = series->step_squares / (2 * (double)MAX(series->lines - 1, 1));
    const double within = series->spread_sum / (double)series->lines;
    return sqrt(fmax(between, within) / (double)lines);
}

static inline struct level_run last_run(const struct level_series *series, uint64_t lines)
{
    const size_t first = (series->lines - lines) % SERIES_RING;
    return (struct level_run){(series->smooth_sum - series->ring[first].sum) / (double)lines, lines,
                              series->ring[first].row, series->ring[first].tick};
}

/* The line of the run at which the level left the tolerance. */
static struct level_run departure(const struct level_series *series, struct level_run run,
                                  double tolerance_lsb)
{
    const double sign = run.offset_lsb < 0 ? -1 : 1;
    double most = -INFINITY;
    struct level_run from = run;
    for (uint64_t lines = run.lines; lines > 0; lines--) {
        const struct level_run tail = last_run(series, lines);
        const double excess = (sign * tail.offset_lsb - tolerance_lsb) * (double)lines;
        if (excess > most) {
            most = excess;
            from = tail;
        }
    }
    return from;
}

static void note_runs(struct level_series *series, double tolerance_lsb)
{
    for (size_t scale = 0; scale < SERIES_SCALES && scale_lines[scale] <= series->lines; scale++) {
        const struct level_run run = last_run(series, scale_lines[scale]);
        if (!series->lowest[scale].lines || run.offset_lsb < series->lowest[scale].offset_lsb)
            series->lowest[scale] = run;
        if (!series->highest[scale].lines || run.offset_lsb > series->highest[scale].offset_lsb)
            series->highest[scale] = run;
        if (fabs(run.offset_lsb) <= tolerance_lsb || series->lines < NOISE_LINES_MIN ||
            fabs(run.offset_lsb) <=
                tolerance_lsb + run_sigmas * level_series_error(series, run.lines))
            continue;
        /* A run that overlaps the last one outside belongs to the same departure. */
        if (!series->departures || series->lines > series->outside_lines + run.lines) {
            series->last_outside = departure(series, run, tolerance_lsb);
            if (!series->departures++)
                series->first_outside = series->last_outside;
        }
        if (fabs(last_run(series, scale_lines[0]).offset_lsb) > tolerance_lsb ||
            series->lines > series->outside_lines + run.lines)
            series->outside_lines = series->lines;
    }
}

static double variance_of_mean(const struct black_reading *window)
{
    return window->variance / MAX(window->count - 1, 1);
}

static void add_line(struct level_series *series, const struct black_reading *window, double offset,
                     double tolerance_lsb)
{
    if (!series->lines) {
        series->start = (struct level_run){offset, 1, window->row, window->tick};
        series->recent[0] = series->recent[1] = offset;
    }
    const double a = series->recent[0], b = series->recent[1];
    series->step_squares += (offset - b) * (offset - b);
    series->spread_sum += variance_of_mean(window);
    series->offset_sum += offset;
    series->lines_outside += fabs(offset) > tolerance_lsb;

    const size_t slot = series->lines++ % SERIES_RING;
    /* Threads take turns at this, so the ring is mostly in another core's cache. */
    mem_prefetch(&series->ring[(slot + AHEAD_LINES) % SERIES_RING], 1);
    __builtin_prefetch(&series->ring[(slot + AHEAD_LINES - scale_lines[2]) % SERIES_RING]);
    series->ring[slot].sum = series->smooth_sum;
    series->ring[slot].row = window->row;
    series->ring[slot].tick = window->tick;
    /* The median of three lines, so that one particle hit is not taken for a step. */
    series->smooth_sum += MAX(MIN(a, b), MIN(MAX(a, b), offset));
    series->recent[0] = b;
    series->recent[1] = offset;
    if (series->lines % RUN_EVERY_LINES == 0)
        note_runs(series, tolerance_lsb);
}

void level_series_add(struct level_series *series, const struct black_reading *window,
                      double expected_lsb, double tolerance_lsb)
{
    const double offset = window->mean - expected_lsb, step = fabs(offset - series->recent[1]);
    const bool may_ignore =
        series->lines && step > OUTLIER_LSB_MIN &&
        series->ignored_lines < IGNORED_FREE + series->lines / LINES_PER_IGNORED;
    const bool lies_out = may_ignore && step > OUTLIER_SIGMAS * level_series_error(series, 1);
    if (series->outlier.waits) {
        series->outlier.waits = false;
        if (lies_out)
            add_line(series, &series->outlier.window, series->outlier.offset_lsb, tolerance_lsb);
        series->ignored_lines += !lies_out;
    } else if (may_ignore && series->lines == 1 &&
               step > OUTLIER_SIGMAS * sqrt(variance_of_mean(window))) {
        /* The first line had nothing to be held against. */
        *series = (struct level_series){.ignored_lines = series->ignored_lines + 1};
    } else if (lies_out) {
        series->outlier.waits = true;
        series->outlier.window = *window;
        series->outlier.offset_lsb = offset;
        return;
    }
    add_line(series, window, offset, tolerance_lsb);
}

static void consider(const struct level_series *series, struct level_run run,
                     struct level_extremes *extremes)
{
    if (!run.lines)
        return;
    const double room = run_sigmas * level_series_error(series, run.lines);
    if (run.offset_lsb + room < extremes->low_lsb) {
        extremes->low_lsb = run.offset_lsb + room;
        extremes->low = run;
    }
    if (run.offset_lsb - room > extremes->high_lsb) {
        extremes->high_lsb = run.offset_lsb - room;
        extremes->high = run;
    }
}

struct level_extremes level_series_extremes(const struct level_series *series)
{
    struct level_extremes extremes = {.low_lsb = INFINITY, .high_lsb = -INFINITY};
    for (size_t scale = 0; scale < SERIES_SCALES && scale_lines[scale] <= series->lines; scale++) {
        consider(series, series->lowest[scale], &extremes);
        consider(series, series->highest[scale], &extremes);
        consider(series, last_run(series, scale_lines[scale]), &extremes);
    }
    return extremes;
}
