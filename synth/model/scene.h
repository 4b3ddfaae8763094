/* The analog signal at the converter's input, sample by sample. */
#ifndef SYNTH_MODEL_SCENE_H
#define SYNTH_MODEL_SCENE_H

#include "synth/model/converter.h"

/* What the chip's settings and faults make of the scene at the moment. */
struct synth_exposure {
    enum input_mode input;
    int32_t black;    /* a level: the clamp, the centre or the sync tip */
    int32_t gain_q12; /* against the gain at the first row */
};

struct synth_scene_source;

/* `plan` must outlive it. */
struct synth_scene_source *synth_scene_create(const struct synth_plan *plan);
void synth_scene_destroy(struct synth_scene_source *source);

/* The clean levels of the samples taken at rows `first` onwards. `active` holds those rows' pulses.
 */
void synth_scene_fill(const struct synth_scene_source *source,
                      const struct synth_exposure *exposure, int64_t first, size_t count,
                      const pin_set *active, int32_t *levels);

/* Adds noise and interference. */
void synth_scene_disturb(const struct synth_scene_source *source, int64_t first, size_t count,
                         int32_t *levels);

#endif
