/* What the measure command reports, as JSON. */
#ifndef LIB_REPORT_MEASURE_REPORT_H
#define LIB_REPORT_MEASURE_REPORT_H

#include "analyze/measure/measurement.h"
#include "lib/report/report.h"
#include "lib/warnings.h"

/* By enum region. */
extern const char *const measure_region_names[REGION_COUNT];

/* `capture` is from report_capture(). The caller owns the result. docs/measure.md describes it.
 * Without `per_code` it lacks the lists that have an element for each code. Each single value in it
 * is a figure for --limit: see lib/gate/figures.h. */
json_t *measure_report(json_t *capture, const struct results *results,
                       const struct measurement *measurement, const struct warnings *warnings,
                       bool per_code);

/* That check's part of `capture`, which has been read. */
const json_t *measure_linearity_check(const json_t *capture);

#endif
