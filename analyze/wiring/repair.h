/* The --map that undoes wiring faults. */
#ifndef ANALYZE_WIRING_REPAIR_H
#define ANALYZE_WIRING_REPAIR_H

#include "analyze/wiring/fault.h"
#include "decode/stream_params.h"

/* Appends it to `text`. False if a line is lost, so that no map undoes them. */
bool repair_map(const struct stream_params *params, const struct hypothesis *hypothesis, char *text,
                size_t bytes);

#endif
