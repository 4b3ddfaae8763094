/* Every figure comes from a fit in which all rows weigh the same. A transform only says at which
 * frequency a fit is to start. */
#include "analyze/measure/spectrum/sine.h"

#include "analyze/measure/spectrum/excerpt.h"
#include "analyze/measure/spectrum/fft.h"
#include "analyze/measure/spectrum/sine_fit.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS_MIN = 64,
    PADDED_ROWS_MAX = 1 << 16,
    SINAD_MIN_DB = 10,
    OUTLIER_SIGMAS = 6,
    DRIFT_PARTS_MAX = 16,
};

struct sine_work {
    const struct sine_record *record;
    size_t count, points;
    double shown_rows;
    float *values, *residuals; /* NAN in a hidden row */
    struct fft *fft;
    double *power;
};

struct peak {
    double cycles_per_row, power;
};

/* The strongest tone under a Hann window, placed by a parabola through three bins' levels. */
static struct peak find_peak(struct sine_work *work, const float *values, double mean)
{
    const size_t bins = work->points / 2 + 1;
    const double angle = 2 * M_PI / (double)work->count, twice = 2 * cos(angle);
    double now = cos(angle / 2), before = now, weights = 0;
    float *input = fft_input(work->fft);
    for (size_t i = 0; i < work->count; i++) {
        const double next = twice * now - before;
        input[i] = isnan(values[i]) ? 0 : (float)((values[i] - mean) * (1 - now));
        weights += isnan(values[i]) ? 0 : 1 - now;
        before = now;
        now = next;
    }
    double *power = memset(work->power, 0, bins * sizeof *power);
    fft_add_power(work->fft, 2 / (weights * weights), power);
    size_t top = 1;
    for (size_t bin = 2; bin + 1 < bins; bin++)
        top = power[bin] > power[top] ? bin : top;
    const double below = fft_decibels(power[top - 1]), above = fft_decibels(power[top + 1]);
    const double bend = 2 * fft_decibels(power[top]) - below - above;
    const double shift = bend > 0 ? fmax(fmin((above - below) / (2 * bend), 0.5), -0.5) : 0;
    return (struct peak){((double)top + shift) / (double)work->points, power[top]};
}

static double folded(double cycles_per_row)
{
    return fabs(remainder(cycles_per_row, 1));
}

/* A sine that just reaches an end code gives it half as often as the next eight together, and one
 * that goes two codes further gives it more often. A stray end code far from a peak is an outlier.
 */
static bool clips(const struct sine_work *work)
{
    const int top = (1 << work->record->bits) - 1, reach = MIN(8, top / 4);
    int64_t excess[2] = {0};
    for (size_t i = 0; i < work->count; i++) {
        const int code = work->record->codes[i], depth = MIN(code, top - code);
        if (depth <= reach && fabsf(work->residuals[i]) < (float)top / 4)
            excess[code > top / 2] += depth ? -1 : 1;
    }
    return MAX(excess[0], excess[1]) > 2;
}

static void trace_residuals(const struct sine_work *work, struct sine_figures *figures)
{
    for (size_t part = 0; part < SINE_RESIDUAL_PARTS; part++) {
        const size_t end = (part + 1) * work->count / SINE_RESIDUAL_PARTS;
        float low = INFINITY, high = -INFINITY;
        for (size_t i = part * work->count / SINE_RESIDUAL_PARTS; i < end; i++) {
            low = MIN(work->residuals[i], low);
            high = MAX(work->residuals[i], high);
        }
        figures->residual_min_lsb[part] = low <= high ? low : NAN;
        figures->residual_max_lsb[part] = low <= high ? high : NAN;
    }
}

/* The sum of squares that a sine of its own phase and size takes out of these residuals. */
static double local_gain(const float *residuals, size_t count, double cycles_per_row)
{
    const double along = cos(2 * M_PI * cycles_per_row), across = sin(2 * M_PI * cycles_per_row);
    double c = 1, s = 0, cc = 0, cs = 0, ss = 0, rc = 0, rs = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isnan(residuals[i])) {
            cc += c * c, cs += c * s, ss += s * s;
            rc += residuals[i] * c, rs += residuals[i] * s;
        }
        const double next = c * along - s * across;
        s = s * along + c * across;
        c = next;
    }
    const double determinant = cc * ss - cs * cs;
    return determinant > 1 ? (rc * rc * ss - 2 * rc * rs * cs + rs * rs * cc) / determinant : 0;
}

