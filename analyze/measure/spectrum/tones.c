/* Blanking chops each tone, which gives it side bands at every multiple of the line rate. So the
 * strongest is fitted to the rows that show, and taken out, side bands and all, before the next. */
#include "analyze/measure/spectrum/tones.h"

#include "analyze/measure/spectrum/fft.h"
#include "base/mem.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS_MIN = 2048,
    ROUNDS_MAX = 3 * TONES_MAX,
    LOWEST_BIN = 8, /* below it a tone cannot be told from drift */
    DRIFT_BINS = 64,
    LOBE_BINS = 4,
    NEAR_BINS = 512,
    NEAR_LINES = 6,
    RIVALS = 3,          /* a tone is held against the third highest peak near it, */
    CONTRAST = 6,        /* must have this many times its power, */
    NOISE_CONTRAST = 25, /* and this many times the mean of the noise */
};

static const double amplitude_min_lsb = 0.02;

struct tone_search {
    size_t rows, points, bins;
    float *values, *weights; /* a hidden row has no weight */
    double weight_sum;
    double line_bins; /* the line rate; 0: there are no lines */
    struct fft *fft;
    double *power; /* the square of a tone's amplitude at each bin */
    double *leak;  /* the share of its power that a tone shows so many bins away */
    double noise;
};

static bool take_values(struct tone_search *search, const struct excerpt *excerpt, double sigma_max)
{
    double counts[2] = {0}, sums[2] = {0}, squares = 0;
    for (size_t i = 0; i < search->rows; i++) {
        if (excerpt->uses[i] != EXCERPT_HIDDEN) {
            counts[excerpt->uses[i]]++;
            sums[excerpt->uses[i]] += excerpt->codes[i];
        }
    }
    for (size_t i = 0; i < search->rows; i++) {
        const uint8_t lane = excerpt->uses[i];
        if (lane == EXCERPT_HIDDEN)
            continue;
        const double value = excerpt->codes[i] - sums[lane] / counts[lane];
        const double hann = sin(M_PI * ((double)i + 0.5) / (double)search->rows);
        search->values[i] = (float)value;
        search->weights[i] = (float)(hann * hann);
        search->weight_sum += hann * hann;
        squares += value * value;
    }
    return squares <= sigma_max * sigma_max * (counts[0] + counts[1]);
}

static void transform(struct tone_search *search)
{
    float *input = fft_input(search->fft);
    for (size_t i = 0; i < search->rows; i++)
        input[i] = search->values[i] * search->weights[i];
    memset(search->power, 0, search->bins * sizeof *search->power);
    fft_add_power(search->fft, 4 / (search->weight_sum * search->weight_sum), search->power);
    /* The geometric mean ignores tones; for noise it is e^-0.5772 of the mean. */
    double logs = 0;
    for (size_t bin = 0; bin < search->bins; bin++)
        logs += log(search->power[bin] + 1e-30);
    search->noise = exp(logs / (double)search->bins + 0.5772);
}

static bool is_peak(const struct tone_search *search, size_t bin)
{
    return bin > 0 && bin + 1 < search->bins && search->power[bin] > search->power[bin - 1] &&
           search->power[bin] >= search->power[bin + 1];
}

/* Whether `other` is above `power` by more than a tone at `bin` accounts for. */
static bool is_rival(const struct tone_search *search, size_t bin, size_t other, double power)
{
    const size_t apart = MAX(bin, other) - MIN(bin, other);
    return apart > LOBE_BINS && search->power[other] > power &&
           sqrt(search->power[other]) - sqrt(search->power[bin] * search->leak[apart]) >
               sqrt(power);
}

/* Hum too slow to be fitted has side bands too, close to the multiples of the line rate. */
static bool is_chopped_hum(const struct tone_search *search, size_t bin)
{
    const size_t reach = LOWEST_BIN + LOBE_BINS, margin = 9;
    double hum = 0, leak = 0;
    for (size_t i = 0; i <= reach; i++) {
        hum = fmax(hum, search->power[i]);
        leak = fmax(leak, fmax(search->leak[bin - MIN(bin, i)],
                               search->leak[MIN(bin + i, search->bins - 1)]));
    }
    return bin > 2 * reach && search->power[bin] < (double)margin * hum * leak;
}

static bool stands_out(const struct tone_search *search, size_t bin)
{
    const double lines = search->line_bins > 0 ? round((double)bin / search->line_bins) : 0;
    if (lines > 0 && fabs((double)bin - lines * search->line_bins) <= 1)
        return false; /* what repeats on every line is a column pattern */
    if (is_chopped_hum(search, bin))
        return false;
    const double rival_max = search->power[bin] / CONTRAST;
    for (size_t lower = bin / 4; bin < DRIFT_BINS && lower + LOBE_BINS <= bin; lower++)
        if (search->power[lower] > rival_max)
            return false;
    const size_t reach = MAX(NEAR_BINS, (size_t)(NEAR_LINES * search->line_bins));
    size_t rivals = 0;
    for (size_t other = bin - MIN(bin, reach); other <= bin + reach && rivals < RIVALS; other++)
        rivals += is_peak(search, other) && is_rival(search, bin, other, rival_max);
    return rivals < RIVALS;
}

