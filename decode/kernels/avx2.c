/* Kernels for AVX2. */
#include "decode/kernels/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define MASK_VECTOR_BYTES 32
#define MASK_TARGET TARGET_AVX2
#include "decode/kernels/masks.h"

enum { ITEMS = 16, LIST_GROUPS = 256 };

TARGET_AVX2 static inline __m256i load(const void *at)
{
    return _mm256_loadu_si256(at);
}

TARGET_AVX2 static inline void store(void *at, __m256i value)
{
    _mm256_storeu_si256(at, value);
}

TARGET_AVX2 static inline __m256i spread(unsigned value)
{
    return _mm256_set1_epi16((short)value);
}

TARGET_AVX2 static inline __m256i load_halves(const uint8_t *low, const uint8_t *high)
{
    return _mm256_loadu2_m128i((const __m128i *)high, (const __m128i *)low);
}

/* Eight samples fill each half of the result. They span `sample_bytes` / 2 loads of 16 bytes,
 * and each load's shuffle fills its own part. */
TARGET_AVX2 static inline void split_loads(const uint8_t *samples, size_t count, size_t size,
                                           const __m256i *orders, size_t loads, uint16_t *plane)
{
    for (size_t i = 0; i < count; i += ITEMS, samples += ITEMS * size) {
        __m256i picked = _mm256_setzero_si256();
        for (size_t part = 0; part < loads; part++) {
            const __m256i bytes = load_halves(samples + 16 * part, samples + 8 * size + 16 * part);
            picked = _mm256_or_si256(picked, _mm256_shuffle_epi8(bytes, orders[part]));
        }
        store(plane + i, picked);
    }
}

TARGET_AVX2 static void split(const uint8_t *samples, size_t groups, unsigned sample_bytes,
                              unsigned low_byte, unsigned high_byte, uint16_t *plane)
{
    __m256i orders[4];
    for (unsigned part = 0; part < 4; part++) {
        uint8_t picks[16];
        for (unsigned i = 0; i < 16; i++) {
            const unsigned byte = i / 2 * sample_bytes + (i % 2 ? high_byte : low_byte);
            picks[i] = byte / 16 == part ? byte % 16 : 0x80;
        }
        orders[part] = load_halves(picks, picks);
    }
    if (sample_bytes <= 4)
        split_loads(samples, groups * GROUP_SAMPLES, sample_bytes, orders, 2, plane);
    else
        split_loads(samples, groups * GROUP_SAMPLES, sample_bytes, orders, 4, plane);
}

/* The sign bits of 32 items, in order. */
TARGET_AVX2 static inline uint64_t signs(__m256i first, __m256i second)
{
    const __m256i packed = _mm256_permute4x64_epi64(_mm256_packs_epi16(first, second), 0xD8);
    return (uint32_t)_mm256_movemask_epi8(packed);
}

TARGET_AVX2 static inline uint64_t line_of(const uint16_t *plane, __m256i to_sign)
{
    return signs(_mm256_mullo_epi16(load(plane), to_sign),
                 _mm256_mullo_epi16(load(plane + ITEMS), to_sign));
}

TARGET_AVX2 static void levels(const uint16_t *plane, size_t groups, unsigned line, uint64_t flip,
                               uint64_t *mask)
{
    const __m256i to_sign = spread(0x8000u >> line);
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES)
        mask[g] = (line_of(plane, to_sign) | line_of(plane + 2 * ITEMS, to_sign) << 32) ^ flip;
}

TARGET_AVX2 static inline __m256i steady(const uint16_t *plane, __m256i lines)
{
    const __m256i changed = _mm256_and_si256(_mm256_xor_si256(load(plane), load(plane - 1)), lines);
    return _mm256_cmpeq_epi16(changed, _mm256_setzero_si256());
}

