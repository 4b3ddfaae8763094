/* Counts per code: their sums, selections of them, and their statistics. */
#ifndef ANALYZE_STATS_HISTOGRAM_H
#define ANALYZE_STATS_HISTOGRAM_H

#include "analyze/results.h"

enum {
    REGIONS_ALL = (1 << REGION_COUNT) - 1,
    REGIONS_INPUT = 1 << REGION_ACTIVE | 1 << REGION_BLACK,
    LANES_BOTH = 3,
};

/* Only `count` holds when it is 0. */
struct code_stats {
    uint64_t count;
    double mean, sigma;
    unsigned min, max, mode;
    uint64_t clipped_low, clipped_high; /* rows at the first and at the last code */
};

void histogram_init(struct histogram *histogram, size_t codes);
void histogram_free(struct histogram *histogram);
void histogram_clear(struct histogram *histogram);
void histogram_add(struct histogram *sum, const struct histogram *part);

/* Stores in `counts` the sum over a set of regions (1 << region) and of lanes (1 << lane). */
void histogram_select(const struct histogram *histogram, unsigned regions, unsigned lanes,
                      uint64_t *counts);

struct code_stats histogram_stats(const uint64_t *counts, size_t codes);

/* Both are over the two lanes together. */
struct code_stats histogram_region_stats(const struct histogram *histogram, unsigned regions);
uint64_t histogram_count(const struct histogram *histogram, enum region region, unsigned code);

#endif