static double least_power(const struct tone_search *search)
{
    return fmax(NOISE_CONTRAST * search->noise, amplitude_min_lsb * amplitude_min_lsb);
}

/* 0: there is none. */
static size_t strongest_bin(const struct tone_search *search)
{
    size_t best = 0;
    double power = least_power(search);
    for (size_t bin = LOWEST_BIN; bin + LOWEST_BIN < search->bins; bin++) {
        if (search->power[bin] > power && is_peak(search, bin) && stands_out(search, bin)) {
            best = bin;
            power = search->power[bin];
        }
    }
    return best;
}

/* The amplitude and phase of the tone at that place, which need not be a whole bin. */
static double complex probe(const struct tone_search *search, double bin)
{
    const double complex step = cexp(-2 * M_PI * I * bin / (double)search->points);
    double complex turn = 1, sum = 0;
    for (size_t i = 0; i < search->rows; i++) {
        sum += (double)(search->values[i] * search->weights[i]) * turn;
        turn *= step;
    }
    return 2 * sum / search->weight_sum;
}

static struct tone take_out(struct tone_search *search, double bin)
{
    for (unsigned round = 0; round < 2; round++) {
        const double step = round ? 0.05 : 0.5;
        const double below = cabs(probe(search, bin - step)), here = cabs(probe(search, bin)),
                     above = cabs(probe(search, bin + step)), bend = 2 * here - below - above;
        if (bend > 0)
            bin += fmax(fmin(step * (above - below) / (2 * bend), 0.75), -0.75);
    }
    const double complex step = cexp(2 * M_PI * I * bin / (double)search->points);
    double complex tone = probe(search, bin);
    const struct tone found = {bin / (double)search->points, cabs(tone)};
    for (size_t i = 0; i < search->rows; i++) {
        search->values[i] -= (float)creal(tone);
        tone *= step;
    }
    return found;
}

/* A tone that wanders is not taken out whole: something is left beside it and its side bands. */
static bool is_remnant(const struct tone_search *search, const struct tones *tones,
                       struct tone tone)
{
    for (const struct tone *known = tones->items; known < tones->items + tones->count; known++) {
        const double apart = fabs(tone.cycles_per_row - known->cycles_per_row);
        const double bins = apart * (double)search->points;
        if (bins <= 2 * LOBE_BINS || apart < 0.002 * known->cycles_per_row)
            return true;
        if (search->line_bins > 0 && fabs(remainder(bins, search->line_bins)) <= 2 * LOBE_BINS &&
            tone.amplitude_lsb < known->amplitude_lsb / 8)
            return true;
    }
    return false;
}

static void insert(struct tones *tones, struct tone tone)
{
    size_t at = tones->count++;
    for (; at > 0 && tones->items[at - 1].amplitude_lsb < tone.amplitude_lsb; at--)
        tones->items[at] = tones->items[at - 1];
    tones->items[at] = tone;
}

static void find_all(struct tone_search *search, struct tones *tones)
{
    for (unsigned round = 0; round < ROUNDS_MAX && tones->count < TONES_MAX; round++) {
        const size_t bin = strongest_bin(search);
        if (!bin)
            break;
        const struct tone tone = take_out(search, (double)bin);
        if (!is_remnant(search, tones, tone))
            insert(tones, tone);
        transform(search);
    }
    tones->floor_lsb = sqrt(1.5 * least_power(search));
}

const char *tones_find(const struct excerpt *excerpt, unsigned bits, struct tones *tones,
                       double *dbfs, size_t columns)
{
    *tones = (struct tones){0};
    const size_t rows = excerpt->regular_count ? excerpt->regular_count : excerpt->count;
    struct tone_search search = {.rows = MIN(rows, TONES_ROWS_MAX), .points = ROWS_MIN};
    size_t shown = 0;
    for (size_t i = 0; i < search.rows; i++)
        shown += excerpt->uses[i] != EXCERPT_HIDDEN;
    if (shown < ROWS_MIN)
        return "too few rows show the input: capture a whole dark frame";
    while (search.points < search.rows)
        search.points *= 2;
    search.bins = search.points / 2 + 1;
    search.line_bins = excerpt->line_rows ? (double)search.points / (double)excerpt->line_rows : 0;
    search.values = mem_zeroed(search.rows, sizeof *search.values);
    search.weights = mem_zeroed(search.rows, sizeof *search.weights);
    const double full_scale = ldexp(0.5, (int)bits);
    const bool is_dark = take_values(&search, excerpt, fmax(full_scale / 40, 2));
    if (is_dark) {
        search.fft = fft_create(search.points);
        search.power = mem_zeroed(search.bins, sizeof *search.power);
        search.leak = mem_zeroed(search.bins, sizeof *search.leak);
        memcpy(fft_input(search.fft), search.weights, search.rows * sizeof *search.weights);
        fft_add_power(search.fft, 1 / (search.weight_sum * search.weight_sum), search.leak);
        transform(&search);
        fft_levels(search.power, search.bins, 1 / (full_scale * full_scale), dbfs, columns);
        find_all(&search, tones);
        fft_destroy(search.fft);
        free(search.power);
        free(search.leak);
    }
    free(search.values);
    free(search.weights);
    return is_dark ? NULL : "the frame is not dark: cover the lens to look for interference";
}
