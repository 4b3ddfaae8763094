/* Puts a diagnosis into words, and into the --map that undoes it. */
#ifndef ANALYZE_WIRING_WORDING_H
#define ANALYZE_WIRING_WORDING_H

#include "analyze/wiring/diagnosis.h"

/* A failure that names the fault. `result->first` is the caller's to set, and to speak of. */
void wording_fault(const struct diagnosis *diagnosis, const struct stream_params *params,
                   struct check_result *result);

/* Appends "D0-D3,D7". */
void wording_add_ranges(struct check_result *result, uint16_t lines);

#endif
