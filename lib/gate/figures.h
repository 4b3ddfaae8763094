/* A capture's figures: one flat JSON object that holds each check's measured value under its id,
 * and each single value of measure's report under its path there, as in "black.mean_lsb". Whatever
 * is added to that report is a figure, with no change here. */
#ifndef LIB_GATE_FIGURES_H
#define LIB_GATE_FIGURES_H

#include "lib/report/measure_report.h"

/* Each single value of measure's report, be it a number, a truth, a text or null. A list gives its
 * elements as NAME.0 and so on, and NAME.count. The caller owns each result below. */
json_t *figures_flatten(json_t *report);

/* The same, with the checks. `capture` is from report_capture(). */
json_t *figures_of_run(json_t *capture, const struct results *results,
                       const struct measurement *measurement);

/* Of one capture in a stored report of verify or measure, as far as that has them. */
json_t *figures_of_stored(json_t *capture);

/* Only those that were measured, with a truth as 0 or 1. */
json_t *figures_measured(json_t *figures);

/* NAN if it was not measured. */
double figure_value(const json_t *figures, const char *name);

/* What the figure would need in order to be measured, or "". */
const char *figure_problem(const json_t *figures, const char *name);

/* Fails, offering the nearest, unless `name` is a number among `figures`, which may be NULL, or
 * would be in a capture on which everything can be measured. */
bool figure_check_name(json_t *figures, const char *name, struct error *err);

#endif
