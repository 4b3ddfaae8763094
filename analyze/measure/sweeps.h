/* Follows a ramp or a sine up and down. A histogram gives code widths only if every code was swept
 * equally often, so this keeps what is needed to allow for the sweeps that were cut short. */
#ifndef ANALYZE_MEASURE_SWEEPS_H
#define ANALYZE_MEASURE_SWEEPS_H

#include "analyze/check.h"
#include "analyze/measure/spectrum/repeat.h"

enum heading { HEADING_UP, HEADING_DOWN, HEADING_UNKNOWN };

enum { SWEEP_ENDS_MAX = 32 };

struct code_range {
    int low, high;
};

/* The sweeps in one direction. */
struct sweep_totals {
    uint64_t turns;              /* that ended one */
    struct code_range turned_at; /* holds once there is a turn */
    double timed_rows, timed_codes;
};

/* Sums for fitting each second difference to the code at its middle, away from the end codes. */
struct bend_sums {
    double count, level, bend, level_level, level_bend, bend_bend;
};

struct sweeps {
    size_t codes;
    enum stimulus stimulus;
    int swing; /* the signal has turned once it is this far back from its extreme */
    struct place start;

    struct sweep_code {
        uint64_t all, uncycled;       /* rows: every one, and those in no whole cycle */
        uint64_t cycle, before_cycle; /* the latest cycle to give this code, and `all` before it */
    } * by_code;
    int64_t (*passes_step)[2]; /* by code and heading: sweeps over it, less those over the last */
    struct sweep_totals totals[2];
    uint64_t runs, cycles, cycled_rows, shortest_cycle, longest_cycle;
    /* Where runs began and ended: sweeps there are not whole. The count may exceed the room. */
    struct code_range ends[SWEEP_ENDS_MAX];
    uint64_t end_count;
    struct bend_sums bends;
    struct repeat_finder repeat;

    /* The unbroken run of rows that is being followed. */
    uint64_t run_rows, cycle, peak_row;
    bool has_peak;
    enum heading heading;
    struct code_range seen; /* while the heading is unknown */
    int first, last, from, extreme;
    uint64_t timed_rows, timed_at_extreme; /* of this sweep, away from the end codes */
};

struct sweeps *sweeps_create(unsigned bits, enum stimulus stimulus);
void sweeps_destroy(struct sweeps *sweeps);

void sweeps_add(struct sweeps *sweeps, const struct stream_params *params, const struct rows *rows);

/* A copy in which the run has ended, as it must have for the totals to hold. */
struct sweeps *sweeps_closed(const struct sweeps *sweeps);

#endif
