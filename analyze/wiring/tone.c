#include "analyze/wiring/tone.h"

#include "analyze/measure/spectrum/fft.h"
#include "analyze/wiring/smooth.h"
#include "base/linear.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    POINTS_MAX = 8192,
    LOWEST_BIN = 4,
    LANES_BAND_SHARE = 32,
    HARMONICS_MAX = 8,
    PITCHES_MAX = 4,
    BLACK_ROWS = 64, /* after blanking: a line may begin with optical black */
    FEW_ROWS = 64,
    SEED_ROWS = 3,
    SEED_TESTS = 16,
    SEED_SOURCES_MAX = 4,
    SEEDS = 2,
    ROUNDS = 3,
    STRAY_ONE_IN = 50,
    PEAK_NOISES = 2,
    SLOPES_IN_PEAK = 4,
};

/* The last two take up a small error in the pitch. */
enum term { TERM_COS, TERM_SIN, TERM_OFFSET, TERM_COS_SLOPE, TERM_SIN_SLOPE, TERMS };

/* Of all the power in the lines' spectra. */
static const double peak_share = 0.01, fundamental_share = 0.001;

/* With less noise, what is left is rounding, which has a pattern of its own. */
static const double clean_lsb = 0.4;

struct pitch {
    double radians; /* a row */
    float terms[BELL_ROWS][TERMS];
    uint32_t seeds[SEEDS][SEED_ROWS]; /* positions in `at`, a third of a cycle apart */
};

struct tone {
    const struct scene *scene;
    uint32_t at[BELL_ROWS];
    size_t count;
    struct pitch pitches[PITCHES_MAX];
    size_t pitch_count;
};

struct curve {
    const struct pitch *pitch;
    double sizes[TERMS], noise_lsb;
    struct bell_weight sum;
};

/* The first run of rows without a break that is long enough, cut to a power of two; or none. */
static struct run find_unbroken(const struct scene *scene)
{
    for (uint32_t first = 0, i = 1; i <= scene->count; i++) {
        const uint32_t rows = i - first;
        if (i < scene->count && rows < POINTS_MAX && !(scene->selection->tags[i] & TAG_BREAK))
            continue;
        if (rows >= BELL_ROWS)
            return (struct run){first, 1u << (31 - __builtin_clz(rows))};
        first = i;
    }
    return (struct run){0};
}

/* The rows of the run that should show the tone. To be freed. */
static struct picks find_lit(const struct scene *scene, struct run run)
{
    const struct picks *signal = &scene->signal;
    const size_t lead = scene->blanks.count ? BLACK_ROWS : 0;
    struct picks lit = {mem_zeroed(run.count, sizeof *lit.at), 0};
    for (size_t i = MAX(picks_find(signal, run.first), lead);
         i < signal->count && signal->at[i] < run.first + run.count; i++)
        if (signal->at[i - lead] + lead == signal->at[i])
            lit.at[lit.count++] = signal->at[i];
    return lit;
}

/* The sum of the lines' own spectra, which neither a code nor the order of the lines changes. */
static void add_spectra(const struct scene *scene, struct run run, const struct picks *lit,
                        double *power)
{
    struct fft *fft = fft_create(run.count);
    float *input = fft_input(fft), *hann = mem_zeroed(lit->count, sizeof *hann);
    for (size_t i = 0; i < lit->count; i++)
        hann[i] = 1 - cosf((float)(2 * M_PI * (lit->at[i] - run.first) / run.count));
    for (unsigned line = 0; line < scene->bits; line++) {
        float high = 0;
        for (size_t i = 0; i < lit->count; i++)
            high += (float)(scene->words[lit->at[i]] >> line & 1);
        for (size_t i = 0; i < lit->count; i++)
            input[lit->at[i] - run.first] =
                hann[i] *
                ((float)(scene->words[lit->at[i]] >> line & 1) - high / (float)lit->count);
        fft_add_power(fft, 1, power);
    }
    free(hann);
    fft_destroy(fft);
}

