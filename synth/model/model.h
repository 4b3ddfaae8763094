/* The chip and its board, row by row: what flip-flops on the clock would hold.
 *
 *     struct synth_plan plan;
 *     synth_plan_make(&plan, &(struct synth_options){.scene = SCENE_RAMP}, &err);
 *     struct synth_model *model = synth_model_create(&plan);
 *     for (struct synth_rows rows; synth_model_next(model, plan.rows, &rows);)
 *         ...
 */
#ifndef SYNTH_MODEL_MODEL_H
#define SYNTH_MODEL_MODEL_H

#include "synth/model/converter.h"

enum { SYNTH_BLOCK_ROWS = 4096, SYNTH_UNDRIVEN = 0xFFFF };

/* Successive rows with the same settings and faults. Valid until the model's next call. */
struct synth_rows {
    uint64_t first;
    size_t count;
    const uint16_t *codes; /* the truth, before the coder; SYNTH_UNDRIVEN while the bus floats */
    const uint16_t *words; /* as the probes see them */
    const pin_set *active; /* the slow pulses, probed or not */
    const pin_set *high;   /* the levels of those and of the port; other pins are at rest */
    const struct chip_state *state;
};

struct synth_model;

/* `plan` must outlive it. */
struct synth_model *synth_model_create(const struct synth_plan *plan);
void synth_model_destroy(struct synth_model *model);

/* The next rows below `end_row`, which may differ from call to call and lie past the plan's end.
 * False when there are none. */
bool synth_model_next(struct synth_model *model, uint64_t end_row, struct synth_rows *rows);

#endif
