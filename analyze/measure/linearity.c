#include "analyze/measure/linearity.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum { CODES_MIN = 8, SHAPE_BANDS = 16, BAND_CODES_MIN = 16 };

/* No converter's gain varies so much from one band of codes to another; a wrong signal's does. */
static const double shape_tolerance = 0.12;

unsigned linearity_blur(double noise_lsb)
{
    return (unsigned)ceil(4 * noise_lsb) + 1;
}

double linearity_surprise(double width, double limit, double hits)
{
    const double size = hits * ((width > 0 ? width * log(width / limit) : 0) - (width - limit));
    return width < limit ? -size : size;
}

double linearity_surprise_needed(size_t codes)
{
    return log(1000 * (double)MAX(codes, 1));
}

bool linearity_is_evenly_sampled(const struct linearity *linearity)
{
    enum { TWO_SIGMA = 2, HITS_TO_SEE_GAPS = 8, FAR_OFF_ONE_IN = 50 };
    size_t far_off = 0;
    for (size_t code = linearity->first; code <= linearity->last; code++) {
        const double width = 1 + linearity->dnl[code], hits = linearity->hits[code];
        far_off += linearity_surprise(width, 1.5, hits) > TWO_SIGMA ||
                   linearity_surprise(width, 0.5, hits) < -TWO_SIGMA;
    }
    return linearity->hits_min >= LINEARITY_HITS_MIN ||
           (linearity->hits_min >= HITS_TO_SEE_GAPS &&
            far_off * FAR_OFF_ONE_IN <= linearity->measured);
}

static double exposure_at(const struct code_density *density, size_t code)
{
    return density->exposure ? density->exposure[code] : 1;
}

/* A signal that goes well past the last code turns where it disturbs no other. */
static bool is_overdriven(const struct code_density *density, size_t rail, int inward,
                          unsigned blur)
{
    double inner = 0;
    for (unsigned i = 1; i <= MIN(blur, density->codes - 2); i++)
        inner += (double)density->counts[(ptrdiff_t)rail + (ptrdiff_t)i * inward];
    return (double)density->counts[rail] > inner;
}

static bool find_range(const struct code_density *density, struct linearity *linearity)
{
    const struct code_stats stats = histogram_stats(density->counts, density->codes);
    const int top = (int)density->codes - 1;
    if (!stats.count || density->codes <= CODES_MIN)
        return false;
    const unsigned blur = linearity_blur(density->noise_lsb > 0 ? density->noise_lsb : 1);
    const int margin = (int)blur * (density->stimulus == STIMULUS_SINE ? 3 : 2);
    const int low = (int)MAX(stats.min, density->low);
    const int high = (int)(density->high ? MIN(stats.max, density->high) : stats.max);
    const int first = low == 0 && is_overdriven(density, 0, 1, blur) ? 1 : low + margin;
    const int last =
        high == top && is_overdriven(density, (size_t)top, -1, blur) ? top - 1 : high - margin;
    linearity->first = (unsigned)first;
    linearity->last = (unsigned)last;
    return last - first + 1 >= CODES_MIN;
}

/* Both leave each code's width in `dnl` and the rows per unit of width in `hits`. */
static void ramp_widths(const struct code_density *density, struct linearity *linearity)
{
    for (size_t code = linearity->first; code <= linearity->last; code++) {
        const double exposure = exposure_at(density, code);
        if (exposure > 0) {
            linearity->dnl[code] = (double)density->counts[code] / exposure;
            linearity->hits[code] = exposure;
        }
    }
}

/* A sine is below the level -cos(pi * share) for that share of the time, whatever its size. */
static void sine_widths(const struct code_density *density, struct linearity *linearity)
{
    double total = 0, below = 0;
    for (size_t code = 0; code < density->codes; code++)
        total += (double)density->counts[code];
    for (size_t code = 0; code <= linearity->last; code++) {
        const double from = M_PI * below / total;
        below += (double)density->counts[code];
        const double to = M_PI * below / total;
        if (code >= linearity->first && exposure_at(density, code) > 0) {
            linearity->dnl[code] = cos(from) - cos(to);
            linearity->hits[code] = total / (M_PI * sin((from + to) / 2));
        }
    }
}

