/* Studies the head of a capture: first its timing, then its rows. */
#ifndef DECODE_AUTODETECT_AUTODETECT_H
#define DECODE_AUTODETECT_AUTODETECT_H

#include "decode/rewind_buffer.h"
#include "decode/rows/control_state.h"
#include "decode/stream_params.h"

/* Takes a `bus` with its info, options, chip, map and stated settings, and completes it. */
bool autodetect_stream(struct rewind_buffer *rewindable, size_t block_bytes,
                       struct stream_params *params, struct latch_config *config,
                       struct control_setup *setup, struct error *err);

#endif
