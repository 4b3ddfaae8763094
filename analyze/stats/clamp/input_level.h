/* The levels of the inputs that have no black clamp, as clamp-level judges them. */
#ifndef ANALYZE_STATS_INPUT_LEVEL_H
#define ANALYZE_STATS_INPUT_LEVEL_H

#include "analyze/check.h"

enum { LIMIT_CLAMP_TOLERANCE }; /* clamp-level's only option */

/* ADCIN is biased to mid-scale. */
void input_level_judge_centre(const struct check_context *context, const struct results *results,
                              struct check_result *result);

/* Y-IN is clamped at its sync tips. */
void input_level_judge_sync(const struct check_context *context, const struct results *results,
                            struct check_result *result);

#endif