/* The strongest peak, and the lowest that it may be a harmonic of. In bins; returns how many. */
static size_t find_peaks(const double *power, size_t bins, double peaks[2])
{
    size_t peak = LOWEST_BIN;
    double total = 0;
    for (size_t bin = LOWEST_BIN; bin < bins; bin++) {
        peak = power[bin] > power[peak] ? bin : peak;
        total += power[bin];
    }
    if (!(power[peak] > peak_share * total) || power[peak] < power[peak - 1])
        return 0;
    /* Near half the clock it is an offset between the lanes, and a lost bit could mimic any size.
     */
    if (peak + bins / LANES_BAND_SHARE > bins)
        return 0;
    const bool is_above = power[peak + 1] > power[peak - 1];
    const double ratio = sqrt(power[is_above ? peak + 1 : peak - 1] / power[peak]);
    peaks[0] = (double)peak + (is_above ? 1 : -1) * (2 * ratio - 1) / (ratio + 1);
    for (unsigned harmonic = HARMONICS_MAX; harmonic > 2; harmonic--) {
        peaks[1] = peaks[0] / harmonic;
        const size_t bin = (size_t)lround(peaks[1]);
        if (bin >= LOWEST_BIN && power[bin] > fundamental_share * total &&
            power[bin] > 2 * fmax(power[bin - 2], power[bin + 2]))
            return 2;
    }
    return 1;
}

static void set_pitch(struct pitch *pitch, const struct tone *tone, double radians)
{
    const size_t middle = tone->count / 2;
    pitch->radians = radians;
    for (size_t i = 0; i < tone->count; i++) {
        const double rows = (double)tone->at[i] - tone->at[middle];
        float *terms = pitch->terms[i];
        terms[TERM_COS] = (float)cos(radians * rows);
        terms[TERM_SIN] = (float)sin(radians * rows);
        terms[TERM_OFFSET] = 1;
        terms[TERM_COS_SLOPE] = terms[TERM_COS] * (float)rows / BELL_ROWS;
        terms[TERM_SIN_SLOPE] = terms[TERM_SIN] * (float)rows / BELL_ROWS;
    }
    const size_t reach = MIN((size_t)(M_PI / radians) + FEW_ROWS / 2, middle);
    for (size_t n = 0; n < (size_t)SEEDS * SEED_ROWS; n++) {
        const double phase = 2 * M_PI * (double)n / (SEEDS * SEED_ROWS);
        const double x = cos(phase), y = sin(phase);
        double nearest = -1;
        for (size_t i = middle - reach; i < middle + reach; i++) {
            const double near = x * pitch->terms[i][TERM_COS] + y * pitch->terms[i][TERM_SIN];
            if (near > nearest)
                pitch->seeds[n % SEEDS][n / SEEDS] = (uint32_t)i;
            nearest = fmax(nearest, near);
        }
    }
}

struct tone *tone_find(const struct scene *scene, double *rows)
{
    const struct run run = find_unbroken(scene);
    if (!run.count)
        return NULL;
    const struct picks lit = find_lit(scene, run);
    double *power = mem_zeroed(run.count / 2 + 1, sizeof *power), peaks[2];
    const size_t first = picks_find(&lit, run.first + (run.count - BELL_ROWS) / 2);
    const size_t count = picks_find(&lit, run.first + (run.count + BELL_ROWS) / 2) - first;
    if (2 * count >= BELL_ROWS)
        add_spectra(scene, run, &lit, power);
    const size_t peak_count = find_peaks(power, run.count / 2, peaks);
    struct tone *tone = peak_count ? mem_zeroed(1, sizeof *tone) : NULL;
    if (tone) {
        tone->scene = scene;
        tone->count = count;
        memcpy(tone->at, lit.at + first, count * sizeof *tone->at);
        /* A gray code that has lost its top line repeats twice in a cycle. */
        tone->pitch_count = 2 * peak_count;
        for (size_t n = 0; n < tone->pitch_count; n++)
            set_pitch(&tone->pitches[n], tone, (n % 2 ? 1 : 2) * M_PI * peaks[n / 2] / run.count);
        *rows = (double)count;
    }
    free(power);
    free(lit.at);
    return tone;
}