/* Drift is named once it costs a tenth of the error, and three times what noise would explain. */
static void find_drift(const struct sine_work *work, double error_power,
                       struct sine_figures *figures)
{
    const size_t cycles = (size_t)(figures->cycles_per_row * (double)work->count);
    const size_t parts = MIN(MIN(cycles / 4, work->count / ROWS_MIN), DRIFT_PARTS_MAX);
    double total = 0, largest = 0;
    for (size_t part = 0; part < parts; part++) {
        const size_t first = part * work->count / parts, end = (part + 1) * work->count / parts;
        const double gain =
            local_gain(work->residuals + first, end - first, figures->cycles_per_row);
        total += gain;
        if (gain > largest) {
            largest = gain;
            figures->drift_first_row = figures->first_row + first;
            figures->drift_last_row = figures->first_row + end - 1;
        }
    }
    const double share = total / (error_power * work->shown_rows);
    figures->drift_share =
        share > 0.1 && total > (6 * (double)parts + 20) * error_power ? share : 0;
}

/* Sigma comes from the mean absolute residual, which a few outliers hardly move. */
static void find_outliers(const struct sine_work *work, struct sine_figures *figures)
{
    double sum = 0;
    for (size_t i = 0; i < work->count; i++)
        sum += isnan(work->residuals[i]) ? 0 : fabsf(work->residuals[i]);
    const double limit = OUTLIER_SIGMAS * fmax(sqrt(M_PI / 2) * sum / work->shown_rows, 0.5);
    for (size_t i = 0; i < work->count; i++)
        if (fabsf(work->residuals[i]) > limit && figures->outliers++ < SINE_OUTLIERS_LISTED)
            figures->outlier_rows[figures->outliers - 1] = figures->first_row + i;
}

/* Two harmonics are told apart at a tenth of a cycle per record. Beside the sine it takes half a
 * cycle, since the sine's frequency is free to move. */
static void choose_harmonics(const struct sine_work *work, struct sine_fit *fit,
                             struct sine_figures *figures)
{
    fit->order = FIT_ORDER_MAX;
    for (unsigned k = 2; k <= fit->order; k++) {
        const double cycles = folded(k * fit->cycles_per_row) * (double)work->count;
        for (unsigned lower = 0; lower < k; lower++) {
            const double apart =
                fabs(cycles - folded(lower * fit->cycles_per_row) * (double)work->count);
            if (fit->left_out[lower])
                continue;
            fit->left_out[k] |= apart < (lower == 1 ? 0.5 : 0.1);
            if (lower == 1 && apart < 0.5 && !figures->hidden_harmonic)
                figures->hidden_harmonic = k;
        }
    }
}

/* Each fitted term takes up one row's worth of noise, which is no distortion. */
static void measure_harmonics(const struct sine_work *work, const struct sine_fit *fit,
                              double signal, struct sine_figures *figures)
{
    const double terms = fit->distortion_terms;
    const double per_term = fit->residual_power / (work->shown_rows - terms);
    const double distortion = fit->distortion_power - terms * per_term;
    const double doubt = 3 * sqrt(per_term * (2 * terms * per_term + 4 * fmax(distortion, 0)));
    figures->snr_db = fmax(fft_decibels(signal / (per_term * work->shown_rows)), figures->sinad_db);
    figures->thd_db = terms > 0 && distortion > 3 * sqrt(2 * terms) * per_term
                          ? fft_decibels(distortion / signal)
                          : NAN;
    figures->thd_max_db = terms > 0 ? fft_decibels((fmax(distortion, 0) + doubt) / signal) : NAN;
    for (unsigned k = 2; k <= fit->order; k++)
        figures->harmonics_dbc[k - 2] =
            fit->left_out[k] ? NAN : fft_decibels(fit->power[k] / signal);
}

