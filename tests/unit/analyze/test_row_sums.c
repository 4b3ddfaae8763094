/* Every vector version of the summing pass against plain C. */
#include "analyze/stats/row_sums.h"
#include "tests/unit/support/suite.h"

enum { ROWS_MAX = 300, TRIALS = 2000 };

START_TEST(worked_example)
{
    static const uint16_t words[] = {0x0F1, 0x0F3, 0x0F1}, codes[] = {7, 65535, 2};
    struct row_sums sums = ROW_SUMS_EMPTY;
    row_sums_kernel_for(CPU_SCALAR)(&sums, words, codes, 3);
    ck_assert_uint_eq(sums.ever_high & sums.ever_low, 2);
    ck_assert_uint_eq(sums.min, 2);
    ck_assert_uint_eq(sums.max, 65535);
}
END_TEST

START_TEST(every_level_agrees_with_plain_c)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < TRIALS; trial++) {
        uint16_t words[ROWS_MAX], codes[ROWS_MAX];
        const uint64_t base = test_random(&seed), moving = test_random(&seed);
        for (size_t i = 0; i < ROWS_MAX; i++) {
            words[i] =
                (uint16_t)(base ^ (test_random(&seed) % 64 ? 0 : test_random(&seed) & moving));
            codes[i] = (uint16_t)(base ^ (test_random(&seed) & moving));
        }
        const size_t count = test_random(&seed) % ROWS_MAX, cut = test_random(&seed) % (count + 1);
        struct row_sums wanted = ROW_SUMS_EMPTY;
        row_sums_kernel_for(CPU_SCALAR)(&wanted, words, codes, count);
        for (enum cpu_level level = CPU_SCALAR; level < CPU_LEVEL_COUNT; level++) {
            if (!cpu_supports(level))
                continue;
            struct row_sums sums = ROW_SUMS_EMPTY;
            row_sums_kernel_for(level)(&sums, words, codes, cut);
            row_sums_kernel_for(level)(&sums, words + cut, codes + cut, count - cut);
            ck_assert_mem_eq(&sums, &wanted, sizeof sums);
        }
    }
}
END_TEST

TEST_SUITE("row_sums")
{
    tcase_add_test(tests, worked_example);
    tcase_add_test(tests, every_level_agrees_with_plain_c);
}
