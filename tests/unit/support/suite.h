/* What every unit test file shares: registration and seeded random numbers. */
#ifndef TESTS_UNIT_SUPPORT_SUITE_H
#define TESTS_UNIT_SUPPORT_SUITE_H

#include "tests/unit/support/random.h"

#include <check.h>

void suite_register(const char *name, void (*fill)(TCase *tests));

/* Opens a function that adds the file's tests to `tests`. CK_RUN_SUITE=name runs them alone. */
#define TEST_SUITE(name)                                                                           \
    static void fill_suite(TCase *tests);                                                          \
    __attribute__((constructor)) static void register_suite(void)                                  \
    {                                                                                              \
        suite_register(name, fill_suite);                                                          \
    }                                                                                              \
    static void fill_suite(TCase *tests)

#endif
