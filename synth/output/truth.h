/* What a decoder and a measurement should find in a modelled capture. */
#ifndef SYNTH_OUTPUT_TRUTH_H
#define SYNTH_OUTPUT_TRUTH_H

#include "capture/write/sink.h"
#include "synth/plan.h"

/* Each row's code as two little-endian bytes. Ends early if the sink's run is stopped. */
void synth_truth_codes(const struct synth_plan *plan, struct sink *sink);

/* A table of each code's lower edge and its DNL, in LSB. */
void synth_truth_edges(const struct synth_plan *plan, struct sink *sink);

#endif
