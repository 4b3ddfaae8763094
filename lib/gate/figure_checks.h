/* The checks `limits` and `baseline`, which come after all others because they judge figures. */
#ifndef LIB_GATE_FIGURE_CHECKS_H
#define LIB_GATE_FIGURE_CHECKS_H

#include "analyze/results.h"
#include "lib/gate/baselines.h"
#include "lib/gate/rules.h"

/* Fails on the first rule that names no figure; see figure_check_name(). */
bool gate_check_names(const struct gate_options *gate, json_t *figures, struct error *err);

void judge_limits(const struct gate_options *gate, const json_t *figures,
                  struct check_result *result);
void judge_baseline(const struct gate_options *gate, const json_t *figures,
                    const struct baseline_entry *entry, struct check_result *result);

#endif
