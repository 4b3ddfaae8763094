/* Little-endian fields of Saleae's binary files, which are not aligned. */
#ifndef CAPTURE_FORMATS_SALEAE_FIELDS_H
#define CAPTURE_FORMATS_SALEAE_FIELDS_H

#include "capture/io/stream.h"

#include <endian.h>
#include <string.h>

#define SALEAE_MARK "<SALEAE>"

/* Consumes `count` bytes, which hold until the next peek. NULL, with the reason, if they lack. */
const uint8_t *fields_take(struct stream *stream, size_t count, struct error *err);

/* Fails unless the stream has ended, and well. */
bool fields_expect_end(struct stream *stream, struct error *err);

static inline uint32_t fields_u32(const uint8_t *bytes)
{
    uint32_t value;
    memcpy(&value, bytes, sizeof value);
    return le32toh(value);
}

static inline uint64_t fields_u64(const uint8_t *bytes)
{
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return le64toh(value);
}

static inline double fields_f64(const uint8_t *bytes)
{
    const uint64_t bits = fields_u64(bytes);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#endif
