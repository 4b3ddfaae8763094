/* The reference kernels, and the choice of faster ones. */
#include "decode/kernels/kernels.h"

#define MASK_VECTOR_BYTES 8
#define MASK_TARGET
#include "decode/kernels/masks.h"

/* Each step doubles the rows: first without its item, then with that item's two bytes in front. */
#define PACK_0(...)                                                                                \
    {__VA_ARGS__},                                                                                 \
    {                                                                                              \
        0, 1, __VA_ARGS__                                                                          \
    }
#define PACK_1(...) PACK_0(__VA_ARGS__), PACK_0(2, 3, __VA_ARGS__)
#define PACK_2(...) PACK_1(__VA_ARGS__), PACK_1(4, 5, __VA_ARGS__)
#define PACK_3(...) PACK_2(__VA_ARGS__), PACK_2(6, 7, __VA_ARGS__)
#define PACK_4(...) PACK_3(__VA_ARGS__), PACK_3(8, 9, __VA_ARGS__)
#define PACK_5(...) PACK_4(__VA_ARGS__), PACK_4(10, 11, __VA_ARGS__)
#define PACK_6(...) PACK_5(__VA_ARGS__), PACK_5(12, 13, __VA_ARGS__)
_Alignas(16) const uint8_t kernels_pack_order[256][16] = {PACK_6(0), PACK_6(14, 15)};

static void split(const uint8_t *samples, size_t groups, unsigned sample_bytes, unsigned low_byte,
                  unsigned high_byte, uint16_t *plane)
{
    for (size_t i = 0; i < groups * GROUP_SAMPLES; i++, samples += sample_bytes)
        plane[i] = (uint16_t)(samples[low_byte] | samples[high_byte] << 8);
}

static void levels(const uint16_t *plane, size_t groups, unsigned line, uint64_t flip,
                   uint64_t *mask)
{
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        uint64_t bits = 0;
        for (unsigned i = 0; i < GROUP_SAMPLES; i++)
            bits |= (uint64_t)(plane[i] >> line & 1) << i;
        mask[g] = bits ^ flip;
    }
}

static void moves(const uint16_t *plane, size_t groups, uint16_t lines, uint64_t *mask)
{
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        uint64_t bits = 0;
        for (int i = 0; i < GROUP_SAMPLES; i++)
            bits |= (uint64_t)(((plane[i] ^ plane[i - 1]) & lines) != 0) << i;
        mask[g] = bits;
    }
}

static void scan(const uint16_t *plane, size_t groups, const struct scan *what)
{
    levels(plane, groups, what->clock_line, what->clock_flip, what->clock);
    moves(plane, groups, what->slow_lines, what->slow);
    moves(plane, groups, what->data_lines, what->data);
}

static uint16_t to_word(uint16_t sample, struct word_shape shape)
{
    return (uint16_t)((sample >> shape.shift & shape.lines) ^ shape.flip);
}

static void take(const uint16_t *plane, size_t groups, const uint64_t *mask,
                 struct word_shape shape, uint16_t *words, uint32_t *before)
{
    uint32_t count = before[0];
    for (size_t g = 0; g < groups; g++, plane += GROUP_SAMPLES) {
        before[g] = count;
        for (uint64_t bits = mask[g]; bits; bits &= bits - 1)
            words[count++] = to_word(plane[__builtin_ctzll(bits)], shape);
    }
    before[groups] = count;
}

static void take_all(const uint16_t *plane, size_t count, struct word_shape shape, uint16_t *words)
{
    for (size_t i = 0; i < count; i++)
        words[i] = to_word(plane[i], shape);
}

static void plain(const uint16_t *words, size_t count, struct coding coding, uint16_t *codes)
{
    for (size_t i = 0; i < count; i++)
        codes[i] = coding_undo(coding, words[i]);
}

static void differential(const uint16_t *words, size_t count, struct coding coding, uint16_t *codes)
{
    for (size_t i = 0; i < count; i++, codes++)
        *codes = (uint16_t)((codes[-2] + coding_undo(coding, words[i])) & coding.lines);
}

static size_t find_other(const uint16_t *codes, size_t count, uint16_t value)
{
    size_t i = 0;
    while (i < count && codes[i] == value)
        i++;
    return i;
}

static size_t list_marked(const uint64_t *mask, size_t groups, uint16_t *list)
{
    size_t count = 0;
    for (size_t g = 0; g < groups; g++) {
        list[count] = (uint16_t)g;
        count += mask[g] != 0;
    }
    return count;
}

void kernels_init(struct kernels *kernels, enum cpu_level level)
{
    *kernels = (struct kernels){split, levels,   moves, scan,         edges,      unsteady,
                                take,  take_all, plain, differential, find_other, list_marked};
#if defined(__x86_64__)
    if (level == CPU_AVX2)
        kernels_upgrade_avx2(kernels);
    if (level == CPU_AVX512)
        kernels_upgrade_avx512(kernels);
#elif defined(__aarch64__)
    if (level == CPU_NEON)
        kernels_upgrade_neon(kernels);
#else
    (void)level;
#endif
}
