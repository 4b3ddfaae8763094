/* The part of planning that gives faults their values, and faults and serial writes their rows. */
#ifndef SYNTH_EVENTS_H
#define SYNTH_EVENTS_H

#include "synth/plan.h"

/* Needs the chip, the clock and the pins. */
bool synth_events_take_faults(struct synth_plan *plan, struct error *err);

/* The rows of blanking that the longest write needs; 0 if there is none. */
unsigned synth_events_room(const struct synth_plan *plan);

/* Needs the frame and the length. Where that is 0, chooses one that shows every event. */
bool synth_events_place(struct synth_plan *plan, struct error *err);

#endif
