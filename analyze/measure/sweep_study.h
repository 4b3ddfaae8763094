/* Linearity from the sweeps of a capture, and how far it can be trusted. */
#ifndef ANALYZE_MEASURE_SWEEP_STUDY_H
#define ANALYZE_MEASURE_SWEEP_STUDY_H

#include "analyze/measure/linearity.h"
#include "analyze/measure/sweeps.h"

struct sweep_study {
    /* Why there can be no verdict, and what would help; or NULL. If the histogram has the right
     * shape there may be figures all the same. */
    const char *problem;
    struct linearity linearity;
    double noise_lsb;
    /* What counting noise does not cover, in LSB of DNL. */
    double repeat_doubt, cycle_doubt;
    uint64_t repeat_rows; /* the samples come again after so many; 0: they do not */
    uint64_t runs;
    struct place start;
};

/* `histogram` is of the same rows. Release `study->linearity` afterwards. */
void sweep_study_make(const struct sweeps *so_far, const struct histogram *histogram,
                      struct sweep_study *study);

/* Whether the optical-black windows hold black, and not the signal that the other rows hold. */
bool sweep_study_is_picture(const struct histogram *histogram);

extern const char sweep_study_picture_problem[];

#endif
