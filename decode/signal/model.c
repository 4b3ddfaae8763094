#include "decode/signal/model.h"

#include "base/linear.h"
#include "base/mem.h"
#include "base/os/cpu.h"

#include <math.h>

enum { ABREAST = SIGNAL_RUNS_ABREAST, ROWS_MAX = SIGNAL_RUN_ROWS_MAX };

/* One value for each of the runs that are scored at once. Only exactly rounded operations are
 * used on it, which is why every CPU gives the same bits. */
typedef float floats __attribute__((vector_size(ABREAST * sizeof(float))));
typedef uint32_t float_patterns __attribute__((vector_size(sizeof(floats))));
#define ALL(value) ((floats){0} + (value))
#define MAGNITUDE(values) ((floats)((float_patterns)(values)&0x7FFFFFFFu))
#define INLINE static inline __attribute__((always_inline))

enum kind { PREDICTED, SMALL, AS_ABOVE, NONE, KINDS };

/* The noise is Student's t: nearly Gaussian with 7 degrees of freedom, long-tailed with 3. These
 * are the densities at 0 for a width of 1. */
static const float peak_7 = 0.385F, peak_3 = 0.3676F;
/* Per row: the width of the noise follows about 32 rows, that of detail and the shares about 8. */
static const float noise_rate = 1.0F / 32, detail_rate = 1.0F / 8, share_rate = 1.0F / 8;
static const float usual_shares[KINDS] = {0.6F, 0.25F, 0.1F, 0.05F};
/* Per row: the pull back to the usual shares, which keeps every kind possible. */
static const float share_return = 1.0F / 64;
static const float edge_share = 1.0F / 128;

/* Sums of the products of the predictor's terms, at [1] onwards, and its error, at [0]. */
struct moments {
    double products[SIGNAL_TAPS + 1][SIGNAL_TAPS + 1];
    double log_noise, log_step, runs;
};

/* The runs that are scored at once. */
struct batch {
    const struct signal_run *runs;
    size_t count, rows;
    floats codes[SIGNAL_CHOICES_MAX * ROWS_MAX], arrives[SIGNAL_CHOICES_MAX * ROWS_MAX];
    floats above[ROWS_MAX], steps[ROWS_MAX], chance[ROWS_MAX];
    floats error[ROWS_MAX], trust[ROWS_MAX]; /* of the prediction */
    floats per_noise, per_step;              /* 1 / width, after the last row */
    floats travel; /* of a lane that is summed from differences, in full scales */
};

struct signal_model signal_model_start(unsigned bits)
{
    const float range = (float)(1u << bits), width = fmaxf(range / 512, 1);
    return (struct signal_model){.range_lsb = range, .noise_lsb = width, .step_lsb = width};
}

/* A short run is padded with its last value, and a short batch with its last run. */
INLINE void load(struct batch *batch, const struct signal_rows *rows)
{
    uint16_t values[(ROWS_MAX + 1) * ABREAST];
    floats is_below = {0};
    const size_t rows_above = batch->rows;
    batch->rows = 0;
    for (size_t n = 0; n < batch->count; n++) {
        batch->rows = MAX(batch->rows, batch->runs[n].rows);
        is_below[n] = batch->runs[n].is_below;
    }
    for (size_t n = 0; n < ABREAST; n++) {
        const struct signal_run run = batch->runs[MIN(n, batch->count - 1)];
        const uint16_t *from = rows->values + run.first;
        size_t row = 0;
        for (; row < run.rows; row++)
            values[row * ABREAST + n] = from[row];
        for (; row <= batch->rows; row++)
            values[row * ABREAST + n] = from[run.rows - 1];
    }
    for (size_t row = 0; row < batch->rows; row++)
        batch->above[row] = row < rows_above ? batch->steps[row] * is_below : ALL(0);
    if (rows->read)
        rows->read(rows->context, values, batch->rows * ABREAST, (float *)batch->codes,
                   (float *)batch->arrives);
    for (size_t row = 0; !rows->read && row < batch->rows; row++)
        for (size_t n = 0; n < ABREAST; n++)
            batch->codes[row][n] = values[row * ABREAST + n];
}

