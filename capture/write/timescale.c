/* Chooses the time unit of a text format. */
#include "capture/write/timescale.h"

#include <math.h>
#include <stdbool.h>

enum { DECIMALS_PICO = 12, DECIMALS_FEMTO = 15 };

static bool is_whole(double units)
{
    return units > 0.5 && fabs(units - round(units)) <= units * 1e-12;
}

struct timescale timescale_choose(double tick_s, double origin_s, unsigned decimals_min)
{
    unsigned decimals = decimals_min;
    while (decimals <= DECIMALS_FEMTO && !is_whole(tick_s * pow(10, decimals)))
        decimals++;
    const bool whole = decimals <= DECIMALS_PICO || (decimals <= DECIMALS_FEMTO && tick_s < 1e-12);
    if (!whole)
        for (decimals = decimals_min; decimals < DECIMALS_FEMTO; decimals++)
            if (tick_s * pow(10, decimals) >= 100)
                break;
    const double per_second = pow(10, decimals);
    const double per_tick = tick_s * per_second;
    return (struct timescale){decimals, whole ? round(per_tick) : per_tick,
                              round(origin_s * per_second)};
}

int64_t timescale_units(const struct timescale *scale, int64_t tick)
{
    const int64_t whole = (int64_t)scale->units_per_tick;
    const double rest = scale->units_per_tick - (double)whole;
    return (int64_t)scale->origin_units + tick * whole +
           (rest > 0 ? llround((double)tick * rest) : 0);
}

char *timescale_put_digits(char *text, uint64_t value, unsigned digits_min)
{
    char reversed[TIMESCALE_DIGITS_MAX];
    unsigned count = 0;
    do {
        reversed[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value || count < digits_min);
    while (count)
        *text++ = reversed[--count];
    return text;
}
