/* How smooth the signal is under a reading: each row's miss from a prediction, and its cost. */
#ifndef ANALYZE_WIRING_SMOOTH_H
#define ANALYZE_WIRING_SMOOTH_H

#include "analyze/wiring/scene.h"

/* A miss's cost stops growing, so that a repair gains by closing a jump and not by shrinking it. */
enum { MISS_STEPS = 16, MISS_CAP_NOISES = 12, CALM_NOISES = 3, JUMP_NOISES = 6 };

/* A usual miss above this share of full scale is no signal to reason from. */
enum { ROUGH_SHARE = 48 };

struct smoothness {
    /* Else a code is predicted by the last of its lane. A tone or a ramp obeys
     * x[n] + x[n-2] = gain * x[n-1] + offset. */
    bool is_tone;
    float gain, offset;

    float noise_lsb; /* the usual miss, 1 or more */
    float log_miss;  /* the mean of log2(1 + miss): compares predictors and readings */
    bool is_noisy;   /* a good share of the rows misses at all */
    float steps_per_lsb;
    float cost_bits[MISS_STEPS * MISS_CAP_NOISES + 1];
};

/* Fits the predictor and the noise to the signal as `reading` has it. */
void smoothness_fit(struct smoothness *smooth, const struct scene *scene,
                    const struct reading *reading);

/* For one of scene.signal. Where a fault has lost bits, they are taken to be the kindest. */
float smoothness_miss(const struct smoothness *smooth, const struct scene *scene,
                      const struct reading *reading, size_t index);

/* The misses of all of scene.signal. */
void smoothness_misses(const struct smoothness *smooth, const struct scene *scene,
                       const struct reading *reading, float *misses);

static inline float smoothness_cost(const struct smoothness *smooth, const struct reading *reading,
                                    size_t index, float miss_lsb)
{
    const float steps = miss_lsb * smooth->steps_per_lsb, cap = MISS_STEPS * MISS_CAP_NOISES;
    /* A floating line fits anything, and pays for it with a bit of chance in every row. */
    return smooth->cost_bits[(int)(steps < cap ? steps : cap)] +
           (float)(reading->fault.kind == WIRING_FLOATING && index >= reading->from);
}

/* The value that `share` of them lie below; there must be one. Reorders them. */
float misses_quantile(float *values, size_t count, double share);

#endif
