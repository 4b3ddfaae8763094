/* A real Fourier transform in single precision, through kissfft. */
#ifndef ANALYZE_MEASURE_SPECTRUM_FFT_H
#define ANALYZE_MEASURE_SPECTRUM_FFT_H

#include <stddef.h>

struct fft;

/* `points` is a power of two. */
struct fft *fft_create(size_t points);
void fft_destroy(struct fft *fft);

/* Room for the points; zeroed at first. */
float *fft_input(struct fft *fft);

/* Adds each of the points / 2 + 1 squared magnitudes, times `scale`, to `power`. */
void fft_add_power(struct fft *fft, double scale, double *power);

/* Stores the highest of the bins in each of `columns` equal parts of them, times `scale`, in dB. */
void fft_levels(const double *power, size_t bins, double scale, double *db, size_t columns);

/* Of a ratio of powers, within +-200. */
double fft_decibels(double ratio);

#endif
