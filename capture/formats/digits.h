/* Text, eight characters at a time in ordinary registers. The first is a word's lowest byte. */
#ifndef CAPTURE_FORMATS_DIGITS_H
#define CAPTURE_FORMATS_DIGITS_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

#define EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (value))

static inline uint64_t digits_load(const void *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* How many bytes come before the first one that is not zero. */
static inline unsigned digits_before(uint64_t stops)
{
    return stops ? (unsigned)__builtin_ctzll(stops) / 8 : 8;
}

/* Keeps the first `count` bytes, 0 to 8, and moves them to the word's end. */
static inline uint64_t digits_right_aligned(uint64_t word, unsigned count)
{
    return word << (32 - 4 * count) << (32 - 4 * count);
}

/* These two take characters that have been exclusive-ored with '0'. */
static inline unsigned digits_decimal_run(uint64_t digits)
{
    return digits_before((digits | (digits + EACH_BYTE(0x76))) & EACH_BYTE(0x80));
}

static inline uint64_t digits_decimal_value(uint64_t digits)
{
    digits = (digits * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF;
    digits = (digits * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF;
    return (digits * ((uint64_t)10000 << 32 | 1)) >> 32;
}

#endif
