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
enum { LOBE_BINS = 7, OVERLAP = 4 };

struct spectrum {
    size_t points, bins;
    double full_scale_lsb; /* the peak of a full-scale sine */
    struct fft *fft;
    float *window;
    double window_sum, window_squares;
    double *power; /* summed over the transforms; a tone's bins add up to its mean square */
    double mean_sum;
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
    spectrum->mean_sum = 0;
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
    spectrum->mean_sum += mean;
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

struct lobe {
    double power, centre_bin;
    size_t bins;
};

/* Sums the bins around `centre` that are not yet taken, and takes them. */
static struct lobe take_lobe(const struct spectrum *spectrum, bool *taken, size_t centre)
{
    struct lobe lobe = {0};
    const size_t end = MIN(centre + LOBE_BINS + 1, spectrum->bins);
    for (size_t bin = centre - MIN(centre, LOBE_BINS); bin < end; bin++) {
        const double power = taken[bin] ? 0 : spectrum->power[bin] / (double)spectrum->transforms;
        lobe.power += power;
        lobe.centre_bin += power * (double)bin;
        lobe.bins += !taken[bin];
        taken[bin] = true;
    }
    lobe.centre_bin = lobe.power > 0 ? lobe.centre_bin / lobe.power : (double)centre;
    return lobe;
}

static size_t highest_bin(const struct spectrum *spectrum, const bool *taken)
{
    size_t highest = 0;
    for (size_t bin = 0; bin < spectrum->bins; bin++)
        if (!taken[bin] && (taken[highest] || spectrum->power[bin] > spectrum->power[highest]))
            highest = bin;
    return highest;
}

static void measure_spur(const struct spectrum *spectrum, const bool *taken, double signal,
                         struct sine_figures *figures)
{
    bool *copy = memcpy(mem_aligned(spectrum->bins), taken, spectrum->bins);
    const struct lobe spur = take_lobe(spectrum, copy, highest_bin(spectrum, taken));
    figures->sfdr_db = fft_decibels(signal / spur.power);
    figures->spur_cycles_per_row = spur.centre_bin / (double)spectrum->points;
    free(copy);
}

/* `taken` holds the sine and the mean. The noise under any lobe is taken to be as elsewhere. */
static void measure_rest(const struct spectrum *spectrum, bool *taken, double signal,
                         struct sine_figures *figures)
{
    double distortion = 0, distortion_bins = 0, rest = 0, rest_bins = 0;
    for (size_t i = 0; i < SPECTRUM_HARMONICS; i++) {
        const double folded = fabs(remainder(figures->cycles_per_row * (double)(i + 2), 1));
        const size_t centre = (size_t)lround(folded * (double)spectrum->points);
        const bool hidden = taken[centre];
        const struct lobe lobe = take_lobe(spectrum, taken, centre);
        figures->harmonics_dbc[i] = hidden ? NAN : fft_decibels(lobe.power / signal);
        distortion += lobe.power;
        distortion_bins += (double)lobe.bins;
    }
    for (size_t bin = 0; bin < spectrum->bins; bin++) {
        rest += taken[bin] ? 0 : spectrum->power[bin] / (double)spectrum->transforms;
        rest_bins += !taken[bin];
    }
    const double per_bin = rest_bins ? rest / rest_bins : NAN, band = (double)spectrum->points / 2;
    const double all = distortion + (rest_bins ? per_bin * (band - distortion_bins) : 0);
    figures->snr_db = rest_bins ? fft_decibels(signal / (per_bin * band)) : NAN;
    figures->sinad_db = fft_decibels(signal / all);
    figures->thd_db = distortion_bins ? fft_decibels(distortion / signal) : NAN;
    figures->enob = figures->clipped ? NAN : log2(2 * spectrum->full_scale_lsb / sqrt(12 * all));
}

static const char *measure_sine(const struct spectrum *spectrum, bool *taken,
                                struct sine_figures *figures)
{
    const size_t peak = highest_bin(spectrum, taken);
    if (!(spectrum->power[peak] > 0))
        return "the code never changes: check the generator";
    if (peak <= 2 * LOBE_BINS)
        return "no sine makes 15 cycles or more in one transform: raise its frequency, or capture "
               "more rows without a break";
    if (peak + LOBE_BINS >= spectrum->bins)
        return "the strongest tone lies at half the clock frequency: lower the sine's";
    take_lobe(spectrum, taken, 0);
    const struct lobe sine = take_lobe(spectrum, taken, peak);
    const double full = spectrum->full_scale_lsb, amplitude = sqrt(2 * sine.power);
    const double offset = spectrum->mean_sum / (double)spectrum->transforms - (full - 0.5);
    *figures = (struct sine_figures){.cycles_per_row = sine.centre_bin / (double)spectrum->points,
                                     .amplitude_lsb = amplitude,
                                     .amplitude_dbfs = 2 * fft_decibels(amplitude / full),
                                     .clipped = amplitude + fabs(offset) > full + 1};
    measure_spur(spectrum, taken, sine.power, figures);
    measure_rest(spectrum, taken, sine.power, figures);
    return figures->sinad_db < 10 ? "the data is not a sine: check --stimulus and the generator"
                                  : NULL;
}

const char *spectrum_sine(const struct spectrum *spectrum, struct sine_figures *figures)
{
    if (!spectrum->transforms)
        return "no run of rows is long enough for a transform";
    bool *taken = mem_zeroed(spectrum->bins, sizeof *taken);
    const char *problem = measure_sine(spectrum, taken, figures);
    free(taken);
    return problem;
}
