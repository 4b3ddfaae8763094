/* A test sine: one tone, and noise. */
#ifndef ANALYZE_WIRING_TONE_H
#define ANALYZE_WIRING_TONE_H

#include "analyze/wiring/bell.h"

struct tone;

/* NULL unless the words have a period. `rows` gets how many are weighed. To be freed. */
struct tone *tone_find(const struct scene *scene, double *rows);

/* The search for the curve begins under `start`, which may be the reading's own fault. */
struct bell_fit tone_fit(const struct tone *tone, const struct reading *reading,
                         struct wiring_fault start);

/* The same on a few rows: bits a row. */
double tone_guess_bits(const struct tone *tone, const struct reading *reading);

#endif
