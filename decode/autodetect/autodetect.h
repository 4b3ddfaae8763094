/* Reads the start of a capture twice: for its timing, and then for the chip's settings. */
#ifndef DECODE_AUTODETECT_AUTODETECT_H
#define DECODE_AUTODETECT_AUTODETECT_H

#include "decode/rewind_buffer.h"
#include "decode/rows/control_state.h"
#include "decode/stream_params.h"

/* Takes `params` with its info, options, chip, map and stated settings, and completes it. */
bool autodetect_stream(struct rewind_buffer *rewindable, size_t block_bytes,
                       struct stream_params *params, struct latch_config *config,
                       struct control_setup *setup, struct error *err);

#endif