TARGET_AVX2 static void moves(const uint16_t *plane, size_t groups, uint16_t lines, uint64_t *mask)
{
    const __m256i watched = spread(lines);
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES)
        mask[g] =
            ~(signs(steady(plane, watched), steady(plane + ITEMS, watched)) |
              signs(steady(plane + 2 * ITEMS, watched), steady(plane + 3 * ITEMS, watched)) << 32);
}

TARGET_AVX2 static inline unsigned empty_words(const uint64_t *mask)
{
    const __m256i empty = _mm256_cmpeq_epi64(load(mask), _mm256_setzero_si256());
    return (unsigned)_mm256_movemask_pd(_mm256_castsi256_pd(empty));
}

TARGET_AVX2 static size_t list_marked(const uint64_t *mask, size_t groups, uint16_t *list)
{
    __m128i indexes = _mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7);
    size_t count = 0;
    for (size_t g = 0; g < groups; g += 8, indexes = _mm_add_epi16(indexes, _mm_set1_epi16(8))) {
        const unsigned marked = _bzhi_u32(~(empty_words(mask + g) | empty_words(mask + g + 4) << 4),
                                          groups - g < 8 ? (unsigned)(groups - g) : 8);
        const __m128i order = _mm_loadu_si128((const __m128i *)kernels_pack_order[marked]);
        _mm_storeu_si128((__m128i *)(list + count), _mm_shuffle_epi8(indexes, order));
        count += (size_t)_mm_popcnt_u32(marked);
    }
    return count;
}

/* The slow lines seldom move, so one test for a whole group comes first. */
TARGET_AVX2 static void scan(const uint16_t *plane, size_t groups, const struct scan *what)
{
    const struct scan own = *what;
    const __m256i to_sign = spread(0x8000u >> own.clock_line), zero = _mm256_setzero_si256();
    const __m256i slow = spread(own.slow_lines), data = spread(own.data_lines);
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        __m256i clock[4], still[4], any = zero;
#pragma GCC unroll 4
        for (size_t part = 0; part < 4; part++) {
            const __m256i samples = load(plane + part * ITEMS);
            const __m256i changed = _mm256_xor_si256(samples, load(plane + part * ITEMS - 1));
            clock[part] = _mm256_mullo_epi16(samples, to_sign);
            still[part] = _mm256_cmpeq_epi16(_mm256_and_si256(changed, data), zero);
            any = _mm256_or_si256(any, changed);
        }
        own.clock[g] =
            (signs(clock[0], clock[1]) | signs(clock[2], clock[3]) << 32) ^ own.clock_flip;
        own.data[g] = ~(signs(still[0], still[1]) | signs(still[2], still[3]) << 32);
        own.slow[g] = !_mm256_testz_si256(any, slow);
    }
    plane -= groups * GROUP_SAMPLES;
    for (size_t first = 0; first < groups; first += LIST_GROUPS) {
        uint16_t list[LIST_GROUPS + KERNEL_SLACK];
        const size_t left = groups - first < LIST_GROUPS ? groups - first : LIST_GROUPS;
        const size_t listed = list_marked(own.slow + first, left, list);
        for (size_t i = 0; i < listed; i++)
            moves(plane + (first + list[i]) * GROUP_SAMPLES, 1, own.slow_lines,
                  own.slow + first + list[i]);
    }
}

TARGET_AVX2 static void take_all(const uint16_t *plane, size_t count, struct word_shape shape,
                                 uint16_t *words)
{
    const __m128i shift = _mm_cvtsi32_si128((int)shape.shift);
    for (size_t i = 0; i < count; i += ITEMS) {
        const __m256i lines =
            _mm256_and_si256(_mm256_srl_epi16(load(plane + i), shift), spread(shape.lines));
        store(words + i, _mm256_xor_si256(lines, spread(shape.flip)));
    }
}

