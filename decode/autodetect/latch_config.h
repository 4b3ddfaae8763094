/* From the survey of a capture's head to where its rows are read. */
#ifndef DECODE_AUTODETECT_LATCH_CONFIG_H
#define DECODE_AUTODETECT_LATCH_CONFIG_H

#include "decode/clock/timing_sampler.h"
#include "decode/latch/latched.h"
#include "decode/stream_params.h"

/* Both take a `bus` with its info, options, chip and map, and fill in its timing and the plan. */
bool latch_config_per_clock(struct stream_params *params, struct latch_config *config,
                            struct error *err);
bool latch_config_clocked(struct stream_params *params, const struct timing_totals *head,
                          struct latch_config *config, struct error *err);

#endif
