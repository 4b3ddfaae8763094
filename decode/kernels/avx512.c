/* Kernels for AVX-512 with VBMI2 and GFNI: Ice Lake, Zen 4 and later. */
#include "decode/kernels/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define MASK_VECTOR_BYTES 64
#define MASK_TARGET TARGET_AVX512
#include "decode/kernels/masks.h"

enum { ITEMS = 32 };

TARGET_AVX512 static inline __m512i load(const void *at)
{
    return _mm512_loadu_si512(at);
}

TARGET_AVX512 static inline __m512i spread(unsigned value)
{
    return _mm512_set1_epi16((short)value);
}

TARGET_AVX512 static inline void store_mask(uint64_t *mask, __mmask32 first, __mmask32 second)
{
    *mask = _cvtmask64_u64(_mm512_kunpackd(second, first));
}

TARGET_AVX512 static void split(const uint8_t *samples, size_t groups, unsigned sample_bytes,
                                unsigned low_byte, unsigned high_byte, uint16_t *plane)
{
    /* Two vectors hold 32 samples of up to four bytes, or 16 wider ones. */
    const size_t step = sample_bytes <= 4 ? ITEMS : ITEMS / 2;
    uint8_t picks[64];
    for (unsigned i = 0; i < 64; i++)
        picks[i] = (uint8_t)(i / 2 * sample_bytes + (i % 2 ? high_byte : low_byte));
    const __m512i order = load(picks);
    for (size_t i = 0; i < groups * GROUP_SAMPLES; i += step, samples += step * sample_bytes)
        _mm512_storeu_si512(plane + i,
                            _mm512_permutex2var_epi8(load(samples), order, load(samples + 64)));
}

TARGET_AVX512 static void levels(const uint16_t *plane, size_t groups, unsigned line, uint64_t flip,
                                 uint64_t *mask)
{
    const __m512i bit = spread(1u << line);
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        store_mask(&mask[g], _mm512_test_epi16_mask(load(plane), bit),
                   _mm512_test_epi16_mask(load(plane + ITEMS), bit));
        mask[g] ^= flip;
    }
}

/* Shifts each sample's forerunner into place: on a plane that is not yet in the first-level cache,
 * loads that straddle its lines take twice as long. */
TARGET_AVX512 static void moves(const uint16_t *plane, size_t groups, uint16_t lines,
                                uint64_t *mask)
{
    const __m512i watched = spread(lines);
    __m512i earlier = spread(plane[-1]);
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        __mmask32 moved[2];
#pragma GCC unroll 2
        for (size_t half = 0; half < 2; half++) {
            const __m512i now = load(plane + half * ITEMS);
            const __m512i was = _mm512_shldi_epi32(now, _mm512_alignr_epi32(now, earlier, 15), 16);
            moved[half] = _mm512_test_epi16_mask(_mm512_xor_si512(now, was), watched);
            earlier = now;
        }
        store_mask(&mask[g], moved[0], moved[1]);
    }
}

TARGET_AVX512 static void scan(const uint16_t *plane, size_t groups, const struct scan *what)
{
    const struct scan own = *what;
    const __m512i clock = spread(1u << own.clock_line), flip = spread((unsigned)own.clock_flip);
    const __m512i slow = spread(own.slow_lines), data = spread(own.data_lines);
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        const __m512i first = load(plane), second = load(plane + ITEMS);
        const __m512i first_moves = _mm512_xor_si512(first, load(plane - 1));
        const __m512i second_moves = _mm512_xor_si512(second, load(plane + ITEMS - 1));
        store_mask(&own.clock[g], _mm512_test_epi16_mask(_mm512_xor_si512(first, flip), clock),
                   _mm512_test_epi16_mask(_mm512_xor_si512(second, flip), clock));
        store_mask(&own.slow[g], _mm512_test_epi16_mask(first_moves, slow),
                   _mm512_test_epi16_mask(second_moves, slow));
        store_mask(&own.data[g], _mm512_test_epi16_mask(first_moves, data),
                   _mm512_test_epi16_mask(second_moves, data));
    }
}

TARGET_AVX512 static inline __m512i to_words(__m512i samples, struct word_shape shape)
{
    const __m512i shifted = _mm512_srlv_epi16(samples, spread(shape.shift));
    return _mm512_xor_si512(_mm512_and_si512(shifted, spread(shape.lines)), spread(shape.flip));
}

/* Packs the marks' positions rather than the samples, so that a group takes one store. */
TARGET_AVX512 static void take(const uint16_t *plane, size_t groups, const uint64_t *mask,
                               struct word_shape shape, uint16_t *words, uint32_t *before)
{
    uint8_t positions[GROUP_SAMPLES];
    for (unsigned i = 0; i < GROUP_SAMPLES; i++)
        positions[i] = (uint8_t)i;
    const __m512i all = load(positions);
    size_t count = before[0];
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        before[g] = (uint32_t)count;
        const size_t marked = (size_t)_mm_popcnt_u64(mask[g]);
        const __m512i first = load(plane), second = load(plane + ITEMS);
        const __m512i packed = _mm512_mask_compress_epi8(all, _cvtu64_mask64(mask[g]), all);
        const __m512i order = _mm512_cvtepu8_epi16(_mm512_castsi512_si256(packed));
        const __m512i taken = to_words(_mm512_permutex2var_epi16(first, order, second), shape);
        if (marked <= ITEMS / 2) {
            _mm256_storeu_si256((__m256i *)(words + count), _mm512_castsi512_si256(taken));
        } else {
            const __m512i rest = _mm512_cvtepu8_epi16(_mm512_extracti64x4_epi64(packed, 1));
            _mm512_storeu_si512(words + count, taken);
            _mm512_storeu_si512(words + count + ITEMS,
                                to_words(_mm512_permutex2var_epi16(first, rest, second), shape));
        }
        count += marked;
    }
    before[groups] = (uint32_t)count;
}

