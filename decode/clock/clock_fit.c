#include "decode/clock/clock_fit.h"

#include "base/integer.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    MEDIAN_SAMPLES = 31,
    PHASE_BINS = 32,
    FIT_EDGES_MIN = 32,
    SLIPS_MIN = 4,
    IN_STEP_CLOCKS_MAX = 16
};

static void find_edges(struct clock_fit *fit, const struct pin_change *changes, size_t count,
                       bool falling_edge)
{
    fit->count = 0;
    for (size_t i = 1; i < count; i++) {
        const pin_set unknown = changes[i].unknown | changes[i - 1].unknown;
        if (!pin_in((changes[i].high ^ changes[i - 1].high) & ~unknown, PIN_CLOCK))
            continue;
        if (pin_in(changes[i].high, PIN_CLOCK) != falling_edge)
            fit->edges[fit->count++] = (struct fitted_edge){(uint32_t)i, .tick = changes[i].tick};
        else if (fit->count)
            fit->edges[fit->count - 1].high_ticks =
                changes[i].tick - fit->edges[fit->count - 1].tick;
    }
}

static int64_t period_after(const struct clock_fit *fit, size_t edge)
{
    return fit->edges[edge + 1].tick - fit->edges[edge].tick;
}

static int64_t median_period(const struct clock_fit *fit)
{
    const size_t periods = fit->count - 1, count = MIN(periods, MEDIAN_SAMPLES);
    int64_t sorted[MEDIAN_SAMPLES] = {0};
    for (size_t i = 0; i < count; i++) {
        const int64_t period = period_after(fit, i * periods / count);
        size_t at = i;
        for (; at && sorted[at - 1] > period; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = period;
    }
    return sorted[count / 2];
}

static void mark_regular(struct clock_fit *fit, double sample_period_ticks)
{
    const double median = (double)median_period(fit);
    const double slack = fmax(1.05 * fmin(sample_period_ticks, median / 2), 0.15 * median);
    double sum = 0;
    for (size_t i = 0; i + 1 < fit->count; i++) {
        const double period = (double)period_after(fit, i);
        fit->edges[i].regular = fabs(period - median) <= slack;
        fit->regular_count += fit->edges[i].regular;
        sum += fit->edges[i].regular ? period : 0;
    }
    if (5 * fit->regular_count >= 4 * (fit->count - 1))
        fit->period_ticks = sum / (double)fit->regular_count;
}

/* Fits one run of regular periods. Returns the phases within a sample that its edges fell on. */
static uint32_t fit_run(struct clock_fit *fit, struct fitted_edge *edges, size_t count,
                        double sample_period_ticks)
{
    const double n = (double)count, middle = (n - 1) / 2;
    double sum = 0, moment = 0;
    for (size_t i = 0; i < count; i++) {
        const double tick = (double)(edges[i].tick - edges[0].tick);
        sum += tick;
        moment += tick * ((double)i - middle);
    }
    const double slope = moment * 12 / (n * (n * n - 1)), samples = slope / sample_period_ticks;
    /* Unless the clock slides past the samples several times, the fit would invent the phases. */
    if (count < FIT_EDGES_MIN || fabs(samples - round(samples)) * n < SLIPS_MIN)
        return 0;
    /* In step every few clocks, the edges slip by a part of a sample, which tilts the line. */
    for (int clocks = 2; clocks <= IN_STEP_CLOCKS_MAX; clocks++)
        if (fabs(clocks * samples - round(clocks * samples)) * n < SLIPS_MIN)
            fit->misfit_ticks = MAX(fit->misfit_ticks, sample_period_ticks / clocks);
    const double half = sample_period_ticks / 2, mean = sum / n,
                 per_tick = (PHASE_BINS - 0.01) / sample_period_ticks;
    uint32_t phases = 0;
    for (size_t i = 0; i < count; i++) {
        const double late =
            (double)(edges[i].tick - edges[0].tick) - mean - slope * ((double)i - middle);
        edges[i].late_ticks = MAX(-half, MIN(late, half));
        fit->misfit_ticks = MAX(fit->misfit_ticks, fabs(late) - half);
        phases |= 1u << (unsigned)((edges[i].late_ticks + half) * per_tick);
    }
    return phases;
}

static unsigned widest_step(uint32_t phases)
{
    unsigned widest = 1;
    for (uint64_t empty = ~(phases | (uint64_t)phases << PHASE_BINS); empty; empty &= empty << 1)
        widest++;
    return MIN(widest, PHASE_BINS);
}

void clock_fit(struct clock_fit *fit, const struct pin_change *changes, size_t count,
               bool falling_edge, double sample_period_ticks)
{
    find_edges(fit, changes, count, falling_edge);
    fit->regular_count = 0;
    fit->period_ticks = fit->misfit_ticks = 0;
    fit->phase_step_ticks = sample_period_ticks;
    if (fit->count < 2)
        return;
    mark_regular(fit, sample_period_ticks);
    size_t longest = 0;
    for (size_t first = 0, last = 0; fit->period_ticks > 0 && last < fit->count; last++) {
        if (fit->edges[last].regular)
            continue;
        const size_t length = last + 1 - first;
        const uint32_t phases =
            length > 1 ? fit_run(fit, fit->edges + first, length, sample_period_ticks) : 0;
        if (length > longest)
            fit->phase_step_ticks = sample_period_ticks * widest_step(phases) / PHASE_BINS;
        longest = MAX(longest, length);
        first = last + 1;
    }
}

double clock_fit_sample_period(const struct pin_change *changes, size_t count)
{
    int64_t divisor = 0, least = INT64_MAX;
    for (size_t i = 1; i < count; i++) {
        divisor = integer_gcd(changes[i].tick - changes[i - 1].tick, divisor);
        least = MIN(least, changes[i].tick - changes[i - 1].tick);
    }
    if (!divisor || least / 8 < divisor)
        return (double)divisor;
    /* A sample period that is no whole number of ticks shows as near multiples of the least step.
     */
    double samples = 0, ticks = 0;
    for (size_t i = 1; i < count; i++) {
        const double step = (double)(changes[i].tick - changes[i - 1].tick);
        const double multiple = round(step / (double)least);
        if (multiple > 3)
            continue;
        if (fabs(step - multiple * (double)least) > multiple * (double)divisor)
            return (double)divisor;
        samples += multiple;
        ticks += step;
    }
    return ticks / samples;
}