/* Overwrites the values. */
static void measure_spur(struct sine_work *work, const struct sine_fit *fit, double signal,
                         struct sine_figures *figures)
{
    struct peak spur = {0};
    for (unsigned k = 2; k <= fit->order; k++)
        if (fit->power[k] > spur.power)
            spur = (struct peak){k * fit->cycles_per_row, fit->power[k]};
    /* No tone in the residuals has more power than all of them. */
    const struct peak other =
        fit->residual_power > spur.power ? find_peak(work, work->residuals, 0) : (struct peak){0};
    if (other.power > spur.power / 2) {
        struct sine_fit tone = {other.cycles_per_row, .order = 1};
        sine_fit_run(&tone, work->residuals, work->count, work->values);
        /* What it takes out of the residuals; its peak means nothing next to 0 or half the clock.
         */
        const double power = fit->residual_power - tone.residual_power;
        if (power > spur.power)
            spur = (struct peak){tone.cycles_per_row, power};
    }
    figures->sfdr_db = fft_decibels(signal / spur.power);
    figures->spur_cycles_per_row = folded(spur.cycles_per_row);
    /* White noise gives such a peak in about one record of a hundred. */
    figures->spur_is_noise =
        spur.power < 2 * fit->residual_power / work->shown_rows * log(200 * work->shown_rows);
}

static const char *measure(struct sine_work *work, double mean, struct sine_figures *figures)
{
    const struct peak peak = find_peak(work, work->values, mean);
    if (!(peak.power > 0))
        return "the code never changes: check the generator";
    struct sine_fit fit = {peak.cycles_per_row, .order = 1};
    sine_fit_run(&fit, work->values, work->count, work->residuals);
    const double signal = fit.amplitude * fit.amplitude / 2, error = fit.residual_power;
    const double range = ldexp(1, (int)work->record->bits), rows = (double)work->count;
    if (fit.cycles_per_row * rows < 0.95)
        return "the record holds no whole cycle: raise the sine's frequency, or capture more rows";
    if ((0.5 - fit.cycles_per_row) * rows < 0.5)
        return "the strongest tone lies at half the clock frequency: lower the sine's";
    if (fft_decibels(signal / error) < SINAD_MIN_DB)
        return "the data is not a steady sine: check --stimulus and the generator";
    if (error < 1.0 / 48) /* a quarter of an ideal quantiser's */
        return "the sine gives too few different codes to show the converter's error: detune the "
               "generator from the clock";
    *figures = (struct sine_figures){.first_row = work->record->first_row,
                                     .rows = work->count,
                                     .cycles_per_row = fit.cycles_per_row,
                                     .amplitude_lsb = fit.amplitude,
                                     .amplitude_dbfs = 2 * fft_decibels(2 * fit.amplitude / range),
                                     .clipped = clips(work),
                                     .sinad_db = fft_decibels(signal / error)};
    figures->enob = figures->clipped ? NAN : log2(range / sqrt(12 * error));
    figures->enob_at_signal = figures->enob + log2(2 * fit.amplitude / range);
    trace_residuals(work, figures);

    choose_harmonics(work, &fit, figures);
    sine_fit_run(&fit, work->values, work->count, work->residuals);
    measure_harmonics(work, &fit, signal, figures);
    find_outliers(work, figures);
    find_drift(work, error, figures);
    measure_spur(work, &fit, signal, figures);
    return NULL;
}

const char *sine_measure(const struct sine_record *record, struct sine_figures *figures)
{
    struct sine_work work = {.record = record, .points = ROWS_MIN};
    work.values = mem_zeroed(2 * record->count + 1, sizeof *work.values);
    work.residuals = work.values + record->count;
    uint64_t sum = 0, shown = 0;
    for (size_t i = 0; i < record->count; i++) {
        work.values[i] = NAN;
        if (record->uses && record->uses[i] == EXCERPT_HIDDEN)
            continue;
        work.values[i] = record->codes[i];
        work.count = i + 1;
        sum += record->codes[i];
        shown++;
    }
    const char *problem = "too few rows show the input: capture 4,096 or more";
    if (shown >= ROWS_MIN) {
        work.shown_rows = (double)shown;
        /* Finer bins tell better which of two spurs is the larger. */
        while (work.points < (work.count <= PADDED_ROWS_MAX ? 4 : 1) * work.count)
            work.points *= 2;
        work.fft = fft_create(work.points);
        work.power = mem_zeroed(work.points / 2 + 1, sizeof *work.power);
        problem = measure(&work, (double)sum / work.shown_rows, figures);
        fft_destroy(work.fft);
        free(work.power);
    }
    free(work.values);
    return problem;
}
