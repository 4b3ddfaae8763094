/* The settings that a report lists, each with where it came from. */
#ifndef ANALYZE_SETTINGS_H
#define ANALYZE_SETTINGS_H

#include "analyze/results.h"

/* `results` has its totals and its checks. */
void settings_list(const struct stream_params *params, struct results *results);

#endif
