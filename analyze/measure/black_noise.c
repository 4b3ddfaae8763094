#include "analyze/measure/black_noise.h"

#include "analyze/stats/histogram.h"

#include <math.h>

enum { LINES_MIN = 8 };

void black_sums_add(void *context, const struct black_reading *window,
                    const struct chip_state *state)
{
    (void)state;
    struct black_sums *sums = context;
    const double row = (double)window->row, level = window->mean;
    if (!sums->windows++) {
        sums->first_row = row;
        sums->last_mean = sums->min_lsb = sums->max_lsb = level;
    }
    sums->rows += window->count;
    sums->inverse_rows += 1.0 / window->count;
    sums->squares += window->variance * window->count;
    sums->step_squares += (level - sums->last_mean) * (level - sums->last_mean);
    sums->last_mean = level;
    sums->last_row = row;
    sums->min_lsb = fmin(sums->min_lsb, level);
    sums->max_lsb = fmax(sums->max_lsb, level);

    const double row_off = row - sums->row_mean, level_off = level - sums->level_mean;
    sums->row_mean += row_off / sums->windows;
    sums->level_mean += level_off / sums->windows;
    sums->row_row += row_off * (row - sums->row_mean);
    sums->row_level += row_off * (level - sums->level_mean);
    sums->level_level += level_off * (level - sums->level_mean);
}

static double lane_offset(const struct histogram *histogram)
{
    const struct code_stats even =
        histogram_stats(histogram->counts[REGION_BLACK][0], histogram->codes);
    const struct code_stats odd =
        histogram_stats(histogram->counts[REGION_BLACK][1], histogram->codes);
    return even.count && odd.count ? odd.mean - even.mean : NAN;
}

struct black_noise black_noise_of(const struct black_sums *sums, const struct histogram *histogram)
{
    struct black_noise noise = {(uint64_t)sums->windows, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
    if (!noise.lines)
        return noise;
    noise.mean = sums->level_mean;
    noise.min = sums->min_lsb;
    noise.max = sums->max_lsb;
    noise.lane_offset = lane_offset(histogram);
    if (sums->rows - sums->windows < LINES_MIN || isnan(noise.lane_offset))
        return noise;
    const double lane_squares = sums->rows * noise.lane_offset * noise.lane_offset / 4;
    const double variance = fmax(sums->squares - lane_squares, 0) / (sums->rows - sums->windows);
    noise.read_noise = sqrt(variance);
    if (noise.lines < LINES_MIN)
        return noise;
    /* Steps from one line to the next leave drift out. */
    const double of_means = sums->step_squares / (2 * (sums->windows - 1));
    noise.line_noise = sqrt(fmax(of_means - variance * sums->inverse_rows / sums->windows, 0));
    const double slope = sums->row_level / sums->row_row, span = sums->last_row - sums->first_row;
    const double scatter =
        fmax(sums->level_level - slope * sums->row_level, 0) / (sums->windows - 2);
    noise.drift = slope * span;
    noise.drift_error = sqrt(scatter / sums->row_row) * span;
    return noise;
}
