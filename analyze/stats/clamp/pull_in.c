#include "analyze/stats/clamp/pull_in.h"

#include "base/mem.h"

#include <math.h>

static const double noise_sigmas = 4;

/* Black that is clipped at code 0, or a loop at its slew limit, departs from an exponential by up
 * to this share of the first error. */
static const double shape_share = 0.15;

/* The standard error of one line's mean. The noisiest line may hold a particle hit. */
static double line_sigma(const struct pull_in *start)
{
    double sum = 0, most = 0;
    for (size_t i = 0; i < start->count; i++) {
        const double variance = start->lines[i].variance / MAX(start->lines[i].count - 1, 1);
        sum += variance;
        most = fmax(most, variance);
    }
    return sqrt(fmax(sum - most, 0) / (double)(start->count - 1));
}

static double final_level(const struct pull_in *start)
{
    const size_t lines = (start->count + 3) / 4;
    double sum = 0;
    for (size_t i = start->count - lines; i < start->count; i++)
        sum += start->lines[i].mean;
    return sum / (double)lines;
}

/* Whether the last error is about what the rate of the first halving would have left. Otherwise
 * black is settling on another level. */
static bool heads_for_level(const double *error, size_t last, double room)
{
    size_t half = 1;
    while (half < last && error[half] > error[0] / 2)
        half++;
    const double left = error[0] * pow(error[half] / error[0], (double)last / (double)half);
    return error[last] <= (1 - shape_share) * error[0] && error[last] <= 2 * left + room;
}

size_t pull_in_length(const struct pull_in *start, double level_lsb, double tolerance_lsb)
{
    if (start->count < 3)
        return 0;
    const double level = isnan(level_lsb) ? final_level(start) : level_lsb;
    const double sign = start->lines[0].mean < level ? -1 : 1;
    const double noise = noise_sigmas * line_sigma(start);
    double error[PULL_IN_LINES_MAX];
    size_t last = 0; /* the first line within the tolerance, or else the last of all */
    for (;; last++) {
        error[last] = sign * (start->lines[last].mean - level);
        if (last && error[last] > error[last - 1] + M_SQRT2 * noise + shape_share * error[0])
            return 0;
        if (error[last] <= tolerance_lsb || last + 1 == start->count)
            break;
    }
    const bool is_a_step =
        error[last / 2] > (error[0] + fmax(error[last], 0)) / 2 + shape_share * error[0] + noise;
    if (last < 2 || error[0] - error[last] <= noise || error[1] - error[last] <= noise / 2 ||
        (is_a_step && error[last] <= tolerance_lsb))
        return 0;
    const bool may_go_on = start->count < PULL_IN_LINES_MAX;
    /* A level that was taken from the last lines holds only if black stayed there. */
    if (error[last] <= tolerance_lsb)
        return isnan(level_lsb) && may_go_on && 2 * last > start->count ? start->count : last;
    return may_go_on && heads_for_level(error, last, tolerance_lsb + noise / 2) ? start->count : 0;
}
