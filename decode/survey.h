/* Timing finer than a row. Pins that move on every clock are too many to follow one by one, so
 * stretches of the capture are surveyed: its head, then a window at fixed intervals. */
#ifndef DECODE_SURVEY_H
#define DECODE_SURVEY_H

#include "decode/pins.h"

#include <stddef.h>

enum { EYE_BINS = 128 };

/* One surveyed stretch without a gap: every change of every mapped line. */
struct survey_window {
    const struct pin_change *changes; /* the first is the starting state */
    size_t count;
    uint64_t row;        /* near its start */
    double period_ticks; /* the clock's mean period here; 0: no regular clock */
    /* How far the mean of an interval that recurs with the clock may be off: a whole grain when
     * clock and analyser are in step, far less when the clock slides past the samples. */
    double resolution_ticks;
};

/* When the data lines move, over one clock period from the active edge. */
struct eye {
    uint64_t moves[EYE_BINS];
    uint64_t line_moves[BUS_BITS_MAX][EYE_BINS];
    uint64_t total;
    double period_ticks;
    double blur_ticks; /* sampling widens the moving stretch by this much */

    bool found; /* there is a steady stretch; only then do the next two hold */
    double open_ticks;
    double centre_ticks; /* from the active edge; negative: before it */
};

#endif
