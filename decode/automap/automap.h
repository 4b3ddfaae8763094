/* --map auto: reads ahead, finds the map that `info` would suggest, and rewinds. */
#ifndef DECODE_AUTOMAP_AUTOMAP_H
#define DECODE_AUTOMAP_AUTOMAP_H

#include "decode/automap/findings.h"
#include "decode/rewind_buffer.h"
#include "decode/stream_params.h"

/* Sets `params->map` from the `info`, `options`, `chip` and `state` of `params`, and selects its
 * lines. Without --map auto it reads nothing, and leaves `findings` alone. `rewindable` holds
 * `capture`, and was created with `params->map`. It does not fail for want of a bus. */
bool automap_resolve(struct stream_params *params, struct map_findings *findings,
                     struct capture *capture, struct rewind_buffer *rewindable, size_t block_bytes,
                     struct error *err);

/* As pinmap_require_bus(), with what a search has to say. */
bool automap_require_bus(const struct stream_params *params, const struct map_findings *findings,
                         struct error *err);

#endif
