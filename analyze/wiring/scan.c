#include "analyze/wiring/scan.h"

enum { GROUP_ROWS = 256, SIGN = 0x8000 };

static size_t find_spike(const uint16_t *codes, size_t count, uint16_t height)
{
    for (const uint16_t *at = codes; at < codes + count; at++) {
        const unsigned low = (unsigned)*at - height, high = (unsigned)*at + height;
        if ((((at[-2] - low) & (at[2] - low)) | ((high - at[-2]) & (high - at[2]))) & SIGN)
            return (size_t)(at - codes);
    }
    return count;
}

static size_t find_last_other(const uint16_t *words, size_t count, uint16_t word, uint16_t lines)
{
    while (count && !((words[count - 1] ^ word) & lines))
        count--;
    return count;
}

#if defined(__x86_64__)
#include <immintrin.h>

#define SCAN_BYTES 32
#define SCAN_TARGET TARGET_AVX2
#define SCAN_NAME(name) name##_avx2
#define SCAN_ANY(vector) !_mm256_testz_si256((__m256i)(vector), (__m256i)(vector))
#include "analyze/wiring/scan_vector.h"

#define SCAN_BYTES 64
#define SCAN_TARGET TARGET_AVX512
#define SCAN_NAME(name) name##_avx512
#define SCAN_ANY(vector) _mm512_test_epi16_mask((__m512i)(vector), (__m512i)(vector))
#include "analyze/wiring/scan_vector.h"
#elif defined(__aarch64__)
#include <arm_neon.h>

#define SCAN_BYTES 16
#define SCAN_TARGET
#define SCAN_NAME(name) name##_neon
#define SCAN_ANY(vector) vmaxvq_u16((uint16x8_t)(vector))
#include "analyze/wiring/scan_vector.h"
#endif

void scan_kernels_init(struct scan_kernels *kernels, enum cpu_level level)
{
    *kernels = (struct scan_kernels){find_spike, find_last_other};
#if defined(__x86_64__)
    if (level == CPU_AVX2)
        *kernels = (struct scan_kernels){find_spike_avx2, find_last_other_avx2};
    if (level == CPU_AVX512)
        *kernels = (struct scan_kernels){find_spike_avx512, find_last_other_avx512};
#elif defined(__aarch64__)
    if (level == CPU_NEON)
        *kernels = (struct scan_kernels){find_spike_neon, find_last_other_neon};
#else
    (void)level;
#endif
}
