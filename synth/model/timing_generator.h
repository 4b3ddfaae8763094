/* The board's timing generator: which slow pulses are active in each row. */
#ifndef SYNTH_MODEL_TIMING_GENERATOR_H
#define SYNTH_MODEL_TIMING_GENERATOR_H

#include "synth/plan.h"

#include <stddef.h>

/* Where a row lies in the frame. */
struct synth_place {
    bool idle;     /* before the first frame; nothing else is then set but `rest` */
    bool lit;      /* the line is one of the picture's */
    unsigned line; /* of the frame */
    unsigned offset;
    uint64_t rest; /* rows up to the next line */
};

/* Rows before 0 continue the pattern backwards. */
struct synth_place synth_timing_place(const struct synth_plan *plan, int64_t row);

void synth_timing_fill(const struct synth_plan *plan, int64_t first, size_t count, pin_set *active);

#endif
