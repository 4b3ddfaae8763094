/* Tells the lines of a trace apart by how they behave. Lines are bits of the trace's levels. */
#ifndef DECODE_AUTOMAP_ROLES_H
#define DECODE_AUTOMAP_ROLES_H

#include "decode/automap/trace.h"

struct port_lines {
    unsigned clock, data, select;
};

/* A clock that runs in equal bursts, the line that frames them, and the line that moves in them. */
bool roles_find_port(const struct level_trace *trace, uint64_t lines, struct port_lines *port);

struct clock_lines {
    unsigned line;
    uint64_t alike;  /* it, and all that toggle about as fast, as sampling pulses do */
    uint64_t faster; /* master clocks */
    bool may_be_d0;  /* it carries into other lines at its own edges, as in a ramp */
    double period_ticks;
};

/* The steady line at whose rate the others change. `given` is taken for it, unless NO_LINE. */
bool roles_find_clock(const struct level_trace *trace, uint64_t lines, unsigned given,
                      struct clock_lines *clock);

/* With no clock, rows can only be samples. Then most samples differ from the last, or a noisy line
 * holds half of its levels for one sample. */
bool roles_look_per_clock(const struct level_trace *trace, uint64_t lines);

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
    size_t period_rows, width_rows;
};

struct pulse_lines {
    struct periodic_pulse obp, pblk, vd;
    unsigned mark;
    size_t still_rows;  /* the bus is blanked this long after PBLK begins; 0: it is not */
    uint64_t unblanked; /* lines that move even then */
};

/* `data`: those of `lines` that are already known to be data. `obp` and `pblk` are the lines that
 * were given those roles, or NO_LINE. */
void roles_find_pulses(const struct clocked_levels *latched, uint64_t lines, uint64_t data,
                       unsigned obp, unsigned pblk, struct pulse_lines *pulses);

#endif
