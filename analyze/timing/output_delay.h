/* How long the old word outlasts the clock edge and when the new one is there, against the chip's
 * limits. */
#ifndef ANALYZE_TIMING_OUTPUT_DELAY_H
#define ANALYZE_TIMING_OUTPUT_DELAY_H

#include "decode/decoder.h"

/* An analyser's channels and their leads may differ in delay by this much. */
#define PROBE_SKEW_NS 2.0

/* The limit that comes off worse. */
struct output_delay {
    bool is_hold;
    double ns, limit_ns;
    double missed_ns; /* beyond the analyser's resolution; 0 or less: both limits are met */
};

/* False if the window cannot tell: it has no time scale, too few moves, or no eye. */
bool output_delay_measure(const struct stream_params *params, const struct timing_window *window,
                          const struct chip_input *input, struct output_delay *delay);

#endif
