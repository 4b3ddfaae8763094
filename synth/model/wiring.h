/* What a faulty board does to the words between the chip and the probes. */
#ifndef SYNTH_MODEL_WIRING_H
#define SYNTH_MODEL_WIRING_H

#include "synth/plan.h"

#include <stddef.h>

/* Applies, in the order given, the wiring faults that have begun by row `first`. */
void synth_wiring_apply(const struct synth_plan *plan, uint64_t first, size_t count,
                        uint16_t *words);

/* What undriven lines read in that row. */
uint16_t synth_wiring_floating(const struct synth_plan *plan, uint64_t row);

#endif