INLINE void filter(struct batch *batch, const struct signal_model *model, bool are_steps,
                   unsigned choices)
{
    const float range = model->range_lsb, rounder = 3 << 22; /* adding it drops the fraction */
    const float *weights = model->weights;
    floats per_noise = ALL(1 / model->noise_lsb), per_step = ALL(1 / model->step_lsb);
    floats shares[KINDS], levels[2] = {batch->codes[0], batch->codes[1]};
    floats *steps = batch->steps;
    for (enum kind kind = 0; kind < KINDS; kind++)
        shares[kind] = ALL(usual_shares[kind]);
    steps[0] = steps[1] = ALL(0);
    for (size_t row = 2; row < batch->rows; row++) {
        const bool is_lead = row < SIGNAL_LEAD_ROWS;
        const floats above = batch->above[row];
        floats predicted = steps[row - 2]; /* until there is a history, a lane keeps its slope */
        if (!is_lead) {
            predicted = weights[SIGNAL_ROW_TAPS] * above +
                        weights[SIGNAL_ROW_TAPS + 1] * batch->above[row - 2];
#pragma GCC unroll 8
            for (size_t back = SIGNAL_ROW_TAPS; back > 0; back--)
                predicted += weights[back - 1] * steps[row - back];
        }
        /* A difference is taken the short way round, unless a tone leads on beyond that. */
        const floats expected = is_lead ? ALL(0) : predicted * batch->trust[row - 1];
        const floats per_error = is_lead ? per_step : per_noise;
        floats parts[KINDS] = {0}, step = {0}, near = {0}, near_zero = {0}, sum = {0};
        for (size_t at = row; at < choices * batch->rows; at += batch->rows) {
            floats own = batch->codes[at];
            own -= are_steps ? range * ((own - expected) * (1 / range) + rounder - rounder)
                             : levels[row % 2];
            /* A word that repeats is no step, whichever of its choices the last one was. */
            const floats change = are_steps ? own : batch->codes[at] - batch->codes[row - 2];
            const floats z = (own - predicted) * per_error, z_zero = own * per_step;
            const floats z_above = (own - above) * per_step, rest = 1 - MAGNITUDE(change);
            /* The small addend keeps the fourth power clear of slow, subnormal numbers. */
            const floats t = 7 / (7 + z * z) + 1e-6F, t_zero = 3 / (3 + z_zero * z_zero);
            const floats t_above = 3 / (3 + z_above * z_above);
            const floats arrives = choices > 1 ? batch->arrives[at] : ALL(1);
            const floats densities[KINDS] = {
                peak_7 * per_error * (t * t) * (t * t), peak_3 * per_step * (t_zero * t_zero),
                peak_3 * per_step * (t_above * t_above), 0.5F * (rest + MAGNITUDE(rest))};
            floats chance = {0};
#pragma GCC unroll 4
            for (enum kind kind = 0; kind < KINDS; kind++) {
                const floats part = arrives * shares[kind] * densities[kind];
                parts[kind] += part;
                chance += part;
            }
            /* The step is a mean of the choices, by the square of their chances, so that it is
             * between two only where they are hard to tell apart. An edge takes the first. */
            const floats odds = chance + (at == row ? edge_share / 4 / range : 0);
            const floats weight = choices > 1 ? odds * odds : ALL(1);
            const floats none =
                choices > 1 ? odds * arrives * shares[NONE] * densities[NONE] : ALL(0);
            step += (weight - none) * own;
            near += (weight - none) * t + none;
            near_zero += (weight - none) * t_zero + none;
            sum += weight;
        }
        if (choices > 1) {
            const floats per_sum = 1 / sum;
            step *= per_sum;
            near *= per_sum;
            near_zero *= per_sum;
        }
        const floats smooth = parts[PREDICTED] + parts[SMALL] + parts[AS_ABOVE] + parts[NONE];
        const floats chance = (1 - edge_share) * smooth + edge_share / range,
                     per_chance = 1 / chance;
        steps[row] = step;
        levels[row % 2] += step;
        batch->chance[row] = chance;
        batch->error[row] = step - predicted;
        batch->trust[row] = near * near;
        /* Each width climbs the gradient of its own log-likelihood, which an edge cannot make
         * large. The last term holds it above the least width, and clipped rows narrow it slowly.
         */
        const float least = SIGNAL_WIDTH_MIN_LSB * SIGNAL_WIDTH_MIN_LSB;
        const floats held = shares[NONE] * shares[NONE];
        const floats noisy = 1 - held * held * parts[NONE] * per_chance;
        per_step *= 1 + detail_rate * noisy * (4 * near_zero - 3 - least * per_step * per_step);
        if (is_lead)
            continue;
        per_noise *= 1 + noise_rate * noisy * (8 * near - 7 - least * per_noise * per_noise);
        const floats kept = 1 - share_return - share_rate * smooth * per_chance;
#pragma GCC unroll 4
        for (enum kind kind = 0; kind < KINDS; kind++)
            shares[kind] = kept * shares[kind] + share_rate * per_chance * parts[kind] +
                           share_return * usual_shares[kind];
    }
    batch->per_noise = per_noise;
    batch->per_step = per_step;
    batch->travel = are_steps ? MAGNITUDE(levels[0] - batch->codes[0]) / range : ALL(0);
}

