/* One serial write as levels on the port's pins. */
#ifndef SYNTH_MODEL_TRANSFER_H
#define SYNTH_MODEL_TRANSFER_H

#include "synth/plan.h"

enum { TRANSFER_STEPS_MAX = 4 * PORT_BITS_MAX + 4 };

struct synth_transfer {
    unsigned count;
    struct transfer_step {
        int64_t time_q16; /* in clock periods after the edge of the write's row */
        pin_set moved;
    } steps[TRANSFER_STEPS_MAX];
};

/* The port's pins that are high between writes. */
pin_set synth_transfer_idle(const struct port_spec *port);

/* A write of `word` that keeps well within the port's limits. It has no row yet. */
struct synth_write synth_transfer_healthy(const struct synth_plan *plan, uint32_t word);

void synth_transfer_make(struct synth_transfer *transfer, const struct synth_plan *plan,
                         const struct synth_write *write);

/* How many rows the transfer reaches before its row, and after it. */
unsigned synth_transfer_lead_rows(const struct synth_plan *plan, const struct synth_write *write);
unsigned synth_transfer_lag_rows(const struct synth_plan *plan, const struct synth_write *write);

#endif
