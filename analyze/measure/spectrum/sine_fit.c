/* Gauss-Newton steps on the normal equations. Time counts from the middle of the record, which
 * keeps the frequency nearly independent of the phase. */
#include "analyze/measure/spectrum/sine_fit.h"

#include <complex.h>
#include <math.h>

enum { UNKNOWNS_MAX = 2 * FIT_ORDER_MAX + 2, STEPS_MAX = 20 };

/* The unknowns are the changes to the terms and, last, to the cycles in the record. */
struct normal_equations {
    size_t last;
    double gram[UNKNOWNS_MAX][UNKNOWNS_MAX]; /* the lower triangle */
    double right[UNKNOWNS_MAX];
    double squares; /* of the residuals */

    double lower[UNKNOWNS_MAX][UNKNOWNS_MAX]; /* Cholesky's factor */
    bool is_used[UNKNOWNS_MAX];
};

static double row_time(size_t row, size_t count)
{
    const size_t middle = count / 2;
    return (double)row - (double)middle;
}

/* The sum of e^(2 pi i f t) over `rows` whole times from `first`. */
static double complex phasor_sum(double cycles_per_row, double first, double rows)
{
    const double half = M_PI * remainder(cycles_per_row, 1);
    return cexp(I * half * (2 * first + rows - 1)) * (half ? sin(half * rows) / sin(half) : rows);
}

/* A product of two terms is a sum of two others, so their sums have a closed form. */
static void add_term_products(struct normal_equations *equations, const struct sine_fit *fit,
                              const float *values, size_t count)
{
    double complex sums[2 * FIT_ORDER_MAX + 1] = {0};
    for (size_t first = 0, end = 0; first < count; first = ++end) {
        while (end < count && !isnan(values[end]))
            end++;
        for (unsigned k = 0; k <= 2 * fit->order && end > first; k++)
            sums[k] +=
                phasor_sum(k * fit->cycles_per_row, row_time(first, count), (double)(end - first));
    }
    for (size_t i = 0; i < equations->last; i++) {
        for (size_t j = 0; j <= i; j++) {
            const size_t high = (i + 1) / 2, low = (j + 1) / 2;
            const double complex above = sums[high + low], below = sums[high - low];
            const double complex both = j && j % 2 == 0 ? I * (below - above) : below + above;
            equations->gram[i][j] = (i && i % 2 == 0 ? cimag(both) : creal(both)) / 2;
        }
    }
}

/* A harmonic's cosine and sine, side by side in one register. */
typedef double pair __attribute__((vector_size(2 * sizeof(double))));

/* Inlined so that the loops over the harmonics vanish for the sine alone. */
__attribute__((always_inline)) static inline void add_rows(struct normal_equations *equations,
                                                           const struct sine_fit *fit, size_t order,
                                                           const float *values, size_t count,
                                                           float *residuals)
{
    pair terms[FIT_ORDER_MAX], slopes[FIT_ORDER_MAX], waves[FIT_ORDER_MAX];
    pair by_residual[FIT_ORDER_MAX] = {0}, by_slope[FIT_ORDER_MAX] = {0};
    for (size_t k = 0; k < order; k++) {
        terms[k] = (pair){fit->terms[2 * k + 1], fit->terms[2 * k + 2]};
        slopes[k] =
            (pair){terms[k][1], -terms[k][0]} * (2 * M_PI * (double)(k + 1) / (double)count);
    }
    const double angle = 2 * M_PI * fit->cycles_per_row, start = row_time(0, count);
    const pair along = {cos(angle), sin(angle)}, across = {-along[1], along[0]};
    pair phasor = {cos(angle * start), sin(angle * start)}, sums = {0}, squares = {0};
    double product = 0;
    for (size_t i = 0; i < count; i++, phasor = along * phasor[0] + across * phasor[1]) {
        residuals[i] = values[i];
        if (isnan(values[i]))
            continue;
        pair wave = phasor, before = {1, 0}, level = {0}, change = {0};
        for (size_t k = 0; k < order; k++) {
            waves[k] = wave;
            level += terms[k] * wave;
            change += slopes[k] * wave;
            wave = 2 * phasor[0] * wave - before;
            before = waves[k];
        }
        const double residual = values[i] - fit->terms[0] - level[0] - level[1];
        const double slope = (change[0] + change[1]) * (start + (double)i);
        for (size_t k = 0; k < order; k++) {
            by_residual[k] += residual * waves[k];
            by_slope[k] += slope * waves[k];
        }
        const pair both = {residual, slope};
        sums += both;
        squares += both * both;
        product += residual * slope;
        residuals[i] = (float)residual;
    }
    double *right = equations->right, *bottom = equations->gram[equations->last];
    for (size_t i = 1; i < equations->last; i++) {
        right[i] = by_residual[(i - 1) / 2][(i - 1) % 2];
        bottom[i] = by_slope[(i - 1) / 2][(i - 1) % 2];
    }
    right[0] = sums[0];
    bottom[0] = sums[1];
    right[equations->last] = product;
    bottom[equations->last] = squares[1];
    equations->squares = squares[0];
}

