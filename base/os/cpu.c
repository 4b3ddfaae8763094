#include "base/os/cpu.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char override[] = "ADCSCOPE_CPU";
static const char *const level_names[CPU_LEVEL_COUNT] = {"scalar", "avx2", "avx512", "neon"};

bool cpu_supports(enum cpu_level level)
{
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    if (level == CPU_AVX2)
        return avx2;
    if (level == CPU_AVX512)
        return avx2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi") &&
               __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vpopcntdq") &&
               __builtin_cpu_supports("gfni");
#elif defined(__aarch64__)
    if (level == CPU_NEON)
        return true;
#endif
    return level == CPU_SCALAR;
}

const char *cpu_level_name(enum cpu_level level)
{
    return level_names[level];
}

/* CPU_LEVEL_COUNT if `name` is NULL or none of them. */
static enum cpu_level level_named(const char *name)
{
    enum cpu_level level = CPU_SCALAR;
    while (level < CPU_LEVEL_COUNT && (!name || strcmp(name, level_names[level]) != 0))
        level++;
    return level;
}

enum cpu_level cpu_level(void)
{
    const enum cpu_level named = level_named(getenv(override));
    if (cpu_supports(named))
        return named;
    enum cpu_level best = CPU_SCALAR;
    for (enum cpu_level level = CPU_SCALAR; level < CPU_LEVEL_COUNT; level++)
        if (cpu_supports(level))
            best = level;
    return best;
}

bool cpu_check_override(struct error *err)
{
    const char *name = getenv(override);
    const enum cpu_level named = level_named(name);
    if (!name || !*name || cpu_supports(named))
        return true;
    if (named == CPU_LEVEL_COUNT)
        return FAIL(err, "%s: '%s' is not one of scalar, avx2, avx512, neon", override, name);
    return FAIL(err, "%s: this processor cannot run the %s kernels", override, name);
}

unsigned cpu_count(void)
{
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (unsigned)CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 1 ? (unsigned)online : 1;
}
