/* The samples of a whole capture. Once a looped one is steady, a cycle is kept and played again. */
#ifndef SYNTH_OUTPUT_REPLAY_H
#define SYNTH_OUTPUT_REPLAY_H

#include "synth/plan.h"

#include <stddef.h>

struct synth_replay;

/* `plan` must outlive it. */
struct synth_replay *synth_replay_create(const struct synth_plan *plan);
void synth_replay_destroy(struct synth_replay *replay);

/* The next samples, at most `limit`; 0 at the end. They hold until the next call. */
size_t synth_replay_next(struct synth_replay *replay, size_t limit, const uint8_t **samples);

#endif