static bool scale_to_lsb(struct linearity *linearity)
{
    double sum = 0;
    for (size_t code = linearity->first; code <= linearity->last; code++) {
        if (!isnan(linearity->dnl[code])) {
            sum += linearity->dnl[code];
            linearity->measured++;
        }
    }
    if (linearity->measured < CODES_MIN || !(sum > 0))
        return false;
    const double lsb = sum / (double)linearity->measured;
    double edge = 0;
    for (size_t code = linearity->first; code <= linearity->last; code++) {
        linearity->dnl[code] = linearity->dnl[code] / lsb - 1;
        linearity->hits[code] *= lsb;
        if (!isnan(linearity->dnl[code])) {
            linearity->inl[code] = edge;
            edge += linearity->dnl[code];
        }
    }
    return true;
}

static bool has_shape(const struct linearity *linearity)
{
    const size_t span = linearity->last - linearity->first + 1;
    const size_t bands = MAX(MIN(SHAPE_BANDS, span / BAND_CODES_MIN), 1);
    for (size_t band = 0; band < bands; band++) {
        double sum = 0, variance = 0, count = 0;
        for (size_t i = span * band / bands; i < span * (band + 1) / bands; i++) {
            const size_t code = linearity->first + i;
            if (!isnan(linearity->dnl[code])) {
                sum += linearity->dnl[code];
                variance += 1 / linearity->hits[code];
                count++;
            }
        }
        /* The 2 is room for one very wide code. */
        if (!(fabs(sum) <= shape_tolerance * count + 4 * sqrt(variance) + 2))
            return false;
    }
    return true;
}

static void find_extremes(struct linearity *linearity)
{
    const double *dnl = linearity->dnl;
    while (isnan(dnl[linearity->first]))
        linearity->first++;
    while (isnan(dnl[linearity->last]))
        linearity->last--;
    linearity->narrowest = linearity->widest = linearity->first;
    linearity->hits_min = INFINITY;
    for (unsigned code = linearity->first; code <= linearity->last; code++) {
        if (dnl[code] < dnl[linearity->narrowest])
            linearity->narrowest = code;
        if (dnl[code] > dnl[linearity->widest])
            linearity->widest = code;
        linearity->hits_min = fmin(linearity->hits_min, linearity->hits[code]);
        linearity->inl_min = fmin(linearity->inl_min, linearity->inl[code]);
        linearity->inl_max = fmax(linearity->inl_max, linearity->inl[code]);
    }
    linearity->worst = dnl[linearity->widest] > -dnl[linearity->narrowest] ? linearity->widest
                                                                           : linearity->narrowest;
}

static void clear_values(struct linearity *linearity)
{
    for (size_t code = 0; code < linearity->codes; code++)
        linearity->dnl[code] = linearity->inl[code] = linearity->hits[code] = NAN;
}

bool linearity_measure(const struct code_density *density, struct linearity *linearity)
{
    const size_t codes = density->codes;
    double *values = mem_resize(linearity->dnl, 3 * codes, sizeof *values);
    *linearity = (struct linearity){
        .codes = codes, .dnl = values, .inl = values + codes, .hits = values + 2 * codes};
    clear_values(linearity);
    if (!find_range(density, linearity))
        return false;
    (density->stimulus == STIMULUS_SINE ? sine_widths : ramp_widths)(density, linearity);
    if (scale_to_lsb(linearity))
        linearity->state = has_shape(linearity) ? LINEARITY_MEASURED : LINEARITY_MISSHAPEN;
    if (linearity->state == LINEARITY_MEASURED)
        find_extremes(linearity);
    else
        clear_values(linearity);
    return linearity->state == LINEARITY_MEASURED;
}

void linearity_free(struct linearity *linearity)
{
    free(linearity->dnl);
    *linearity = (struct linearity){0};
}

const char *linearity_problem(const struct linearity *linearity, enum stimulus stimulus)
{
    if (linearity->state == LINEARITY_NARROW)
        return "the signal sweeps too few codes: drive the input just past both ends of its range";
    return stimulus == STIMULUS_SINE
               ? "the histogram is not that of a sine: check --stimulus and the generator"
               : "the histogram is not flat, as a ramp's is: check --stimulus and the generator";
}
