/* Gaussian noise about a predicted level, seen through a reading. */
#ifndef ANALYZE_WIRING_BELL_H
#define ANALYZE_WIRING_BELL_H

#include "analyze/wiring/scene.h"

enum { BELL_PARTS_MAX = 4, BELL_ROWS = 2048 };

/* How well a reading fits a test signal. */
struct bell_fit {
    double bits[BELL_PARTS_MAX]; /* a row, in each part of the signal */
    double noise_lsb;
    bool is_near;  /* little is left */
    bool is_close; /* and that has the shape of noise */
};

/* A row, or a sum over rows. */
struct bell_weight {
    double bits;
    double share;                  /* that the noise accounts for; the rest is strays */
    double miss_lsb, miss_squared; /* the means over what may have been sent, times `share` */
};

/* `noise_lsb` is rms, before rounding. */
struct bell_weight bell_weigh(const struct scene *scene, const struct reading *reading,
                              size_t index, double predicted, double noise_lsb);

/* The noise that leaves such misses once it is rounded. */
double bell_noise_lsb(double mean_square);

void bell_add(struct bell_weight *sum, struct bell_weight row, double times);

/* Whether the misses of successive rows are unrelated, as far as the code lets them be. */
bool bell_is_white(const struct reading *reading, const float *misses, size_t count);

#endif
