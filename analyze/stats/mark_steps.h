/* Where the step that MARK announces shows on the bus, by a vote over MARK's changes. */
#ifndef ANALYZE_STATS_MARK_STEPS_H
#define ANALYZE_STATS_MARK_STEPS_H

#include "analyze/check.h"

enum { MARK_DELAYS = CHIP_DELAY_MAX_CLOCKS + 16, MARK_WAITING_MAX = 64 };

enum { EVENT_SLIP }; /* the one kind of fault that it emits */

struct mark_change {
    uint64_t row;       /* with the skew added */
    uint64_t limit_row; /* the first row after it that is blanked or unknown */
    int64_t tick;
    bool rises;
};

struct mark_reading {
    bool found;
    int delay_clocks; /* under the input mode at the start of the capture */
    bool inverted;    /* the signal falls when MARK rises */
    uint64_t steps;
};

/* Zeroed at the start, but for `events`. */
struct mark_steps {
    struct check_events *events;
    struct mark_change waiting[MARK_WAITING_MAX];
    unsigned first, end;
    uint64_t next_row;
    uint64_t usable_row; /* under a negative skew: follows the latest blanked or unknown row */

    uint64_t changes, scans;
    struct place start;
    uint64_t seen[2][MARK_DELAYS];     /* by MARK's direction */
    uint64_t votes[2][2][MARK_DELAYS]; /* by `inverted`, then direction */

    /* Once the vote is clear, only that one delay is looked at, until it fails. */
    struct mark_reading locked;
    int threshold_lsb;
    uint64_t quick_steps;

    /* A run of changes that agree on another delay. */
    int other_clocks;
    uint64_t other_run;
    struct place other_start;
    int slip_clocks;
};

void mark_steps_feed(struct mark_steps *marks, const struct stream_params *params,
                     const struct rows *rows);

struct mark_reading mark_steps_read(const struct mark_steps *marks,
                                    const struct stream_params *params);

#endif
