#include "decode/kernels/kernels.h"
#include "tests/unit/support/kernel_trials.h"
#include "tests/unit/support/suite.h"

START_TEST(every_level_agrees_with_the_reference)
{
    const char *differs = kernel_trials_run((enum cpu_level)_i, 2000);
    ck_assert_msg(!differs, "%s differs on %s", differs, cpu_level_name((enum cpu_level)_i));
}
END_TEST

/* The reference `edges` shares its text with the others, so it is held to a plain count. */
START_TEST(edges_agree_with_counting_samples)
{
    enum { GROUPS = 8 };
    struct kernels kernels;
    kernels_init(&kernels, CPU_SCALAR);
    uint64_t seed = 1;
    for (int round = 0; round < 500; round++) {
        const struct clock_rules rules = {1 + (unsigned)(test_random(&seed) % PULSE_REACH_MAX),
                                          (unsigned)(test_random(&seed) % 20),
                                          (unsigned)(test_random(&seed) % 6),
                                          (unsigned)(test_random(&seed) % 6)};
        uint64_t clock[1 + GROUPS] = {0}, rising[2][GROUPS] = {{0}}, faulty[2][GROUPS] = {{0}};
        int rose = -1000, fell = -1000;
        for (int at = 0, high = 0; at < GROUPS * GROUP_SAMPLES; at++) {
            const int group = at / GROUP_SAMPLES;
            const uint64_t bit = UINT64_C(1) << at % GROUP_SAMPLES;
            if (test_random(&seed) % (uint64_t)(2 + round % 30) == 0) {
                const unsigned since_rise = (unsigned)(at - rose),
                               since_fall = (unsigned)(at - fell);
                high = !high;
                if (high ? since_rise > rules.period_max || since_rise <= rules.period_short ||
                               since_fall <= rules.low_short
                         : since_rise <= rules.high_short)
                    faulty[0][group] |= bit;
                rising[0][group] |= high ? bit : 0;
                *(high ? &rose : &fell) = at;
            }
            clock[1 + group] |= high ? bit : 0;
        }
        kernels.edges(clock + 1, GROUPS, &rules, rising[1], faulty[1]);
        ck_assert_mem_eq(rising[0], rising[1], sizeof rising[0]);
        ck_assert_mem_eq(faulty[0], faulty[1], sizeof faulty[0]);
    }
}
END_TEST

START_TEST(gray_code_is_undone_for_every_word)
{
    for (unsigned word = 0; word <= UINT16_MAX; word++)
        if (gray_to_binary((uint16_t)(word ^ word >> 1)) != word)
            ck_abort_msg("word %u", word);
}
END_TEST

TEST_SUITE("kernels")
{
    for (int level = CPU_AVX2; level < CPU_LEVEL_COUNT; level++)
        if (cpu_supports((enum cpu_level)level))
            tcase_add_loop_test(tests, every_level_agrees_with_the_reference, level, level + 1);
    tcase_add_test(tests, edges_agree_with_counting_samples);
    tcase_add_test(tests, gray_code_is_undone_for_every_word);
}
