/* Random numbers as a function of a seed, a purpose and an index. Integers only, so that a seed
 * gives the same capture on every machine and in blocks of any size. */
#ifndef SYNTH_MODEL_RANDOM_H
#define SYNTH_MODEL_RANDOM_H

#include <stdint.h>

enum random_purpose {
    RANDOM_NOISE = 1,
    RANDOM_EDGES,
    RANDOM_SKEW,
    RANDOM_JITTER,
    RANDOM_FLOATING,
    RANDOM_SPARKLE,
};

/* The standard deviations of random_normal() and random_normal_half(), in 1/256. */
enum { RANDOM_NORMAL_SIGMA_Q8 = 53509, RANDOM_HALF_SIGMA_Q8 = 37837 };

/* SplitMix64's output at step `index` from `key`. */
static inline uint64_t random_at(uint64_t key, uint64_t index)
{
    uint64_t z = key + index * 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return z ^ z >> 31;
}

static inline uint64_t random_key(uint64_t seed, enum random_purpose purpose)
{
    return random_at(random_at(seed, 1), purpose);
}

/* The sum of eight uniform bytes about its mean: normal out to nearly five sigma. */
static inline int32_t random_normal(uint64_t bits)
{
    const uint64_t even = 0x00FF00FF00FF00FFu;
    return (int32_t)(((bits & even) + (bits >> 8 & even)) * 0x0001000100010001u >> 48) - 1020;
}

/* The same with four bytes, which ends at 3.45 sigma. */
static inline int32_t random_normal_half(uint32_t bits)
{
    return (int32_t)(((bits & 0x00FF00FFu) + (bits >> 8 & 0x00FF00FFu)) * 0x00010001u >> 16) - 510;
}

#endif