static double predict(const struct curve *curve, size_t position)
{
    double level = 0;
    for (size_t k = 0; k < TERMS; k++)
        level += curve->sizes[k] * curve->pitch->terms[position][k];
    return level;
}

/* Normal equations for a change of the sizes, as linear_solve() takes them. */
struct sums {
    double rows[TERMS][TERMS + 1];
};

static void add_row(struct sums *sums, const float *terms, size_t count, double weight,
                    double weighted_miss)
{
    for (size_t i = 0; i < count; i++) {
        sums->rows[i][0] += terms[i] * weighted_miss;
        for (size_t k = 0; k < count; k++)
            sums->rows[i][k + 1] += weight * terms[i] * terms[k];
    }
}

/* A tone's steps have no offset. */
static void move_curve(struct curve *curve, const struct reading *reading, struct sums *sums)
{
    double moves[TERMS];
    for (size_t k = 0; k < TERMS; k++)
        sums->rows[k][k + 1] += k == TERM_OFFSET && reading->code & CODE_DIFF ? 1e12 : 1e-6;
    linear_solve(&sums->rows[0][0], TERMS, moves);
    for (size_t k = 0; k < TERMS; k++)
        curve->sizes[k] += moves[k];
}

/* Takes the noise from a few rows, and returns how badly they fit. */
static double test_seed(struct curve *curve, const struct tone *tone, const struct reading *reading)
{
    float misses[SEED_TESTS], levels[WIRING_SOURCES_MAX];
    double cost = 0;
    for (size_t n = 0; n < SEED_TESTS; n++) {
        const size_t i = tone->count / 4 + picks_spread_at(n, SEED_TESTS, tone->count / 2);
        const float predicted = (float)predict(curve, i);
        misses[n] = INFINITY;
        for (unsigned k = scene_levels(tone->scene, reading, tone->at[i], levels); k-- > 0;)
            misses[n] = fminf(misses[n], fabsf(levels[k] - predicted));
        cost += log2f(1 + misses[n]);
    }
    curve->noise_lsb = 1 + 2 * misses_quantile(misses, SEED_TESTS, 0.6);
    return cost;
}

/* The best of the curves through three rows, with every level that each may have held. */
static struct curve seed_curve(const struct tone *tone, const struct reading *reading)
{
    struct curve best = {.pitch = tone->pitches};
    double least = INFINITY;
    for (size_t n = 0; n < tone->pitch_count * SEEDS; n++) {
        const struct pitch *pitch = &tone->pitches[n / SEEDS];
        const uint32_t *seed = pitch->seeds[n % SEEDS];
        float levels[SEED_ROWS][WIRING_SOURCES_MAX];
        unsigned counts[SEED_ROWS], ways = 1;
        for (size_t i = 0; i < SEED_ROWS; i++) {
            counts[i] = scene_levels(tone->scene, reading, tone->at[seed[i]], levels[i]);
            counts[i] = reading->fault.kind == WIRING_SHIFTED_DOWN ? 1 : counts[i];
            ways *= counts[i] = MIN(counts[i], SEED_SOURCES_MAX);
        }
        for (unsigned way = 0; way < ways; way++) {
            struct curve curve = {.pitch = pitch};
            struct sums sums = {0};
            for (unsigned i = 0, rest = way; i < SEED_ROWS; rest /= counts[i++])
                add_row(&sums, pitch->terms[seed[i]], SEED_ROWS, 1, levels[i][rest % counts[i]]);
            move_curve(&curve, reading, &sums);
            const double cost = test_seed(&curve, tone, reading);
            best = cost < least ? curve : best;
            least = fmin(least, cost);
        }
    }
    return best;
}

