/* The spectrum of the active rows, from a bounded share of them. */
#ifndef LIB_MONITOR_PERIODOGRAM_H
#define LIB_MONITOR_PERIODOGRAM_H

#include "analyze/measure/spectrum/sine.h"
#include "analyze/measure/spectrum/spectrum.h"
#include "decode/rows.h"

enum { PERIODOGRAM_LEVELS = 1024, PERIODOGRAM_RUN_ROWS = 32768 };

struct periodogram {
    size_t points;                   /* of the transform; 0: there is no spectrum */
    double dbfs[PERIODOGRAM_LEVELS]; /* from 0 to half the clock frequency */
    const char *problem;             /* why `sine` does not hold, or NULL; a static string */
    struct sine_figures sine;
};

/* Starts zeroed. */
struct periodogram_tap {
    struct periodogram shown;
    struct spectrum *spectrum;
    size_t points;
    size_t taken_rows;  /* since the last periodogram_latest() */
    size_t fitted_rows; /* the longest run since then, which `shown.sine` is of */
    bool faded;
    size_t run_rows;
    uint16_t run[PERIODOGRAM_RUN_ROWS];
};

void periodogram_free(struct periodogram_tap *tap);
void periodogram_see(struct periodogram_tap *tap, const struct rows *rows, unsigned bits);

/* The next run begins a new average. */
void periodogram_fade(struct periodogram_tap *tap);

const struct periodogram *periodogram_latest(struct periodogram_tap *tap, unsigned bits);

#endif
