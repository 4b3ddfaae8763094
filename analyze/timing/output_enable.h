/* How soon the bus follows OEB. An analyser cannot see a line float, so this needs a bus that lies
 * still while it does: one with pull resistors, or one that keeps its last word. */
#ifndef ANALYZE_TIMING_OUTPUT_ENABLE_H
#define ANALYZE_TIMING_OUTPUT_ENABLE_H

#include "analyze/results.h"

/* The edges of one direction. */
struct enable_edges {
    uint64_t judged, late;
    struct place first_late;
    double first_late_ns; /* the least that it can have taken */
};

/* All zero: nothing seen. */
struct output_enable {
    struct enable_edges floats, drives;

    bool waiting; /* for the rows after the latest edge */
    bool turns_off;
    struct place edge;
    uint64_t steady_from_row; /* OEB had not moved from here to that edge */
    bool blanking_seen;
    uint64_t unblanked_row; /* where PBLK last ended; UINT64_MAX while it is active */
};

void output_enable_feed(struct output_enable *enable, const struct stream_params *params,
                        const struct rows *rows);

#endif
