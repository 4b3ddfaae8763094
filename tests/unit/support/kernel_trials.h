/* Compares a CPU level's kernels with the reference on seeded random input. Needs no test library,
 * so that it also runs cross-compiled. */
#ifndef TESTS_UNIT_SUPPORT_KERNEL_TRIALS_H
#define TESTS_UNIT_SUPPORT_KERNEL_TRIALS_H

#include "base/os/cpu.h"

/* The name of the first kernel that differs, or NULL. */
const char *kernel_trials_run(enum cpu_level level, unsigned rounds);

#endif
