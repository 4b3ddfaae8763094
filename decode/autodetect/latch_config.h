/* Decides from the timing at a capture's start where its rows are read. */
#ifndef DECODE_AUTODETECT_LATCH_CONFIG_H
#define DECODE_AUTODETECT_LATCH_CONFIG_H

#include "decode/clock/timing_sampler.h"
#include "decode/latch/latched.h"
#include "decode/stream_params.h"

/* Both take `params` with its info, options, chip and map, and fill in its timing and `config`. */
bool latch_config_per_clock(struct stream_params *params, struct latch_config *config,
                            struct error *err);
bool latch_config_clocked(struct stream_params *params, const struct timing_totals *timing,
                          struct latch_config *config, struct error *err);

#endif
