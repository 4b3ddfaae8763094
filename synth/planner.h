/* Turns the options of a modelled capture into its plan. */
#ifndef SYNTH_PLANNER_H
#define SYNTH_PLANNER_H

#include "synth/plan.h"

/* Fails, naming the option, on what cannot be modelled. */
bool synth_plan_make(struct synth_plan *plan, const struct synth_options *options,
                     struct error *err);

#endif