TARGET_AVX512 static void take_all(const uint16_t *plane, size_t count, struct word_shape shape,
                                   uint16_t *words)
{
    for (size_t i = 0; i < count; i += ITEMS)
        _mm512_storeu_si512(words + i, to_words(load(plane + i), shape));
}

/* Bit matrices for a byte. A result's bit i is the parity of the bits that byte 7 - i selects. */
#define BYTE_KEPT 0x0102040810204080
#define BYTE_FROM_GRAY ((long long)0xFFFEFCF8F0E0C080)

/* Undoing gray code is linear: each byte is undone by itself, an odd upper byte inverts the lower,
 * and an inversion can be undone afterwards. */
struct undoing {
    __m512i own, from_upper, flip;
};

TARGET_AVX512 static inline struct undoing undoing_for(struct coding coding)
{
    return (struct undoing){_mm512_set1_epi64(coding.gray ? BYTE_FROM_GRAY : BYTE_KEPT),
                            _mm512_set1_epi64(coding.gray ? -1 : 0),
                            spread(coding_undo(coding, 0))};
}

TARGET_AVX512 static inline __m512i undo(const uint16_t *words, struct undoing undoing)
{
    enum { XOR_OF_THREE = 0x96 };
    const __m512i value = load(words), upper = _mm512_srli_epi16(value, 8);
    return _mm512_ternarylogic_epi32(_mm512_gf2p8affine_epi64_epi8(value, undoing.own, 0),
                                     _mm512_gf2p8affine_epi64_epi8(upper, undoing.from_upper, 0),
                                     undoing.flip, XOR_OF_THREE);
}

TARGET_AVX512 static void plain(const uint16_t *words, size_t count, struct coding coding,
                                uint16_t *codes)
{
    const struct undoing undoing = undoing_for(coding);
    for (size_t i = 0; i < count; i += ITEMS)
        _mm512_storeu_si512(codes + i, undo(words + i, undoing));
}

/* A 32-bit item holds one row of each lane. Each step doubles the run of items that an item sums,
 * until a code is the one a vector before it plus that sum. */
TARGET_AVX512 static void differential(const uint16_t *words, size_t count, struct coding coding,
                                       uint16_t *codes)
{
    const struct undoing undoing = undoing_for(coding);
    __m512i sums = _mm512_unpacklo_epi16(spread(codes[-2]), spread(codes[-1]));
    __m512i past[4] = {{0}};
    for (size_t i = 0; i < count; i += ITEMS) {
        const __m512i ones = undo(words + i, undoing);
        const __m512i twos = _mm512_add_epi16(ones, _mm512_alignr_epi32(ones, past[0], 15));
        const __m512i fours = _mm512_add_epi16(twos, _mm512_alignr_epi32(twos, past[1], 14));
        const __m512i eights = _mm512_add_epi16(fours, _mm512_alignr_epi32(fours, past[2], 12));
        const __m512i all = _mm512_add_epi16(eights, _mm512_alignr_epi32(eights, past[3], 8));
        past[0] = ones, past[1] = twos, past[2] = fours, past[3] = eights;
        sums = _mm512_add_epi16(sums, all);
        _mm512_storeu_si512(codes + i, _mm512_and_si512(sums, spread(coding.lines)));
    }
}

TARGET_AVX512 static size_t find_other(const uint16_t *codes, size_t count, uint16_t value)
{
    for (size_t i = 0; i < count; i += ITEMS) {
        const uint32_t others = _mm512_cmpneq_epi16_mask(load(codes + i), spread(value));
        if (others)
            return i + _tzcnt_u32(others) < count ? i + _tzcnt_u32(others) : count;
    }
    return count;
}

TARGET_AVX512 static size_t list_marked(const uint64_t *mask, size_t groups, uint16_t *list)
{
    __m128i indexes = _mm_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7);
    size_t count = 0;
    for (size_t g = 0; g < groups; g += 8, indexes = _mm_add_epi16(indexes, _mm_set1_epi16(8))) {
        const __mmask8 marked = _mm512_mask_test_epi64_mask(
            (__mmask8)_bzhi_u32(0xFF, groups - g < 8 ? (unsigned)(groups - g) : 8), load(mask + g),
            load(mask + g));
        _mm_storeu_si128((__m128i *)(list + count),
                         _mm_mask_compress_epi16(indexes, marked, indexes));
        count += (size_t)_mm_popcnt_u32(marked);
    }
    return count;
}

void kernels_upgrade_avx512(struct kernels *kernels)
{
    *kernels = (struct kernels){split, levels,   moves, scan,         edges,      unsteady,
                                take,  take_all, plain, differential, find_other, list_marked};
}
#endif
