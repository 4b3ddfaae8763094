/* How near OBP's leading edge comes to the clock edge that reads it. */
#ifndef ANALYZE_TIMING_OBP_CLEARANCE_H
#define ANALYZE_TIMING_OBP_CLEARANCE_H

#include "analyze/check.h"
#include "analyze/timing/limit.h"

/* All zero at the start. Distances are to the nearest reading edge, before or after. */
struct obp_clearance {
    uint64_t count;
    double sum_ticks, min_ticks, max_ticks; /* of each distance */
    bool other_edge;                        /* the edge is half a period from the one measured */
    struct place first;

    /* Lines of one length, which tell how the edge slides past the samples. */
    int64_t last_tick, line_ticks, lines_ticks;
    uint64_t lines;
};

/* Emits an event of `kind` for an edge that is surely too near. */
void obp_clearance_see(struct obp_clearance *clearance, struct check_events *events, unsigned kind,
                       const struct stream_params *params, const struct rows *rows,
                       const struct row_edge *edge);

/* False if there is no limit or nothing to hold to it. Otherwise `result` holds a pass, a failure,
 * or a skip where the edge seems too near but the samples are too coarse to be sure. */
bool obp_clearance_judge(const struct obp_clearance *clearance, const struct check_events *events,
                         unsigned kind, const struct stream_params *params,
                         struct check_result *result);

#endif
