/* The hot loops. Plain C is the reference; each CPU level replaces what it can do faster.
 *
 * A plane is 16 lines of every sample. A mask has one bit per sample, the earliest in bit 0, and a
 * group is the 64 samples of one mask word. */
#ifndef DECODE_KERNELS_KERNELS_H
#define DECODE_KERNELS_KERNELS_H

#include "base/os/cpu.h"
#include "decode/kernels/clock_rules.h"

#include <stddef.h>
#include <stdint.h>

enum {
    GROUP_SAMPLES = 64,
    KERNEL_SLACK = 64,    /* items past `count` or `groups` that a kernel may read or overwrite */
    PULSE_REACH_MAX = 62, /* the furthest back that `edges` can look */
};

/* word = (plane >> shift & lines) ^ flip */
struct word_shape {
    unsigned shift;
    uint16_t lines, flip;
};

/* What `scan` looks at, and the masks that it fills. */
struct scan {
    unsigned clock_line;
    uint64_t clock_flip;
    uint16_t slow_lines, data_lines;
    uint64_t *clock, *slow, *data;
};

struct coding {
    uint16_t flip, lines;
    bool gray;
};

struct kernels {
    /* Makes a plane of two of each sample's bytes. */
    void (*split)(const uint8_t *samples, size_t groups, unsigned sample_bytes, unsigned low_byte,
                  unsigned high_byte, uint16_t *plane);
    /* One line's levels, each mask word exclusive-ored with `flip`. */
    void (*levels)(const uint16_t *plane, size_t groups, unsigned line, uint64_t flip,
                   uint64_t *mask);
    /* Marks the samples in which any of `lines` differs from the one before. Reads plane[-1]. */
    void (*moves)(const uint16_t *plane, size_t groups, uint16_t lines, uint64_t *mask);
    /* `levels` for the clock and `moves` for two sets of lines, in one pass. */
    void (*scan)(const uint16_t *plane, size_t groups, const struct scan *scan);
    /* Marks rising edges, and the edges that end a pulse which breaks a rule. Reads clock[-1]. */
    void (*edges)(const uint64_t *clock, size_t groups, const struct clock_rules *rules,
                  uint64_t *rising, uint64_t *faulty);
    /* Marks each `taken` sample for which `moved` has marks both `shift` (below 64) and one more
     * samples later. Reads moved[groups]. */
    void (*unsteady)(const uint64_t *moved, unsigned shift, const uint64_t *taken, size_t groups,
                     uint64_t *mask);
    /* Keeps the marked samples as words. They go to words[before[0]] onwards, and before[g] is set
     * to where group g's begin, for g up to and including `groups`. */
    void (*take)(const uint16_t *plane, size_t groups, const uint64_t *mask,
                 struct word_shape shape, uint16_t *words, uint32_t *before);
    /* Keeps every sample. `words` may be `plane`, or lie before it. */
    void (*take_all)(const uint16_t *plane, size_t count, struct word_shape shape, uint16_t *words);

    /* Undoes inversion and gray code. `codes` may be `words`. */
    void (*plain)(const uint16_t *words, size_t count, struct coding coding, uint16_t *codes);
    /* The same, and adds each to the code two rows before. Reads codes[-2] and codes[-1]. */
    void (*differential)(const uint16_t *words, size_t count, struct coding coding,
                         uint16_t *codes);

    /* The index of the first code that is not `value`, or `count`. */
    size_t (*find_other)(const uint16_t *codes, size_t count, uint16_t value);
    /* Lists the groups whose mask word is not zero, and counts them. */
    size_t (*list_marked)(const uint64_t *mask, size_t groups, uint16_t *list);
};

/* The level must be one that cpu_supports(). */
void kernels_init(struct kernels *kernels, enum cpu_level level);

/* For kernels_init() and the vector files. */
void kernels_upgrade_avx2(struct kernels *kernels);
void kernels_upgrade_avx512(struct kernels *kernels);
void kernels_upgrade_neon(struct kernels *kernels);

/* Row m lists the bytes of the 16-bit items that the bits of m select. */
extern _Alignas(16) const uint8_t kernels_pack_order[256][16];

static inline uint16_t gray_to_binary(uint16_t gray)
{
    unsigned value = gray;
    value ^= value >> 1;
    value ^= value >> 2;
    value ^= value >> 4;
    value ^= value >> 8;
    return (uint16_t)value;
}

static inline uint16_t coding_undo(struct coding coding, uint16_t word)
{
    return coding.gray ? gray_to_binary(word ^ coding.flip) : word ^ coding.flip;
}

#endif
