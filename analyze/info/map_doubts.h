/* What --map auto does to the verdicts. */
#ifndef ANALYZE_INFO_MAP_DOUBTS_H
#define ANALYZE_INFO_MAP_DOUBTS_H

#include "analyze/check.h"

/* An order that was read from the data cannot be proven by the same data, so bus-wiring is at best
 * a warning, which says what is suspected and what is unsure. */
void map_doubts_add(const struct map_findings *findings, struct check_result *wiring);

/* A failure that another order of the unsure lines could explain becomes a warning, which blames
 * nothing and bars a pass. */
void map_doubts_excuse(const struct map_findings *findings, struct results *results);

#endif
