#include "analyze/stats/row_sums.h"

#include "base/mem.h"

static void add_plain(struct row_sums *sums, const uint16_t *words, const uint16_t *codes,
                      size_t count)
{
    struct row_sums own = *sums;
    for (size_t i = 0; i < count; i++) {
        own.ever_high |= words[i];
        own.ever_low |= (uint16_t)~words[i];
        own.min = MIN(own.min, codes[i]);
        own.max = MAX(own.max, codes[i]);
    }
    *sums = own;
}

#if defined(__x86_64__)
#include <immintrin.h>

enum { VECTOR_ROWS = 16 };

TARGET_AVX2 static uint16_t any_of(__m256i lanes)
{
    const __m128i half =
        _mm_or_si128(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    uint64_t bits = (uint64_t)(_mm_cvtsi128_si64(half) | _mm_extract_epi64(half, 1));
    bits |= bits >> 32;
    return (uint16_t)(bits | bits >> 16);
}

TARGET_AVX2 static uint16_t least_of(__m256i lanes)
{
    return (uint16_t)_mm_cvtsi128_si32(_mm_minpos_epu16(
        _mm_min_epu16(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1))));
}

/* A video line is too short to gain from wider vectors, so AVX-512 uses this too. */
TARGET_AVX2 static void add_avx2(struct row_sums *sums, const uint16_t *words,
                                 const uint16_t *codes, size_t count)
{
    if (count < VECTOR_ROWS) {
        add_plain(sums, words, codes, count);
        return;
    }
    const __m256i ones = _mm256_set1_epi16(-1);
    /* The last vector may overlap the one before. */
    __m256i high = _mm256_loadu_si256((const __m256i *)(words + count - VECTOR_ROWS));
    __m256i min = _mm256_loadu_si256((const __m256i *)(codes + count - VECTOR_ROWS));
    __m256i always_high = high, max = min;
#pragma GCC unroll 4
    for (size_t i = 0; i + VECTOR_ROWS < count; i += VECTOR_ROWS) {
        const __m256i word = _mm256_loadu_si256((const __m256i *)(words + i));
        const __m256i code = _mm256_loadu_si256((const __m256i *)(codes + i));
        high = _mm256_or_si256(high, word);
        always_high = _mm256_and_si256(always_high, word);
        min = _mm256_min_epu16(min, code);
        max = _mm256_max_epu16(max, code);
    }
    const uint16_t least = least_of(min), most = (uint16_t)~least_of(_mm256_xor_si256(max, ones));
    sums->ever_high |= any_of(high);
    sums->ever_low |= any_of(_mm256_xor_si256(always_high, ones));
    sums->min = MIN(sums->min, least);
    sums->max = MAX(sums->max, most);
}
#elif defined(__aarch64__)
#include <arm_neon.h>

enum { VECTOR_ROWS = 8 };

static uint16_t any_of(uint16x8_t lanes)
{
    const uint64x2_t halves = vreinterpretq_u64_u16(lanes);
    uint64_t bits = vgetq_lane_u64(halves, 0) | vgetq_lane_u64(halves, 1);
    bits |= bits >> 32;
    return (uint16_t)(bits | bits >> 16);
}

static void add_neon(struct row_sums *sums, const uint16_t *words, const uint16_t *codes,
                     size_t count)
{
    uint16x8_t high = vdupq_n_u16(sums->ever_high), low = vdupq_n_u16(sums->ever_low);
    uint16x8_t min = vdupq_n_u16(sums->min), max = vdupq_n_u16(sums->max);
    size_t i = 0;
    for (; i + VECTOR_ROWS <= count; i += VECTOR_ROWS) {
        const uint16x8_t word = vld1q_u16(words + i), code = vld1q_u16(codes + i);
        high = vorrq_u16(high, word);
        low = vornq_u16(low, word);
        min = vminq_u16(min, code);
        max = vmaxq_u16(max, code);
    }
    *sums = (struct row_sums){any_of(high), any_of(low), vminvq_u16(min), vmaxvq_u16(max)};
    add_plain(sums, words + i, codes + i, count - i);
}
#endif

row_sums_kernel *row_sums_kernel_for(enum cpu_level level)
{
#if defined(__x86_64__)
    return level == CPU_SCALAR ? add_plain : add_avx2;
#elif defined(__aarch64__)
    return level == CPU_SCALAR ? add_plain : add_neon;
#else
    (void)level;
    return add_plain;
#endif
}
