#include "analyze/stats/thread_histogram.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* Successive rows take turns among a code's counters, so that a level signal does not wait for its
 * own last count. A counter's parity is its lane. */
enum { WAYS = 4, STEP_ROWS = 4 * WAYS };

struct tally {
    size_t codes;
    uint64_t rows;            /* in `counts`, which therefore holds no greater number */
    struct histogram spilled; /* made when a counter might overflow */
    _Alignas(CACHE_LINE_BYTES) uint32_t counts[][WAYS]; /* by region, then code */
};

static void clear_counters(struct tally *tally)
{
    memset(tally->counts, 0, REGION_COUNT * tally->codes * sizeof *tally->counts);
    tally->rows = 0;
}

struct tally *tally_create(size_t codes)
{
    struct tally *tally = mem_aligned(sizeof *tally + REGION_COUNT * codes * sizeof *tally->counts);
    tally->codes = codes;
    tally->spilled = (struct histogram){0};
    clear_counters(tally);
    return tally;
}

void tally_destroy(struct tally *tally)
{
    if (tally)
        histogram_free(&tally->spilled);
    free(tally);
}

static void add_counters(const struct tally *tally, struct histogram *sum)
{
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t way = 0; way < WAYS; way++)
            for (size_t code = 0; code < tally->codes; code++)
                sum->counts[region][way % 2][code] +=
                    tally->counts[region * tally->codes + code][way];
}

void tally_add_to(const struct tally *tally, struct histogram *sum)
{
    add_counters(tally, sum);
    if (tally->spilled.codes)
        histogram_add(sum, &tally->spilled);
}

static void spill(struct tally *tally)
{
    if (!tally->spilled.codes)
        histogram_init(&tally->spilled, tally->codes);
    add_counters(tally, &tally->spilled);
    clear_counters(tally);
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

void tally_spans(struct tally *tally, const struct kernels *kernels, const uint16_t *codes,
                 const struct span *spans, size_t span_count)
{
    if (!span_count)
        return;
    const struct span *const last = &spans[span_count - 1];
    const uint64_t rows = (uint64_t)last->first + last->count - spans->first;
    if (tally->rows + rows > UINT32_MAX)
        spill(tally);
    tally->rows += rows;
    for (const struct span *span = spans; span <= last; span++) {
        if (!span->known || !span->count)
            continue;
        uint32_t(*counts)[WAYS] = tally->counts + span->region * tally->codes;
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
