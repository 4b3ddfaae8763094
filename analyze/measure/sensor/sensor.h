/* The noise of dark or evenly lit frames, split by what it is fixed to. */
#ifndef ANALYZE_MEASURE_SENSOR_SENSOR_H
#define ANALYZE_MEASURE_SENSOR_SENSOR_H

#include "analyze/measure/sensor/defects.h"

enum { SENSOR_COLOURS = 4 };

enum sensor_noise {
    NOISE_TEMPORAL,
    NOISE_ROW, /* the part of that which a whole line shares */
    NOISE_FIXED_PATTERN,
    NOISE_COLUMN_PATTERN, /* these three are its parts */
    NOISE_ROW_PATTERN,
    NOISE_PIXEL_PATTERN,
    NOISE_KINDS
};

struct sensor_levels {
    double mean_lsb;
    double noise_lsb[NOISE_KINDS]; /* rms; NAN: it takes two frames */
};

struct sensor_figures {
    uint64_t count, left_out; /* frames */
    struct pixel_area area;
    struct sensor_levels all;
    struct sensor_levels colours[SENSOR_COLOURS]; /* by 2 * (y % 2) + x % 2 in the frame */
    bool is_uneven; /* the patterns are so large that they are the scene's, not the sensor's */
    struct defects defects;
    double *column_lsb, *row_lsb; /* each one's mean, less those of its colours; NAN: no pixel */
};

/* NULL, or else why there are no figures and what would help. Lack of memory is left in `stack`.
 * `figures` starts zeroed. */
const char *sensor_measure(struct frame_stack *stack, unsigned bits,
                           struct sensor_figures *figures);
void sensor_figures_free(struct sensor_figures *figures);

#endif
