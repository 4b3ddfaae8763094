/* Everything that is measured beyond the checks: noise, linearity, spectra and a picture. */
#ifndef ANALYZE_MEASURE_MEASUREMENT_H
#define ANALYZE_MEASURE_MEASUREMENT_H

#include "analyze/measure/black_noise.h"
#include "analyze/measure/sensor/sensor.h"
#include "analyze/measure/spectrum/sine.h"
#include "analyze/measure/spectrum/tones.h"
#include "analyze/measure/sweep_study.h"

enum { MEASUREMENT_LEVELS = 1024 };

/* Codes that never came, though they were swept so often that they must have. */
struct missing_codes {
    size_t judged; /* codes of which that could be told */
    size_t unsure; /* have a DNL of -1, but from too few samples */
    size_t count;
    uint16_t *codes;
};

/* Codes whose DNL is above +1 by more than counting noise. */
struct wide_codes {
    size_t count;
    uint16_t *codes; /* NULL: there is no DNL to go by */
};

/* A `problem` says why the member after it does not hold, and what would help; else it is NULL. */
struct measurement {
    enum stimulus stimulus;
    struct black_noise black;
    struct missing_codes missing;
    struct wide_codes wide;
    struct sweep_study study; /* with a stimulus */
    const char *sine_problem;
    struct sine_figures sine;
    bool sine_is_partial; /* the capture goes on after the rows that were fitted */
    const char *tones_problem;
    struct tones tones;
    bool has_levels; /* the spectrum that one of those two came from, up to half the clock */
    double levels_dbfs[MEASUREMENT_LEVELS];
    const char *sensor_problem;
    struct sensor_figures sensor;
    const struct frame *frame;   /* NULL: none was wanted, or there are no lines */
    const struct error *failure; /* or NULL: memory ran out, or the chosen pixels are not there */
};

struct meter;

/* `params` must outlive it. Without a `selection` there are no sensor figures. */
struct meter *meter_create(const struct stream_params *params,
                           const struct analysis_options *options,
                           const struct frame_selection *selection, bool keeps_frame);
void meter_destroy(struct meter *meter);

void meter_add(struct meter *meter, const struct rows *rows);

/* Call it once, after the last rows. `sweeps` is analysis_sweeps(). The meter owns the result. */
const struct measurement *meter_finish(struct meter *meter, const struct results *results,
                                       const struct sweeps *sweeps);

#endif