/* A row counts by the inverse of its terms' power, so that edges do not rule the fit. */
INLINE void add_moments(struct moments *moments, const struct batch *batch)
{
    floats sums[SIGNAL_TAPS + 1][SIGNAL_TAPS + 1] = {0};
    for (size_t row = SIGNAL_LEAD_ROWS; row < batch->rows; row++) {
        floats terms[SIGNAL_TAPS + 1] = {batch->error[row]}, power = ALL(SIGNAL_TAPS);
        for (size_t back = 1; back <= SIGNAL_ROW_TAPS; back++)
            terms[back] = batch->steps[row - back];
        terms[SIGNAL_ROW_TAPS + 1] = batch->above[row];
        terms[SIGNAL_ROW_TAPS + 2] = batch->above[row - 2];
        for (size_t i = 1; i <= SIGNAL_TAPS; i++)
            power += terms[i] * terms[i];
        floats weight = batch->trust[row] / power;
        for (size_t n = 0; n < ABREAST; n++)
            if (n >= batch->count || row >= batch->runs[n].rows)
                weight[n] = 0;
#pragma GCC unroll 11
        for (size_t i = 0; i <= SIGNAL_TAPS; i++)
#pragma GCC unroll 11
            for (size_t k = 0; k <= i; k++)
                sums[i][k] += weight * terms[i] * terms[k];
    }
    for (size_t n = 0; n < batch->count; n++) {
        for (size_t i = 0; i <= SIGNAL_TAPS; i++)
            for (size_t k = 0; k <= i; k++)
                moments->products[i][k] += sums[i][k][n];
        moments->log_noise -= logf(batch->per_noise[n]);
        moments->log_step -= logf(batch->per_step[n]);
        moments->runs++;
    }
}

/* Multiplies the chances, with their exponents kept apart, to take one logarithm for a run. */
INLINE double add_bits(const struct batch *batch, float *run_bits)
{
    enum { FRACTION_BITS = 23, BIAS = 127 };
    floats fractions[ROWS_MAX], fraction = ALL(1);
    float_patterns halvings[ROWS_MAX], halved = {0};
    for (size_t row = SIGNAL_LEAD_ROWS; row < batch->rows; row++) {
        const float_patterns product = (float_patterns)(fraction * batch->chance[row]);
        halvings[row] = halved += BIAS - (product >> FRACTION_BITS);
        fractions[row] = fraction =
            (floats)((product & ((1u << FRACTION_BITS) - 1)) | BIAS << FRACTION_BITS);
    }
    double sum = 0;
    for (size_t n = 0; n < batch->count; n++) {
        const size_t last = batch->runs[n].rows - 1u;
        float bits = (float)(int32_t)halvings[last][n] - log2f(fractions[last][n]);
        /* No lane can leave the scale, but a difference that wrapped can make it seem to, twice. */
        bits += batch->travel[n] > 2 ? (float)last : 0;
        sum += bits;
        if (run_bits)
            run_bits[n] = bits;
    }
    return sum;
}

