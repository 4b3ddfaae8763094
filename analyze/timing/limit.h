/* Holding a measured time to a limit, with the analyser's resolution allowed for. */
#ifndef ANALYZE_TIMING_LIMIT_H
#define ANALYZE_TIMING_LIMIT_H

#include "decode/pins.h"

/* In rising order of concern. */
enum limit_verdict { LIMIT_MET, LIMIT_UNRESOLVED, LIMIT_MISSED };

/* `min` and `max` may be infinite. A value within `resolution` of a limit meets it if that is
 * finer than `needed`, and otherwise tells nothing. */
enum limit_verdict limit_judge(double measured, double resolution, double min, double max,
                               double needed);

/* The resolution at which a value on a limit of this size counts as meeting it. */
static inline double limit_needs(double size)
{
    return size / 4;
}

/* A round sample rate whose period is at most `needed_ns`. */
double limit_rate_hz(double needed_ns);

static inline double ticks_to_ns(const struct timebase *time, double ticks)
{
    return ticks * time->tick_s * 1e9;
}

enum { SLIDE_BINS = 64 };

/* Where a recurring edge has fallen between two samples. All zero: nowhere yet. */
struct slide {
    uint32_t counts[SLIDE_BINS];
    uint32_t total;
};

/* `samples` is the edge's time in sample periods. */
void slide_add(struct slide *slide, double samples);

/* How far the mean of an interval from those edges may be off, in sample periods: 1 if they
 * always fall in one place, and near 0 if they cover the sample period evenly. */
double slide_error(const struct slide *slide);

#endif
