/* Works out from the probe rows how the chip was set when the capture began. */
#ifndef DECODE_AUTODETECT_CHIP_SETTINGS_H
#define DECODE_AUTODETECT_CHIP_SETTINGS_H

#include "decode/rows/control_state.h"
#include "decode/stream_params.h"

/* Completes `setup`, changing nothing that was stated. With `wants_code` false the output code and
 * the inversion are taken as they stand. */
struct code_evidence autodetect_chip_settings(struct latched *probe, const struct pinmap *map,
                                              bool wants_code, struct control_setup *setup);

#endif
