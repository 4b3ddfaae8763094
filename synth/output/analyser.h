/* The modelled pins as a logic analyser samples them, or as an FPGA stores them once per clock. */
#ifndef SYNTH_OUTPUT_ANALYSER_H
#define SYNTH_OUTPUT_ANALYSER_H

#include "synth/model/model.h"

struct synth_analyser;

/* `plan` must outlive it. */
struct synth_analyser *synth_analyser_create(const struct synth_plan *plan);
void synth_analyser_destroy(struct synth_analyser *analyser);

/* How many samples show the plan's rows, the first and the last included; or PLAN_ENDLESS. */
uint64_t synth_analyser_length(const struct synth_plan *plan);

/* The next samples, at least one, little-endian. They never run out, and hold until the next call.
 */
size_t synth_analyser_next(struct synth_analyser *analyser, const uint8_t **samples);

#endif
