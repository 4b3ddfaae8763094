/* The least-squares fit of a sine of unknown frequency: IEEE 1241's four-parameter fit, to which
 * harmonics may be added. */
#ifndef ANALYZE_MEASURE_SPECTRUM_SINE_FIT_H
#define ANALYZE_MEASURE_SPECTRUM_SINE_FIT_H

#include <stdbool.h>
#include <stddef.h>

enum { FIT_ORDER_MAX = 10 };

struct sine_fit {
    /* The caller gives a frequency within half a cycle per record, and the highest harmonic: 1 is
     * the sine alone. The terms may be zero or those of an earlier fit. */
    double cycles_per_row;
    unsigned order;
    bool left_out[FIT_ORDER_MAX + 1];    /* by harmonic */
    double terms[2 * FIT_ORDER_MAX + 1]; /* the offset, then each harmonic's cosine and sine */

    /* A power is half the peak's square. Where harmonics lie so close together that noise decides
     * their peaks, it is the mean square over the record. */
    double amplitude;                /* the sine's peak */
    double power[FIT_ORDER_MAX + 1]; /* by harmonic */
    double distortion_power;         /* that of the second and higher together, */
    unsigned distortion_terms;       /* which have this many degrees of freedom */
    double residual_power;
};

/* A value that is NAN keeps its place in time and is not fitted. Stores each value less the fit in
 * `residuals`, which must not be `values`. */
void sine_fit_run(struct sine_fit *fit, const float *values, size_t count, float *residuals);

#endif
