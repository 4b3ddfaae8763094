/* An edge's time is only as exact as the analyser's sample period. Timing checks need that period,
 * or they would fail a healthy board for what is only the error of sampling. */
#include "capture/formats/csv/layout/grid.h"

#include "base/integer.h"

#include <math.h>
#include <stdbool.h>

enum {
    STEPS_MIN = 8,
    DIVISOR_MAX = 64,      /* the shortest step is taken to be at most this many samples */
    ROUNDED_PS_MAX = 1000, /* a period such as 41.667 ns is printed rounded, to this at worst */
    PERIOD_IN_ROUNDINGS_MIN = 5,
};

/* Follows the times from a first guess at the period, which sharpens as they go. */
static double fit_period(const int64_t *times, size_t count, double period, double error,
                         double rounding)
{
    size_t tested = 0;
    for (size_t i = 1, start = 0; i < count; i++) {
        const double span = (double)(times[i] - times[start]);
        const double samples = round(span / period);
        const double slack = rounding + samples * error;
        if (slack > period * 0.45) {
            start = i; /* too far to count the samples between */
            continue;
        }
        if (fabs(span - samples * period) > slack * 1.001)
            return 0;
        tested += times[i] != times[i - 1];
        if (samples > 0 && rounding / samples < error) {
            period = span / samples;
            error = rounding / samples;
        }
    }
    if (tested < STEPS_MIN)
        return 0;
    /* Analysers run at round rates. */
    const double unit_hz = pow(10, floor(log10(1e12 / period)) - 2);
    const double round_period = 1e12 / (round(1e12 / period / unit_hz) * unit_hz);
    return fabs(round_period - period) <= error ? round_period : period;
}

double grid_rate_hz(const int64_t *times_ps, size_t count)
{
    int64_t divisor = 0;
    int64_t shortest = INT64_MAX;
    size_t steps = 0;
    for (size_t i = 1; i < count; i++) {
        const int64_t step = times_ps[i] - times_ps[i - 1];
        if (step <= 0)
            continue;
        steps++;
        divisor = integer_gcd(step, divisor);
        shortest = step < shortest ? step : shortest;
    }
    if (steps < STEPS_MIN)
        return 0;
    const double rounding = (double)divisor;
    for (int samples = 1; divisor <= ROUNDED_PS_MAX && samples <= DIVISOR_MAX; samples++) {
        const double guess = (double)shortest / samples;
        if (guess < PERIOD_IN_ROUNDINGS_MIN * rounding)
            break;
        const double period = fit_period(times_ps, count, guess, rounding / samples, rounding);
        if (period > 0)
            return 1e12 / period;
    }
    return divisor > 1 ? 1e12 / rounding : 0;
}
