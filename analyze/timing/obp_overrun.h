/* Finds an OBP pulse that far outlasts the others and runs on over lit pixels. Length alone is no
 * fault, since a timing generator may clamp whole lines of optical black. */
#ifndef ANALYZE_TIMING_OBP_OVERRUN_H
#define ANALYZE_TIMING_OBP_OVERRUN_H

#include "analyze/events.h"

/* All zero at the start. */
struct obp_overrun {
    bool is_active; /* `start` holds */
    struct place start;
    uint64_t width_rows; /* of the shortest pulse; 0: none yet */
    unsigned light;      /* rises with each lit row of this pulse, and falls with each dark one */
};

/* Takes every batch in order, and emits a warning of this kind for each such pulse. */
void obp_overrun_see(struct obp_overrun *overrun, struct check_events *events, unsigned kind,
                     const struct stream_params *params, const struct rows *rows);

#endif
