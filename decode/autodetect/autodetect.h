/* Studies the head of a capture: first its timing, then its rows. */
#ifndef DECODE_AUTODETECT_AUTODETECT_H
#define DECODE_AUTODETECT_AUTODETECT_H

#include "decode/decoder.h"
#include "decode/rewind_buffer.h"
#include "decode/rows/control_state.h"

/* Takes a `bus` with its info, options, chip, map and stated settings, and completes it. */
bool head_study(struct spool *spool, size_t block_bytes, struct bus *bus, struct latch_plan *plan,
                struct steering_setup *setup, struct error *err);

#endif
