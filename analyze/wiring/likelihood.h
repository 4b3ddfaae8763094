/* How many bits the words cost under a reading, with a model of the signal fitted to that reading.
 *
 * Each word is predicted from earlier ones only, and the chances of all words that the chip may
 * have sent are added. So faults that lose bits and faults that do not are on one scale. */
#ifndef ANALYZE_WIRING_LIKELIHOOD_H
#define ANALYZE_WIRING_LIKELIHOOD_H

#include "analyze/wiring/scene.h"

enum { MODEL_ORDER = 4 };

/* A lane's next step is a weighted sum of its last ones, plus noise with a long tail. */
struct signal_model {
    float weights[MODEL_ORDER];
    float noise_lsb;
};

/* Each run stands for one lane: `count` rows, two apart, all of the signal. Up to `most` runs of at
 * most `rows` rows are added, each around one of `places`, which ascend. */
void likelihood_add_runs(struct runs *runs, const struct scene *scene, const uint32_t *places,
                         size_t place_count, size_t most, uint32_t rows);

/* Adds runs that cover the signal, or an even share of a long one. Returns their rows. */
size_t likelihood_add_all(struct runs *runs, const struct scene *scene);

/* Fits the model in so many rounds, and returns the bits at the start of the last. */
double likelihood_fit(struct signal_model *model, const struct scene *scene,
                      const struct reading *reading, const struct runs *runs, unsigned rounds);

/* Stores the bits of each run in `bits`, and returns their sum. */
double likelihood_bits(const struct signal_model *model, const struct scene *scene,
                       const struct reading *reading, const struct runs *runs, float *bits);

#endif
