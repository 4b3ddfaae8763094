/* A level measured line after line, held to a tolerance with room for its own noise. Runs of lines
 * of several lengths are judged, so that neither a short step nor a slow drift averages away. */
#ifndef ANALYZE_STATS_LEVEL_SERIES_H
#define ANALYZE_STATS_LEVEL_SERIES_H

#include "analyze/stats/black.h"

enum { SERIES_SCALES = 3, SERIES_RING = 1024 };

/* A run of lines, and how far its mean is from the expected level. */
struct level_run {
    double offset_lsb;
    uint64_t lines;
    uint64_t row;
    int64_t tick;
};

/* Zeroed at the start. */
struct level_series {
    uint64_t lines, lines_outside;
    double offset_sum;
    double recent[2];
    double step_squares, spread_sum;
    struct {
        double sum; /* of the smoothed offsets before this line */
        uint64_t row;
        int64_t tick;
    } ring[SERIES_RING];
    double smooth_sum;
    struct {
        bool waits; /* for the next line, which tells whether it is alone */
        struct black_reading window;
        double offset_lsb;
    } outlier;
    uint64_t ignored_lines;
    struct level_run start;
    /* How often the level has surely left the tolerance, and where it did so first and last. */
    uint64_t departures;
    struct level_run first_outside, last_outside;
    uint64_t outside_lines; /* `lines` when a run was last surely outside */
    struct level_run lowest[SERIES_SCALES], highest[SERIES_SCALES];
};

/* A lone line far from its neighbours, such as a particle hit, is ignored while those are rare. */
void level_series_add(struct level_series *series, const struct black_reading *window,
                      double expected_lsb, double tolerance_lsb);

/* The standard error of the mean of so many lines. */
double level_series_error(const struct level_series *series, uint64_t lines);

/* The runs that lie surest below and above, with room for noise taken off their offsets. */
struct level_extremes {
    struct level_run low, high;
    double low_lsb, high_lsb;
};
struct level_extremes level_series_extremes(const struct level_series *series);

#endif
