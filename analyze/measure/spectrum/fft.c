#include "analyze/measure/spectrum/fft.h"

#include "base/mem.h"

#include <kiss_fftr.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

struct fft {
    size_t bins;
    kiss_fftr_cfg plan;
    float *input;
    kiss_fft_cpx *output;
};

struct fft *fft_create(size_t points)
{
    struct fft *fft = mem_zeroed(1, sizeof *fft);
    fft->bins = points / 2 + 1;
    size_t plan_bytes = 0;
    kiss_fftr_alloc((int)points, 0, NULL, &plan_bytes);
    fft->plan = kiss_fftr_alloc((int)points, 0, mem_aligned(plan_bytes), &plan_bytes);
    fft->input = mem_zeroed(points, sizeof *fft->input);
    fft->output = mem_zeroed(fft->bins, sizeof *fft->output);
    return fft;
}

void fft_destroy(struct fft *fft)
{
    free(fft->plan);
    free(fft->input);
    free(fft->output);
    free(fft);
}

float *fft_input(struct fft *fft)
{
    return fft->input;
}

void fft_add_power(struct fft *fft, double scale, double *power)
{
    kiss_fftr(fft->plan, fft->input, fft->output);
    for (size_t bin = 0; bin < fft->bins; bin++) {
        const double re = fft->output[bin].r, im = fft->output[bin].i;
        const bool is_mirrored = bin > 0 && bin + 1 < fft->bins;
        power[bin] += (re * re + im * im) * (is_mirrored ? scale : scale / 2);
    }
}

void fft_levels(const double *power, size_t bins, double scale, double *db, size_t columns)
{
    for (size_t column = 0; column < columns; column++) {
        size_t bin = column * bins / columns;
        double highest = power[bin];
        for (; bin < (column + 1) * bins / columns; bin++)
            highest = fmax(highest, power[bin]);
        db[column] = fft_decibels(highest * scale);
    }
}

double fft_decibels(double ratio)
{
    return fmin(fmax(10 * log10(ratio), -200), 200);
}
