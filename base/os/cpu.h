/* Which vector instructions the kernels may use. */
#ifndef BASE_OS_CPU_H
#define BASE_OS_CPU_H

#include "base/error.h"

enum cpu_level { CPU_SCALAR, CPU_AVX2, CPU_AVX512, CPU_NEON, CPU_LEVEL_COUNT };

/* Put one of these before a function that uses the level's intrinsics. */
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt,lzcnt")))
#define TARGET_AVX512                                                                              \
    __attribute__((target("avx2,bmi,bmi2,popcnt,lzcnt,avx512f,avx512bw,avx512vl,avx512dq,"         \
                          "avx512vbmi,avx512vbmi2,avx512vpopcntdq,gfni")))

bool cpu_supports(enum cpu_level level);
const char *cpu_level_name(enum cpu_level level);

/* The level that the environment's ADCSCOPE_CPU names, or else the best this processor has. */
enum cpu_level cpu_level(void);

/* Fails if ADCSCOPE_CPU is set to something that cpu_level() cannot obey. */
bool cpu_check_override(struct error *err);

/* Processors this process may run on. */
unsigned cpu_count(void);

#endif
