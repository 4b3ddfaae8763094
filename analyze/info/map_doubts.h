/* What --map auto does to the verdict on the wiring. */
#ifndef ANALYZE_INFO_MAP_DOUBTS_H
#define ANALYZE_INFO_MAP_DOUBTS_H

#include "analyze/check.h"

/* An order that was read from the data cannot be proven by the same data, so bus-wiring is at best
 * a warning, which says what is suspected and what is unsure. A failure stays one. */
void map_doubts_add(const struct map_findings *findings, struct check_result *wiring);

#endif
