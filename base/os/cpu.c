#include "base/os/cpu.h"

#include <sched.h>
#include <string.h>
#include <unistd.h>

static const char *const level_names[CPU_LEVEL_COUNT] = {"scalar", "avx2", "avx512", "neon"};
static enum cpu_level forced = CPU_LEVEL_COUNT;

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

enum cpu_level cpu_level(void)
{
    if (forced != CPU_LEVEL_COUNT)
        return forced;
    enum cpu_level best = CPU_SCALAR;
    for (enum cpu_level level = CPU_SCALAR; level < CPU_LEVEL_COUNT; level++)
        if (cpu_supports(level))
            best = level;
    return best;
}

bool cpu_force(const char *name, struct error *err)
{
    for (enum cpu_level level = CPU_SCALAR; level < CPU_LEVEL_COUNT; level++) {
        if (strcmp(name, level_names[level]) != 0)
            continue;
        if (!cpu_supports(level))
            return FAIL(err, "this processor cannot run the %s kernels", name);
        forced = level;
        return true;
    }
    return FAIL(err, "'%s' is not one of scalar, avx2, avx512, neon", name);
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
