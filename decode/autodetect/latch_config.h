/* From the survey of a capture's head to where its rows are read. */
#ifndef DECODE_AUTODETECT_LATCH_CONFIG_H
#define DECODE_AUTODETECT_LATCH_CONFIG_H

#include "decode/decoder.h"
#include "decode/latch/latched.h"

/* Both take a `bus` with its info, options, chip and map, and fill in its timing and the plan. */
bool plan_per_clock(struct bus *bus, struct latch_plan *plan, struct error *err);
bool plan_clocked(struct bus *bus, const struct survey_totals *head, struct latch_plan *plan,
                  struct error *err);

#endif