static void spread(const struct batch *batch, const floats *by_row, float *by_index)
{
    for (size_t n = 0; by_index && n < batch->count; n++)
        for (size_t row = SIGNAL_LEAD_ROWS; row < batch->runs[n].rows; row++)
            by_index[batch->runs[n].first + row] = by_row[row][n];
}

INLINE double score_anywhere(const struct signal_model *model, const struct signal_rows *rows,
                             const struct signal_detail *detail, struct moments *moments)
{
    struct batch batch;
    double bits = 0;
    batch.rows = 0;
    for (size_t first = 0; first < rows->run_count; first += ABREAST) {
        batch.runs = rows->runs + first;
        batch.count = MIN(rows->run_count - first, ABREAST);
        load(&batch, rows);
        if (rows->choices > 1)
            filter(&batch, model, rows->are_steps, rows->choices);
        else /* apart, so that the compiler drops the loop over choices */
            filter(&batch, model, rows->are_steps, 1);
        if (moments)
            add_moments(moments, &batch);
        bits += add_bits(&batch, detail->run_bits ? detail->run_bits + first : NULL);
        spread(&batch, batch.chance, detail->row_chance);
        spread(&batch, batch.steps, detail->row_step);
    }
    return bits;
}

#if defined(__x86_64__)
TARGET_AVX2 static double score_avx2(const struct signal_model *model,
                                     const struct signal_rows *rows,
                                     const struct signal_detail *detail, struct moments *moments)
{
    return score_anywhere(model, rows, detail, moments);
}
#endif

static double score(const struct signal_model *model, const struct signal_rows *rows,
                    const struct signal_detail *detail, struct moments *moments)
{
    static const struct signal_detail none;
#if defined(__x86_64__)
    if (cpu_level() != CPU_SCALAR)
        return score_avx2(model, rows, detail ? detail : &none, moments);
#endif
    return score_anywhere(model, rows, detail ? detail : &none, moments);
}

double signal_bits(const struct signal_model *model, const struct signal_rows *rows,
                   const struct signal_detail *detail)
{
    return score(model, rows, detail, NULL);
}

/* Least squares on what the weights still get wrong, so that each round refines the last. */
void signal_model_fit(struct signal_model *model, const struct signal_rows *rows)
{
    struct moments moments = {0};
    score(model, rows, NULL, &moments);
    if (moments.runs == 0)
        return;
    double equations[SIGNAL_TAPS][SIGNAL_TAPS + 1], changes[SIGNAL_TAPS];
    for (size_t i = 1; i <= SIGNAL_TAPS; i++) {
        for (size_t k = 0; k <= SIGNAL_TAPS; k++)
            equations[i - 1][k] = moments.products[MAX(i, k)][MIN(i, k)];
        /* A tone leaves the equations singular but for the rounding of the sums. */
        equations[i - 1][i] += 2e-6 * moments.products[i][i] + 1e-6;
    }
    linear_solve(&equations[0][0], SIGNAL_TAPS, changes);
    double explained = 0;
    for (size_t i = 0; i < SIGNAL_TAPS; i++) {
        model->weights[i] += (float)changes[i];
        explained += changes[i] * moments.products[i + 1][0];
    }
    const double power = moments.products[0][0];
    model->noise_lsb = (float)fmax(exp(moments.log_noise / moments.runs) *
                                       sqrt(fmax(1 - explained / (power + 1e-9), 0)),
                                   SIGNAL_WIDTH_MIN_LSB);
    model->step_lsb = (float)exp(moments.log_step / moments.runs);
}
