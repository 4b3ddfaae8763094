/* A pin map for channels whose names tell nothing, from how they behave. */
#ifndef DECODE_AUTOMAP_SUGGEST_H
#define DECODE_AUTOMAP_SUGGEST_H

#include "decode/automap/findings.h"
#include "decode/automap/trace.h"

/* Completes a `map` from pinmap_resolve_given() as far as the trace allows, and changes none of its
 * roles. The bus that it finds may have another width than the chip's. */
void suggest_map(struct pinmap *map, struct map_findings *findings, const struct level_trace *trace,
                 const struct capture_info *info, const struct chip *chip,
                 const struct chip_state *state);

#endif
