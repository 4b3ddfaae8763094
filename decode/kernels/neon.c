/* Kernels for 64-bit ARM. */
#include "decode/kernels/kernels.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#define MASK_VECTOR_BYTES 16
#define MASK_TARGET
#include "decode/kernels/masks.h"

enum { ITEMS = 8 };

/* Four vectors hold eight samples of any size. */
static void split(const uint8_t *samples, size_t groups, unsigned sample_bytes, unsigned low_byte,
                  unsigned high_byte, uint16_t *plane)
{
    uint8_t picks[16];
    for (unsigned i = 0; i < 16; i++)
        picks[i] = (uint8_t)(i / 2 * sample_bytes + (i % 2 ? high_byte : low_byte));
    const uint8x16_t order = vld1q_u8(picks);
    for (size_t i = 0; i < groups * GROUP_SAMPLES; i += ITEMS, samples += ITEMS * sample_bytes)
        vst1q_u16(plane + i, vreinterpretq_u16_u8(vqtbl4q_u8(vld1q_u8_x4(samples), order)));
}

/* NEON has no instruction for this: each all-ones item keeps one bit, and sums join them. */
static inline uint64_t to_mask(const uint16x8_t tests[8])
{
    const uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201u));
    uint8x16_t bytes[4];
    for (size_t i = 0; i < 4; i++)
        bytes[i] = vandq_u8(weights, vuzp1q_u8(vreinterpretq_u8_u16(tests[2 * i]),
                                               vreinterpretq_u8_u16(tests[2 * i + 1])));
    const uint8x16_t sums = vpaddq_u8(vpaddq_u8(bytes[0], bytes[1]), vpaddq_u8(bytes[2], bytes[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

static void levels(const uint16_t *plane, size_t groups, unsigned line, uint64_t flip,
                   uint64_t *mask)
{
    const uint16x8_t bit = vdupq_n_u16((uint16_t)(1u << line));
    for (size_t g = 0; g < groups; g++) {
        uint16x8_t tests[8];
#pragma GCC unroll 8
        for (size_t part = 0; part < 8; part++, plane += ITEMS)
            tests[part] = vtstq_u16(vld1q_u16(plane), bit);
        mask[g] = to_mask(tests) ^ flip;
    }
}

static void moves(const uint16_t *plane, size_t groups, uint16_t lines, uint64_t *mask)
{
    for (size_t g = 0; g < groups; g++) {
        uint16x8_t tests[8];
#pragma GCC unroll 8
        for (size_t part = 0; part < 8; part++, plane += ITEMS)
            tests[part] =
                vtstq_u16(veorq_u16(vld1q_u16(plane), vld1q_u16(plane - 1)), vdupq_n_u16(lines));
        mask[g] = to_mask(tests);
    }
}

static void scan(const uint16_t *plane, size_t groups, const struct scan *what)
{
    levels(plane, groups, what->clock_line, what->clock_flip, what->clock);
    moves(plane, groups, what->slow_lines, what->slow);
    moves(plane, groups, what->data_lines, what->data);
}

static void take_all(const uint16_t *plane, size_t count, struct word_shape shape, uint16_t *words)
{
    const int16x8_t right = vdupq_n_s16((int16_t)(0 - (int)shape.shift));
    for (size_t i = 0; i < count; i += ITEMS) {
        const uint16x8_t lines =
            vandq_u16(vshlq_u16(vld1q_u16(plane + i), right), vdupq_n_u16(shape.lines));
        vst1q_u16(words + i, veorq_u16(lines, vdupq_n_u16(shape.flip)));
    }
}

static void take(const uint16_t *plane, size_t groups, const uint64_t *mask,
                 struct word_shape shape, uint16_t *words, uint32_t *before)
{
    size_t count = before[0];
    for (size_t g = 0; g < groups; g++) {
        before[g] = (uint32_t)count;
        uint64_t bits = mask[g];
        uint64_t counts = vget_lane_u64(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(bits))), 0);
#pragma GCC unroll 8
        for (int part = 0; part < 8; part++, plane += ITEMS, bits >>= 8, counts >>= 8) {
            const uint8x16_t packed = vqtbl1q_u8(vreinterpretq_u8_u16(vld1q_u16(plane)),
                                                 vld1q_u8(kernels_pack_order[bits & 0xFF]));
            vst1q_u16(words + count, vreinterpretq_u16_u8(packed));
            count += counts & 0xFF;
        }
    }
    before[groups] = (uint32_t)count;
    take_all(words + before[0], count - before[0], shape, words + before[0]);
}

static inline uint16x8_t undo(const uint16_t *words, struct coding coding)
{
    uint16x8_t value = veorq_u16(vld1q_u16(words), vdupq_n_u16(coding.flip));
    if (coding.gray) {
        value = veorq_u16(value, vshrq_n_u16(value, 1));
        value = veorq_u16(value, vshrq_n_u16(value, 2));
        value = veorq_u16(value, vshrq_n_u16(value, 4));
        value = veorq_u16(value, vshrq_n_u16(value, 8));
    }
    return value;
}

static void plain(const uint16_t *words, size_t count, struct coding coding, uint16_t *codes)
{
    for (size_t i = 0; i < count; i += ITEMS)
        vst1q_u16(codes + i, undo(words + i, coding));
}

/* A 32-bit item holds one row of each lane, so the running sums move by 32-bit items. */
static void differential(const uint16_t *words, size_t count, struct coding coding, uint16_t *codes)
{
    const uint16x8_t zero = vdupq_n_u16(0);
    uint16x8_t lanes = vzip1q_u16(vdupq_n_u16(codes[-2]), vdupq_n_u16(codes[-1]));
    for (size_t i = 0; i < count; i += ITEMS) {
        uint16x8_t sums = undo(words + i, coding);
        sums = vaddq_u16(sums, vextq_u16(zero, sums, 6));
        sums = vaddq_u16(sums, vextq_u16(zero, sums, 4));
        vst1q_u16(codes + i, vandq_u16(vaddq_u16(sums, lanes), vdupq_n_u16(coding.lines)));
        lanes = vaddq_u16(lanes,
                          vreinterpretq_u16_u32(vdupq_laneq_u32(vreinterpretq_u32_u16(sums), 3)));
    }
}

static size_t find_other(const uint16_t *codes, size_t count, uint16_t value)
{
    for (size_t i = 0; i < count; i += ITEMS) {
        const uint8x8_t same = vmovn_u16(vceqq_u16(vld1q_u16(codes + i), vdupq_n_u16(value)));
        const uint64_t others = ~vget_lane_u64(vreinterpret_u64_u8(same), 0);
        if (others) {
            const size_t at = i + (size_t)__builtin_ctzll(others) / 8;
            return at < count ? at : count;
        }
    }
    return count;
}

void kernels_upgrade_neon(struct kernels *kernels)
{
    *kernels =
        (struct kernels){split, levels,   moves, scan,         edges,      unsteady,
                         take,  take_all, plain, differential, find_other, kernels->list_marked};
}
#endif