/* A round of expectation maximisation on `count` rows, whose misses it stores. */
static void improve(struct curve *curve, const struct tone *tone, const struct reading *reading,
                    size_t count, float *misses)
{
    struct sums sums = {0};
    curve->sum = (struct bell_weight){0};
    for (size_t n = 0; n < count; n++) {
        const size_t i = picks_spread_at(n, count, tone->count);
        const double level = predict(curve, i);
        const double clipped =
            reading->code & CODE_DIFF ? level : fmin(fmax(level, 0), tone->scene->all_lines);
        const struct bell_weight row =
            bell_weigh(tone->scene, reading, tone->at[i], clipped, curve->noise_lsb);
        bell_add(&curve->sum, row, 1 / (double)count);
        misses[n] = (float)row.miss_lsb;
        if (clipped == level)
            add_row(&sums, curve->pitch->terms[i], TERMS, row.share, row.miss_lsb);
    }
    move_curve(curve, reading, &sums);
    if (curve->sum.share > 0)
        curve->noise_lsb = bell_noise_lsb(curve->sum.miss_squared / curve->sum.share);
    /* A finer scale would let a bus that is shifted down fit any clean signal better. */
    if (reading->fault.kind == WIRING_SHIFTED_DOWN)
        curve->noise_lsb =
            fmax(curve->noise_lsb, bell_noise_lsb(0) * (1u << reading->fault.places));
}

static struct curve guess_curve(const struct tone *tone, const struct reading *reading)
{
    float misses[FEW_ROWS];
    struct curve curve = seed_curve(tone, reading);
    for (unsigned round = 0; round < ROUNDS; round++)
        improve(&curve, tone, reading, FEW_ROWS, misses);
    return curve;
}

double tone_guess_bits(const struct tone *tone, const struct reading *reading)
{
    return guess_curve(tone, reading).sum.bits;
}

static double peak_lsb(const struct curve *curve)
{
    return hypot(curve->sizes[TERM_COS], curve->sizes[TERM_SIN]);
}

/* Steps that add up to more than full scale are no converter's. */
static bool is_in_range(const struct curve *curve, const struct scene *scene,
                        const struct reading *reading)
{
    return !(reading->code & CODE_DIFF) ||
           peak_lsb(curve) < 1.05 * scene->all_lines * fabs(sin(curve->pitch->radians));
}

/* A ramp, or the ripple of its rounding, fits some curve too. */
static bool is_tone(const struct curve *curve, const struct scene *scene)
{
    const double size = peak_lsb(curve);
    return curve->pitch->radians * BELL_ROWS >= 2 * M_PI &&
           size >= PEAK_NOISES * fmax(curve->noise_lsb, 1) &&
           size >=
               SLOPES_IN_PEAK * hypot(curve->sizes[TERM_COS_SLOPE], curve->sizes[TERM_SIN_SLOPE]) &&
           curve->noise_lsb * ROUGH_SHARE < scene->all_lines;
}

struct bell_fit tone_fit(const struct tone *tone, const struct reading *reading,
                         struct wiring_fault start)
{
    float misses[BELL_ROWS];
    const struct reading first = {reading->code, reading->invert, start, 0};
    struct curve curve = guess_curve(tone, &first);
    for (unsigned round = 0; !wiring_fault_equals(start, reading->fault) && round < ROUNDS; round++)
        improve(&curve, tone, &first, tone->count, misses);
    for (unsigned round = 0; round < ROUNDS + 1; round++)
        improve(&curve, tone, reading, tone->count, misses);
    if (!is_in_range(&curve, tone->scene, reading))
        return (struct bell_fit){.bits = {tone->scene->bits}};
    const bool is_near = (1 - curve.sum.share) * STRAY_ONE_IN < 1 && is_tone(&curve, tone->scene);
    const bool is_white =
        curve.noise_lsb < clean_lsb || bell_is_white(reading, misses, tone->count);
    /* An amplifier may clip at any level, and some repair moves that to the end of the scale. */
    const double room_lsb =
        fmin(curve.sizes[TERM_OFFSET], tone->scene->all_lines - curve.sizes[TERM_OFFSET]);
    const bool clips = !(reading->code & CODE_DIFF) && peak_lsb(&curve) > room_lsb;
    return (struct bell_fit){
        {curve.sum.bits}, curve.noise_lsb, is_near, is_near && is_white && !clips};
}
