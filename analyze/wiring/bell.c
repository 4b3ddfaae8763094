#include "analyze/wiring/bell.h"

#include <math.h>

enum { LAGS = 4, REACH_WIDTHS = 5 };

static const double stray_share = 0.01, noise_min_lsb = 0.2;

/* Correlations. A step shares a sample with the last of its lane, which gives it one of -0.5. */
static const double white_max = 0.12, lane_min = -0.6;

struct bell_weight bell_weigh(const struct scene *scene, const struct reading *reading,
                              size_t index, double predicted, double noise_lsb)
{
    const double width = M_SQRT2 * noise_lsb;
    float levels[WIRING_SOURCES_MAX];
    struct bell_weight sum = {0}, row = {0};
    for (unsigned i = scene_levels(scene, reading, index, levels); i-- > 0;) {
        const double miss = levels[i] - predicted, size = fabs(miss);
        if (size < REACH_WIDTHS * width + 0.5)
            bell_add(&sum, (struct bell_weight){0, 1, miss, miss * miss},
                     (erfc((size - 0.5) / width) - erfc((size + 0.5) / width)) / 2);
    }
    const double chance = sum.share + stray_share / scene->all_lines;
    bell_add(&row, sum, 1 / chance);
    row.bits = (reading->fault.kind == WIRING_FLOATING) - log2(chance);
    return row;
}

double bell_noise_lsb(double mean_square)
{
    return sqrt(fmax(mean_square - 1.0 / 12, noise_min_lsb * noise_min_lsb));
}

void bell_add(struct bell_weight *sum, struct bell_weight row, double times)
{
    sum->bits += times * row.bits;
    sum->share += times * row.share;
    sum->miss_lsb += times * row.miss_lsb;
    sum->miss_squared += times * row.miss_squared;
}

bool bell_is_white(const struct reading *reading, const float *misses, size_t count)
{
    double products[LAGS + 1] = {0};
    for (size_t i = LAGS; i < count; i++)
        for (size_t lag = 0; lag <= LAGS; lag++)
            products[lag] += misses[i] * misses[i - lag];
    for (size_t lag = 1; lag <= LAGS; lag++) {
        const double least = lag == LANES && reading->code & CODE_DIFF ? lane_min : -white_max;
        if (products[lag] > white_max * products[0] || products[lag] < least * products[0])
            return false;
    }
    return true;
}
