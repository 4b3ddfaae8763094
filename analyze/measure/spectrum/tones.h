/* Interference in a dark frame: the tones that stand clear of its noise and its line pattern. */
#ifndef ANALYZE_MEASURE_SPECTRUM_TONES_H
#define ANALYZE_MEASURE_SPECTRUM_TONES_H

#include "analyze/measure/spectrum/excerpt.h"

enum { TONES_MAX = 8, TONES_ROWS_MAX = 1 << 18 };

struct tones {
    size_t count;
    struct tone {
        double cycles_per_row;
        double amplitude_lsb; /* peak */
    } items[TONES_MAX];       /* the strongest first */
    double floor_lsb;         /* a weaker tone is lost in the noise */
};

/* NULL, or else why none can be looked for. Then stores `columns` levels as spectrum_levels(). */
const char *tones_find(const struct excerpt *excerpt, unsigned bits, struct tones *tones,
                       double *dbfs, size_t columns);

#endif
