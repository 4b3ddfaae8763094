#include "analyze/stats/thread_histogram.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* Successive rows rotate among a code's counters, so that a level signal does not wait for its
 * own last count. A counter's parity is its lane. */
enum { WAYS = 4, STEP_ROWS = 4 * WAYS };

struct thread_histogram {
    size_t codes;
    uint64_t rows;            /* in `counts`, which therefore holds no greater number */
    struct histogram spilled; /* made when a counter might overflow */
    _Alignas(CACHE_LINE_BYTES) uint32_t counts[][WAYS]; /* by region, then code */
};

static void clear_counters(struct thread_histogram *histogram)
{
    memset(histogram->counts, 0, REGION_COUNT * histogram->codes * sizeof *histogram->counts);
    histogram->rows = 0;
}

struct thread_histogram *thread_histogram_create(size_t codes)
{
    struct thread_histogram *histogram =
        mem_aligned(sizeof *histogram + REGION_COUNT * codes * sizeof *histogram->counts);
    histogram->codes = codes;
    histogram->spilled = (struct histogram){0};
    clear_counters(histogram);
    return histogram;
}

void thread_histogram_destroy(struct thread_histogram *histogram)
{
    if (histogram)
        histogram_free(&histogram->spilled);
    free(histogram);
}

static void add_counters(const struct thread_histogram *histogram, struct histogram *sum)
{
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t way = 0; way < WAYS; way++)
            for (size_t code = 0; code < histogram->codes; code++)
                sum->counts[region][way % 2][code] +=
                    histogram->counts[region * histogram->codes + code][way];
}

void thread_histogram_add_to(const struct thread_histogram *histogram, struct histogram *sum)
{
    add_counters(histogram, sum);
    if (histogram->spilled.codes)
        histogram_add(sum, &histogram->spilled);
}

static void spill(struct thread_histogram *histogram)
{
    if (!histogram->spilled.codes)
        histogram_init(&histogram->spilled, histogram->codes);
    add_counters(histogram, &histogram->spilled);
    clear_counters(histogram);
}

/* `count` is not 0. */
static inline void count_codes(uint32_t (*counts)[WAYS], unsigned lane, const uint16_t *codes,
                               size_t count)
{
    const uint16_t *const end = codes + count;
    if (lane)
        counts[*codes++][WAYS - 1]++;
    for (; end - codes >= STEP_ROWS; codes += STEP_ROWS) {
#pragma GCC unroll 16
        for (size_t i = 0; i < STEP_ROWS; i++)
            counts[codes[i]][i % WAYS]++;
    }
    for (; end - codes >= 2; codes += 2) {
        counts[codes[0]][0]++;
        counts[codes[1]][1]++;
    }
    if (codes != end)
        counts[*codes][2]++;
}

void thread_histogram_add_spans(struct thread_histogram *histogram, const struct kernels *kernels,
                                const uint16_t *codes, const struct span *spans, size_t span_count)
{
    if (!span_count)
        return;
    const struct span *const last = &spans[span_count - 1];
    const uint64_t rows = (uint64_t)last->first + last->count - spans->first;
    if (histogram->rows + rows > UINT32_MAX)
        spill(histogram);
    histogram->rows += rows;
    for (const struct span *span = spans; span <= last; span++) {
        if (!span->known || !span->count)
            continue;
        uint32_t(*counts)[WAYS] = histogram->counts + span->region * histogram->codes;
        const uint16_t *run = codes + span->first;
        const bool may_be_flat = span->region == REGION_BLANK || span->region == REGION_TEST;
        if (may_be_flat && kernels->find_other(run, span->count, run[0]) == span->count) {
            counts[run[0]][span->lane] += (span->count + 1) / 2;
            counts[run[0]][!span->lane] += span->count / 2;
        } else {
            count_codes(counts, span->lane, run, span->count);
        }
    }
}