/* Returns where the next words go. With `sparse`, eight samples hold four marks at most. */
TARGET_AVX2 static inline uint16_t *pack_group(const uint16_t *plane, const uint8_t *marks,
                                               bool sparse, uint16_t *words)
{
#pragma GCC unroll 8
    for (size_t part = 0; part < 8; part++) {
        const unsigned bits = marks[part];
        const __m128i packed =
            _mm_shuffle_epi8(_mm_loadu_si128((const __m128i *)(plane + 8 * part)),
                             _mm_load_si128((const __m128i *)kernels_pack_order[bits]));
        if (sparse)
            _mm_storel_epi64((__m128i *)words, packed);
        else
            _mm_storeu_si128((__m128i *)words, packed);
        words += _mm_popcnt_u64(bits);
    }
    return words;
}

/* Packs first and shapes afterwards, since there are several times fewer words than samples. */
TARGET_AVX2 static void take(const uint16_t *plane, size_t groups, const uint64_t *mask,
                             struct word_shape shape, uint16_t *words, uint32_t *before)
{
    uint16_t *first = words + before[0], *next = first;
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        before[g] = (uint32_t)(next - words);
        const uint8_t *marks = (const uint8_t *)&mask[g];
        next = mask[g] & mask[g] >> 1 ? pack_group(plane, marks, false, next)
                                      : pack_group(plane, marks, true, next);
    }
    before[groups] = (uint32_t)(next - words);
    take_all(first, (size_t)(next - first), shape, first);
}

TARGET_AVX2 static inline __m256i undo(const uint16_t *words, struct coding coding)
{
    __m256i value = _mm256_xor_si256(load(words), spread(coding.flip));
    if (coding.gray) {
        value = _mm256_xor_si256(value, _mm256_srli_epi16(value, 1));
        value = _mm256_xor_si256(value, _mm256_srli_epi16(value, 2));
        value = _mm256_xor_si256(value, _mm256_srli_epi16(value, 4));
        value = _mm256_xor_si256(value, _mm256_srli_epi16(value, 8));
    }
    return value;
}

TARGET_AVX2 static void plain(const uint16_t *words, size_t count, struct coding coding,
                              uint16_t *codes)
{
    for (size_t i = 0; i < count; i += ITEMS)
        store(codes + i, undo(words + i, coding));
}

/* A 32-bit item holds one row of each lane, so the running sums move by 32-bit items. */
TARGET_AVX2 static void differential(const uint16_t *words, size_t count, struct coding coding,
                                     uint16_t *codes)
{
    __m256i lanes = _mm256_unpacklo_epi16(spread(codes[-2]), spread(codes[-1]));
    __m256i ends = _mm256_setzero_si256(), next = undo(words, coding);
    for (size_t i = 0; i < count; i += ITEMS) {
        __m256i sums = _mm256_add_epi16(next, _mm256_slli_si256(next, 4));
        sums = _mm256_add_epi16(sums, _mm256_slli_si256(sums, 8));
        next = undo(words + i + ITEMS, coding); /* early, since its steps wait for each other */
        /* Each half moves on by its own last total, and by that of the half between. */
        const __m256i earlier_ends = ends;
        ends = _mm256_shuffle_epi32(sums, 0xFF);
        lanes = _mm256_add_epi16(lanes, _mm256_permute2x128_si256(earlier_ends, ends, 0x21));
        store(codes + i, _mm256_and_si256(_mm256_add_epi16(sums, lanes), spread(coding.lines)));
        lanes = _mm256_add_epi16(lanes, ends);
    }
}

TARGET_AVX2 static size_t find_other(const uint16_t *codes, size_t count, uint16_t value)
{
    for (size_t i = 0; i < count; i += ITEMS) {
        const uint32_t others =
            ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi16(load(codes + i), spread(value)));
        if (others)
            return i + _tzcnt_u32(others) / 2 < count ? i + _tzcnt_u32(others) / 2 : count;
    }
    return count;
}

void kernels_upgrade_avx2(struct kernels *kernels)
{
    *kernels = (struct kernels){split, levels,   moves, scan,         edges,      unsteady,
                                take,  take_all, plain, differential, find_other, list_marked};
}
#endif