/* By Cholesky's method. An unknown that those before it all but explain is not used, and stays.
 * Returns by how much the step lowers the sum of squares. */
static double solve(struct normal_equations *equations, const struct sine_fit *fit, double *step)
{
    double(*lower)[UNKNOWNS_MAX] = equations->lower, gain = 0;
    bool *is_used = equations->is_used;
    for (size_t i = 0; i <= equations->last; i++) {
        double pivot = equations->gram[i][i], right = equations->right[i];
        for (size_t j = 0; j < i; j++) {
            double sum = equations->gram[i][j];
            for (size_t k = 0; k < j; k++)
                sum -= lower[i][k] * lower[j][k];
            lower[i][j] = is_used[j] ? sum / lower[j][j] : 0;
            pivot -= lower[i][j] * lower[i][j];
            right -= lower[i][j] * step[j];
        }
        is_used[i] = i == equations->last
                         ? pivot > 1e-6 * equations->gram[i][i]
                         : pivot > 1e-3 * equations->gram[0][0] && !fit->left_out[(i + 1) / 2];
        lower[i][i] = is_used[i] ? sqrt(pivot) : 1;
        step[i] = is_used[i] ? right / lower[i][i] : 0;
        gain += step[i] * step[i];
    }
    for (size_t i = equations->last + 1; i--;) {
        for (size_t j = i + 1; j <= equations->last; j++)
            step[i] -= lower[j][i] * step[j];
        step[i] /= lower[i][i];
    }
    return gain;
}

/* A term's variance under noise of variance 1: its place on the inverse matrix's diagonal. */
static double variance_of(const struct normal_equations *equations, size_t term)
{
    double column[UNKNOWNS_MAX] = {0}, variance = 0;
    for (size_t i = term; i <= equations->last; i++) {
        double rest = i == term;
        for (size_t j = term; j < i; j++)
            rest -= equations->lower[i][j] * column[j];
        column[i] = equations->is_used[i] ? rest / equations->lower[i][i] : 0;
        variance += column[i] * column[i];
    }
    return variance;
}

static double power_of(const struct normal_equations *equations, const struct sine_fit *fit,
                       size_t first, size_t end, bool by_peaks)
{
    double peaks = 0, squares = 0;
    for (size_t i = first; i < end; i++) {
        peaks += fit->terms[i] * fit->terms[i];
        for (size_t j = first; j <= i; j++)
            squares += (i == j ? 1 : 2) * fit->terms[i] * fit->terms[j] * equations->gram[i][j];
    }
    return by_peaks ? peaks / 2 : squares / equations->gram[0][0];
}

static void find_powers(const struct normal_equations *equations, struct sine_fit *fit)
{
    double noise_gain = 0;
    fit->distortion_terms = 0;
    for (size_t i = 3; i < equations->last; i++) {
        fit->distortion_terms += equations->is_used[i];
        noise_gain += variance_of(equations, i) / 2;
    }
    /* Peaks serve if they are hardly noisier than those of lone harmonics, or far above that. */
    const bool by_peaks = noise_gain * equations->gram[0][0] <= 1.1 * fit->distortion_terms ||
                          noise_gain * fit->residual_power <
                              0.01 * power_of(equations, fit, 3, equations->last, false);
    fit->amplitude = hypot(fit->terms[1], fit->terms[2]);
    for (size_t k = 1; k <= fit->order; k++)
        fit->power[k] = power_of(equations, fit, 2 * k - 1, 2 * k + 1, by_peaks);
    fit->distortion_power = power_of(equations, fit, 3, equations->last, by_peaks);
}

void sine_fit_run(struct sine_fit *fit, const float *values, size_t count, float *residuals)
{
    struct normal_equations equations = {.last = 2 * (size_t)fit->order + 1};
    for (unsigned round = 0; round < STEPS_MAX; round++) {
        double step[UNKNOWNS_MAX] = {0};
        add_term_products(&equations, fit, values, count);
        if (fit->order == 1)
            add_rows(&equations, fit, 1, values, count, residuals);
        else
            add_rows(&equations, fit, fit->order, values, count, residuals);
        const double gain = solve(&equations, fit, step);
        fit->residual_power = equations.squares / equations.gram[0][0];
        /* The step is a small part of the unknowns' own standard error. */
        if (round && gain < 0.1 * fit->residual_power + 1e-9)
            break;
        for (size_t i = 0; i < equations.last; i++)
            fit->terms[i] += step[i];
        fit->cycles_per_row += fmax(fmin(step[equations.last], 0.5), -0.5) / (double)count;
    }
    find_powers(&equations, fit);
}
