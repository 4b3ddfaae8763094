/* Power spectra of runs of codes, for plots. */
#ifndef ANALYZE_MEASURE_SPECTRUM_SPECTRUM_H
#define ANALYZE_MEASURE_SPECTRUM_SPECTRUM_H

#include <stddef.h>
#include <stdint.h>

enum { SPECTRUM_POINTS_MIN = 256, SPECTRUM_POINTS_MAX = 1 << 15 };

struct spectrum;

/* The largest transform that fits a run of that length; 0 if none does. */
size_t spectrum_points_for(size_t run_rows);

/* `points` is what spectrum_points_for() gave. */
struct spectrum *spectrum_create(size_t points, unsigned bits);
void spectrum_destroy(struct spectrum *spectrum);
void spectrum_clear(struct spectrum *spectrum);

/* Averages in an unbroken run of known codes. One that is shorter than `points` is ignored. */
void spectrum_add(struct spectrum *spectrum, const uint16_t *codes, size_t count);

/* Bin i lies at i / (bins - 1) of half the clock frequency. 0 until a run has been added. */
size_t spectrum_bins(const struct spectrum *spectrum);

/* Stores, for each of `columns` equal parts of the band, its highest level in dB relative to a
 * full-scale sine. The spectrum has bins. */
void spectrum_levels(const struct spectrum *spectrum, double *dbfs, size_t columns);

#endif
