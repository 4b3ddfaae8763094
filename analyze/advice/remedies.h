/* The changes to the set-up that may clear a failure. A new one is a function and a table line. */
#ifndef ANALYZE_ADVICE_REMEDIES_H
#define ANALYZE_ADVICE_REMEDIES_H

#include "analyze/advice/kept_rows.h"
#include "analyze/check.h"

enum { ADVICE_BYTES = 256 };

struct proposal {
    const struct stream_params *params;
    const struct results *results; /* of the whole capture */

    /* These come as the capture was read, and are for the remedy to change. */
    struct decoder_options options;
    char map[KEPT_MAP_BYTES];

    const struct check *check; /* the one that is to give the advice */
    char advice[ADVICE_BYTES];
};

struct remedy {
    /* Makes its nth proposal, or returns false if it has no more. */
    bool (*propose)(struct proposal *proposal, unsigned nth);
    /* The advice names a fault that no check sees by itself, so it is the check's whole message.
     * It must leave nothing failing. */
    bool is_finding;
    /* It changes how the source is read, so it is tried on the start of the file itself. */
    bool reopens_source;
};

/* In the order in which they are tried; ends with a NULL `propose`. */
extern const struct remedy remedies[];

#endif
