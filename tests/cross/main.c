/* The kernel comparison for a processor that the build machine lacks. */
#include "tests/unit/support/kernel_trials.h"

#include <stdio.h>

int main(void)
{
    const enum cpu_level level = cpu_level();
    const char *differs =
        level == CPU_SCALAR ? "the choice of kernels" : kernel_trials_run(level, 2000);
    printf("%s kernels: %s %s\n", cpu_level_name(level), differs ? "wrong in" : "same as",
           differs ? differs : "the reference");
    return differs != NULL;
}
