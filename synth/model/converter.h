/* The analog-to-digital converter: levels to codes, by code edges that are known exactly. */
#ifndef SYNTH_MODEL_CONVERTER_H
#define SYNTH_MODEL_CONVERTER_H

#include "synth/plan.h"

#include <stddef.h>

/* Analog levels count in this many parts of an ideal LSB; an ideal code k is centred on k LSB. */
enum { LEVEL_SHIFT = 12, LEVEL_LSB = 1 << LEVEL_SHIFT };

struct synth_converter {
    int32_t codes;
    bool ideal;
    int32_t *edges;  /* the lowest level of each code, and one more; the outer two are limits */
    uint16_t *guess; /* for each whole LSB, the code at its lowest level */
};

void synth_converter_init(struct synth_converter *converter, const struct synth_plan *plan);
void synth_converter_free(struct synth_converter *converter);

/* The level in the middle of a code, where a clamp loop would settle. */
int32_t synth_converter_level(const struct synth_converter *converter, int32_t code);

void synth_converter_run(const struct synth_converter *converter, const int32_t *levels,
                         size_t count, uint16_t *codes);

#endif
