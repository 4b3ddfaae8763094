/* Follows writes through a chip's power-on sequence. Knows the order, not the time. */
#ifndef DECODE_CHIPS_SEQUENCE_H
#define DECODE_CHIPS_SEQUENCE_H

#include "decode/chips/chip.h"

enum { POWER_STEPS_MAX = 8, STEP_NONE = -1 };

/* All zero: no sequence is under way. */
struct power_sequence {
    unsigned done; /* a bit per step */
    bool running;
};

struct power_move {
    int step;    /* the step that the word is; STEP_NONE for a repeat or any other word */
    int skipped; /* a step that should have come before it; or STEP_NONE */
};

/* Step 0 starts the sequence afresh. `steps` may be NULL. */
struct power_move sequence_take(struct power_sequence *sequence, const struct power_step *steps,
                                uint32_t word);

/* The first step before `end` that is needed and has not come, or STEP_NONE. */
int sequence_missing(const struct power_sequence *sequence, const struct power_step *steps,
                     int end);

#endif
