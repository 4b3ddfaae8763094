#include "analyze/measure/spectrum/spectrum.h"

#include "analyze/measure/spectrum/fft.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Seven-term Blackman-Harris: its side lobes lie 180 dB down, so that a tone between two bins
 * does not leak into a 16-bit noise floor. */
static const double window_terms[] = {0.27105140069342,  -0.43329793923448, 0.21812299954311,
                                      -0.06592544638803, 0.01081174209837,  -0.00077658482522,
                                      0.00001388721735};
enum { OVERLAP = 4 };

struct spectrum {
    size_t points, bins;
    double full_scale_lsb; /* the peak of a full-scale sine */
    struct fft *fft;
    float *window;
    double window_sum, window_squares;
    double *power; /* summed over the transforms; a tone's bins add up to its mean square */
    size_t transforms;
};

size_t spectrum_points_for(size_t run_rows)
{
    size_t points = SPECTRUM_POINTS_MAX;
    while (points > run_rows)
        points /= 2;
    return points < SPECTRUM_POINTS_MIN ? 0 : points;
}

struct spectrum *spectrum_create(size_t points, unsigned bits)
{
    struct spectrum *spectrum = mem_zeroed(1, sizeof *spectrum);
    spectrum->points = points;
    spectrum->bins = points / 2 + 1;
    spectrum->full_scale_lsb = ldexp(0.5, (int)bits);
    spectrum->fft = fft_create(points);
    spectrum->window = mem_zeroed(points, sizeof *spectrum->window);
    spectrum->power = mem_zeroed(spectrum->bins, sizeof *spectrum->power);
    for (size_t i = 0; i < points; i++) {
        const double first = cos(2 * M_PI * (double)i / (double)points);
        double weight = 0, term = 1, before = first;
        for (size_t k = 0; k < COUNT_OF(window_terms); k++) {
            weight += window_terms[k] * term;
            const double next = 2 * first * term - before;
            before = term;
            term = next;
        }
        spectrum->window[i] = (float)weight;
        spectrum->window_sum += weight;
        spectrum->window_squares += weight * weight;
    }
    return spectrum;
}

void spectrum_destroy(struct spectrum *spectrum)
{
    if (!spectrum)
        return;
    fft_destroy(spectrum->fft);
    free(spectrum->window);
    free(spectrum->power);
    free(spectrum);
}

void spectrum_clear(struct spectrum *spectrum)
{
    memset(spectrum->power, 0, spectrum->bins * sizeof *spectrum->power);
    spectrum->transforms = 0;
}

static void transform(struct spectrum *spectrum, const uint16_t *codes)
{
    double mean = 0;
    for (size_t i = 0; i < spectrum->points; i++)
        mean += (double)spectrum->window[i] * codes[i];
    mean /= spectrum->window_sum;
    float *input = fft_input(spectrum->fft);
    for (size_t i = 0; i < spectrum->points; i++)
        input[i] = (float)((codes[i] - mean) * spectrum->window[i]);
    fft_add_power(spectrum->fft, 2 / ((double)spectrum->points * spectrum->window_squares),
                  spectrum->power);
    spectrum->transforms++;
}

void spectrum_add(struct spectrum *spectrum, const uint16_t *codes, size_t count)
{
    for (size_t at = 0; at + spectrum->points <= count; at += spectrum->points / OVERLAP)
        transform(spectrum, codes + at);
}

size_t spectrum_bins(const struct spectrum *spectrum)
{
    return spectrum->transforms ? spectrum->bins : 0;
}

void spectrum_levels(const struct spectrum *spectrum, double *dbfs, size_t columns)
{
    const double lobe_width = (double)spectrum->points * spectrum->window_squares /
                              (spectrum->window_sum * spectrum->window_sum);
    const double full = spectrum->full_scale_lsb * spectrum->full_scale_lsb / 2;
    fft_levels(spectrum->power, spectrum->bins, lobe_width / (double)spectrum->transforms / full,
               dbfs, columns);
}
