/* Integers as they lie in packets and files. Callers have checked that the bytes are there. */
#ifndef CAPTURE_WIRE_H
#define CAPTURE_WIRE_H

#include <stdbool.h>
#include <stdint.h>

static inline uint64_t wire_get(const uint8_t *at, unsigned bytes, bool big_endian)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < bytes; i++)
        value = value << 8 | at[big_endian ? i : bytes - 1 - i];
    return value;
}

static inline void wire_put(uint8_t *at, unsigned bytes, bool big_endian, uint64_t value)
{
    for (unsigned i = 0; i < bytes; i++)
        at[big_endian ? bytes - 1 - i : i] = (uint8_t)(value >> 8 * i);
}

static inline uint16_t wire_get_be16(const uint8_t *at)
{
    return (uint16_t)wire_get(at, 2, true);
}

static inline void wire_put_be16(uint8_t *at, uint64_t value)
{
    wire_put(at, 2, true, value);
}

/* The low `bits` bits, 1 to 64 of them. */
static inline uint64_t wire_mask(unsigned bits)
{
    return UINT64_MAX >> (64 - bits);
}

#endif
