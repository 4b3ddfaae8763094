/* What every unit test file shares: registration and seeded random numbers. */
#ifndef TESTS_UNIT_SUITE_H
#define TESTS_UNIT_SUITE_H

#include <check.h>
#include <stdint.h>

void suite_register(const char *name, void (*fill)(TCase *tests));

/* Opens a function that adds the file's tests to `tests`. CK_RUN_SUITE=name runs them alone. */
#define TEST_SUITE(name)                                                                           \
    static void fill_suite(TCase *tests);                                                          \
    __attribute__((constructor)) static void register_suite(void)                                  \
    {                                                                                              \
        suite_register(name, fill_suite);                                                          \
    }                                                                                              \
    static void fill_suite(TCase *tests)

/* SplitMix64: the same sequence on every machine. */
static inline uint64_t test_random(uint64_t *seed)
{
    uint64_t z = *seed += 0x9E3779B97F4A7C15u;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9u;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBu;
    return z ^ (z >> 31);
}

#endif
