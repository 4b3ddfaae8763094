/* Ticks as whole numbers of a decimal time unit, for the text formats. */
#ifndef CAPTURE_WRITE_TIMESCALE_H
#define CAPTURE_WRITE_TIMESCALE_H

#include <stdint.h>

enum { TIMESCALE_DIGITS_MAX = 24 };

struct timescale {
    unsigned decimals; /* the unit is 10^-decimals seconds; at most 15 */
    double units_per_tick;
    double origin_units;
};

/* The coarsest unit, of at least `decimals_min` places, in which a tick is whole; if there is none
 * down to a picosecond, one that places a tick to 1 %. */
struct timescale timescale_choose(double tick_s, double origin_s, unsigned decimals_min);

int64_t timescale_units(const struct timescale *scale, int64_t tick);

/* Writes `value` with zeros before it up to `digits_min`, and returns the end. */
char *timescale_put_digits(char *text, uint64_t value, unsigned digits_min);

#endif
