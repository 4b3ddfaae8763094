#include "analyze/histogram.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Keeps a code's counts for the two lanes from sharing their address's low bits, which would make
 * the processor take them for one. */
enum { LANE_PADDING = 136 };

void histogram_init(struct histogram *histogram, size_t codes)
{
    const size_t stride = codes + LANE_PADDING;
    uint64_t *counts = mem_zeroed(stride * REGION_COUNT * 2, sizeof *counts);
    histogram->codes = codes;
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            histogram->counts[region][lane] = counts + (2 * region + lane) * stride;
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
    memset(histogram->counts[0][0], 0,
           (histogram->codes + LANE_PADDING) * REGION_COUNT * 2 * sizeof(uint64_t));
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

static inline void count_codes(uint64_t *first_lane, uint64_t *second_lane, const uint16_t *codes,
                               size_t count)
{
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
#pragma GCC unroll 4
        for (size_t j = i; j < i + 8; j += 2) {
            first_lane[codes[j]]++;
            second_lane[codes[j + 1]]++;
        }
    }
    for (; i < count; i++)
        (i % 2 ? second_lane : first_lane)[codes[i]]++;
}

void histogram_tally(struct histogram *histogram, const struct kernels *kernels,
                     const uint16_t *codes, const struct span *spans, size_t span_count)
{
    for (const struct span *span = spans; span < spans + span_count; span++) {
        if (!span->known)
            continue;
        uint64_t *first_lane = histogram->counts[span->region][span->lane];
        uint64_t *second_lane = histogram->counts[span->region][!span->lane];
        const uint16_t *run = codes + span->first;
        const bool may_be_flat = span->region == REGION_BLANK || span->region == REGION_TEST;
        if (may_be_flat && kernels->find_other(run, span->count, run[0]) == span->count) {
            first_lane[run[0]] += (span->count + 1) / 2;
            second_lane[run[0]] += span->count / 2;
        } else {
            count_codes(first_lane, second_lane, run, span->count);
        }
    }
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
