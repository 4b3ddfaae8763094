#include "analyze/timing/limit.h"

#include <math.h>

enum limit_verdict limit_judge(double measured, double resolution, double min, double max,
                               double needed)
{
    const double slack = resolution + fabs(measured) * TIMEBASE_ERROR + 1e-9;
    if (measured + slack < min || measured - slack > max)
        return LIMIT_MISSED;
    const bool clear = measured - resolution >= min && measured + resolution <= max;
    return clear || resolution <= needed * (1 + TIMEBASE_ERROR) ? LIMIT_MET : LIMIT_UNRESOLVED;
}

double limit_rate_hz(double needed_ns)
{
    const double hz = 1e9 / needed_ns, unit = pow(10, floor(log10(hz)));
    return ceil(hz / unit - 1e-6) * unit;
}

void slide_add(struct slide *slide, double samples)
{
    const unsigned bin = (unsigned)((samples - floor(samples)) * SLIDE_BINS);
    slide->counts[bin % SLIDE_BINS]++;
    slide->total++;
}

/* The most by which any stretch of the sample period is over- or under-represented. */
double slide_error(const struct slide *slide)
{
    double excess = 0, highest = 0, lowest = 0;
    for (int bin = 0; bin < SLIDE_BINS && slide->total; bin++) {
        excess += (double)slide->counts[bin] / slide->total;
        highest = fmax(highest, excess);
        excess -= 1.0 / SLIDE_BINS;
        lowest = fmin(lowest, excess);
    }
    return slide->total ? fmin(1, highest - lowest) : 1;
}
