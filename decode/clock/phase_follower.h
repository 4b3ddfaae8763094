/* Follows the eye as the delay from the clock to the data drifts. The model is that all data lines
 * drift together, so the eye keeps the shape that it has at the head of the capture. A window's own
 * eye would not do: it widens to one side whenever the slowest line happens to rest. */
#ifndef DECODE_CLOCK_PHASE_FOLLOWER_H
#define DECODE_CLOCK_PHASE_FOLLOWER_H

#include "decode/clock/eye.h"

#include <stddef.h>

struct phase_follower {
    double period_ticks;
    double margin_ticks;                     /* from the centre of the head's eye to the moves */
    double head_arrival_ticks[BUS_BITS_MAX]; /* see eye_arrivals() */
    double fraction_ticks; /* that rounding took off the phase chosen at the head */
    double drift_ticks;    /* when the phase was last chosen */
    int64_t shift_ticks;   /* the phase in force less that of the head; at most a period */
};

/* `head` has been found open, and is read at `phase_ticks`. */
void phase_follower_start(struct phase_follower *follower, const struct eye *head,
                          int64_t phase_ticks);

struct phase_step {
    int64_t tick;
    int64_t shift_ticks;
    bool is_late; /* the eye had already left the old phase */
};

/* The changes of phase that lie in one block, in order. */
struct phase_steps {
    int64_t shift_ticks; /* before the first */
    struct phase_step *items;
    size_t count, capacity;
};

/* Takes the eye of the clocks up to `tick`, whose mean times are good to `resolution_ticks`, and
 * adds a step if one is due. */
void phase_follower_see(struct phase_follower *follower, const struct eye *eye,
                        double resolution_ticks, int64_t tick, struct phase_steps *steps);

#endif
