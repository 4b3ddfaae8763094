/* Tells the lines of a trace apart by how they behave. Lines are bits of the trace's levels. */
#ifndef ANALYZE_INFO_ROLES_H
#define ANALYZE_INFO_ROLES_H

#include "analyze/info/trace.h"
#include "decode/pins.h"

enum { NO_LINE = CAPTURE_LINES_MAX };

struct port_lines {
    unsigned clock, data, select;
};

/* A clock that runs in equal bursts, the line that frames them, and the line that moves in them. */
bool roles_find_port(const struct level_trace *trace, uint64_t lines, struct port_lines *port);

struct clock_lines {
    unsigned line;
    uint64_t alike; /* it, and all that toggle about as fast, as sampling pulses do */
    double period_ticks;
};

bool roles_find_clock(const struct level_trace *trace, uint64_t lines, struct clock_lines *clock);

/* Every line's level, once per clock. */
struct clocked_levels {
    uint64_t *rows;
    size_t count;
};

/* Reads `lines` where they are quietest, and leaves out an idle start and end. With no `clock`,
 * each tick is a row. Free the rows. */
struct clocked_levels roles_latch(const struct level_trace *trace, uint64_t lines,
                                  const struct clock_lines *clock);

/* A line that pulses at a steady rate, far below the clock's. */
struct periodic_pulse {
    unsigned line; /* NO_LINE: not found */
    bool active_high;
    size_t first_row, period_rows, width_rows;
};

struct pulse_lines {
    struct periodic_pulse obp, pblk, vd;
    unsigned mark;
    size_t still_row; /* one in which the bus is blanked; with `pblk` only */
};

/* `data`: those of `lines` that are already known to be data. */
void roles_find_pulses(const struct clocked_levels *latched, uint64_t lines, uint64_t data,
                       struct pulse_lines *pulses);

#endif
