/* When each data line switches, from the eye. */
#ifndef ANALYZE_TIMING_DATA_SKEW_H
#define ANALYZE_TIMING_DATA_SKEW_H

#include "decode/decoder.h"

struct late_lines {
    uint16_t lines;            /* switch clearly after all the others */
    double ticks, usual_ticks; /* after the launching edge: their median, and the others' latest */
    bool beyond_datasheet;
};

struct late_lines data_skew_late(const struct eye *eye, const struct stream_params *params,
                                 const struct chip_state *state);

#endif
