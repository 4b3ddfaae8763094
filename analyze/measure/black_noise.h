/* Noise and drift, from the optical-black windows. */
#ifndef ANALYZE_MEASURE_BLACK_NOISE_H
#define ANALYZE_MEASURE_BLACK_NOISE_H

#include "analyze/stats/black.h"

/* Zeroed at the start. */
struct black_sums {
    double windows, rows, squares; /* `squares`: about each window's own mean */
    double inverse_rows;
    double last_mean, step_squares;
    /* Of each window's row and mean: running means, and sums of products about them. */
    double first_row, last_row, row_mean, level_mean, row_row, row_level, level_level;
    double min_lsb, max_lsb;
};

/* A black_consumer; `context` is the sums. */
void black_sums_add(void *context, const struct black_reading *window,
                    const struct chip_state *state);

/* In LSB; NAN where the windows are too few. */
struct black_noise {
    uint64_t lines;
    double mean, min, max; /* of the windows' means */
    double read_noise;     /* rms within a window, less the offset between its lanes */
    double line_noise;     /* rms from line to line, less what read noise accounts for */
    double drift;          /* of a fitted straight line, from the first window to the last */
    double drift_error;    /* its standard error */
    double lane_offset;    /* odd less even */
};

struct black_noise black_noise_of(const struct black_sums *sums, const struct histogram *histogram);

#endif
