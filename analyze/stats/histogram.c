#include "analyze/stats/histogram.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void histogram_init(struct histogram *histogram, size_t codes)
{
    uint64_t *counts = mem_zeroed(codes * REGION_COUNT * 2, sizeof *counts);
    histogram->codes = codes;
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            histogram->counts[region][lane] = counts + (2 * region + lane) * codes;
}

void histogram_free(struct histogram *histogram)
{
    free(histogram->counts[0][0]);
    *histogram = (struct histogram){0};
}

void results_free(struct results *results)
{
    histogram_free(&results->histogram);
}

void histogram_clear(struct histogram *histogram)
{
    memset(histogram->counts[0][0], 0, histogram->codes * REGION_COUNT * 2 * sizeof(uint64_t));
}

static void add_counts(uint64_t *sums, const uint64_t *counts, size_t codes)
{
    for (size_t code = 0; code < codes; code++)
        sums[code] += counts[code];
}

void histogram_add(struct histogram *sum, const struct histogram *part)
{
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            add_counts(sum->counts[region][lane], part->counts[region][lane], sum->codes);
}

void histogram_select(const struct histogram *histogram, unsigned regions, unsigned lanes,
                      uint64_t *counts)
{
    memset(counts, 0, histogram->codes * sizeof *counts);
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            if (regions >> region & 1 && lanes >> lane & 1)
                add_counts(counts, histogram->counts[region][lane], histogram->codes);
}

struct code_stats histogram_stats(const uint64_t *counts, size_t codes)
{
    struct code_stats stats = {.clipped_low = counts[0], .clipped_high = counts[codes - 1]};
    double sum = 0, squares = 0;
    for (unsigned code = 0; code < codes; code++) {
        if (!counts[code])
            continue;
        stats.min = stats.count ? stats.min : code;
        stats.max = code;
        stats.mode = counts[code] > counts[stats.mode] ? code : stats.mode;
        stats.count += counts[code];
        sum += (double)counts[code] * code;
    }
    if (!stats.count)
        return stats;
    stats.mean = sum / (double)stats.count;
    for (unsigned code = stats.min; code <= stats.max; code++)
        squares += (double)counts[code] * (code - stats.mean) * (code - stats.mean);
    stats.sigma = sqrt(squares / (double)stats.count);
    return stats;
}

struct code_stats histogram_region_stats(const struct histogram *histogram, unsigned regions)
{
    uint64_t *counts = mem_zeroed(histogram->codes, sizeof *counts);
    histogram_select(histogram, regions, LANES_BOTH, counts);
    const struct code_stats stats = histogram_stats(counts, histogram->codes);
    free(counts);
    return stats;
}

uint64_t histogram_count(const struct histogram *histogram, enum region region, unsigned code)
{
    return histogram->counts[region][0][code] + histogram->counts[region][1][code];
}
