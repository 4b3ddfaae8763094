/* The thread histogram against counting row by row, and past the range of its counters. */
#include "analyze/stats/histogram.h"
#include "analyze/stats/thread_histogram.h"
#include "base/mem.h"
#include "tests/unit/support/suite.h"

enum { CODES = 16, SPANS = 200, SPAN_ROWS_MAX = 70 };

START_TEST(every_known_row_counts_once_in_its_region_and_lane)
{
    static uint16_t codes[SPANS * SPAN_ROWS_MAX + KERNEL_SLACK];
    struct span spans[SPANS];
    uint64_t expected[REGION_COUNT][2][CODES] = {{{0}}}, seed = 1;
    uint32_t row = 0;
    for (struct span *span = spans; span < spans + SPANS; span++) {
        *span = (struct span){.first = row,
                              .count = (uint32_t)(test_random(&seed) % SPAN_ROWS_MAX),
                              .region = (uint8_t)(test_random(&seed) % REGION_COUNT),
                              .lane = (uint8_t)(test_random(&seed) % 2),
                              .known = test_random(&seed) % 8 != 0};
        const unsigned spread = test_random(&seed) % 2 ? CODES : 1;
        for (uint32_t i = 0; i < span->count; i++, row++) {
            codes[row] = span->known ? (uint16_t)(test_random(&seed) % spread) : CODE_UNKNOWN;
            if (span->known)
                expected[span->region][(span->lane + i) % 2][codes[row]]++;
        }
    }
    struct kernels kernels;
    kernels_init(&kernels, cpu_level());
    struct thread_histogram *histogram = thread_histogram_create(CODES);
    thread_histogram_add_spans(histogram, &kernels, codes, spans, SPANS);
    struct histogram sum;
    histogram_init(&sum, CODES);
    thread_histogram_add_to(histogram, &sum);
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            ck_assert_mem_eq(sum.counts[region][lane], expected[region][lane], sizeof **expected);
    histogram_free(&sum);
    thread_histogram_destroy(histogram);
}
END_TEST

static size_t find_none(const uint16_t *codes, size_t count, uint16_t value)
{
    (void)codes, (void)value;
    return count;
}

/* A live stream of one code gets there in four minutes. */
START_TEST(counts_go_on_past_32_bits)
{
    enum { FEEDS = 21 };
    const struct kernels kernels = {.find_other = find_none};
    const struct span span = {.count = 1000000001, .region = REGION_BLANK, .known = true};
    const uint16_t code = 5;
    struct thread_histogram *histogram = thread_histogram_create(CODES);
    for (int i = 0; i < FEEDS; i++)
        thread_histogram_add_spans(histogram, &kernels, &code, &span, 1);
    struct histogram sum;
    histogram_init(&sum, CODES);
    thread_histogram_add_to(histogram, &sum);
    ck_assert_uint_eq(sum.counts[REGION_BLANK][0][code], FEEDS * UINT64_C(500000001));
    ck_assert_uint_eq(sum.counts[REGION_BLANK][1][code], FEEDS * UINT64_C(500000000));
    histogram_free(&sum);
    thread_histogram_destroy(histogram);
}
END_TEST

TEST_SUITE("thread_histogram")
{
    tcase_add_test(tests, every_known_row_counts_once_in_its_region_and_lane);
    tcase_add_test(tests, counts_go_on_past_32_bits);
}
