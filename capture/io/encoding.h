/* Text encodings: telling which one bytes are in, and turning it into UTF-8. */
#ifndef CAPTURE_IO_ENCODING_H
#define CAPTURE_IO_ENCODING_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

enum { ENCODING_INVALID = 0xFFFD };

struct encoding {
    unsigned unit_bytes; /* 1: UTF-8 or a code page; 2: UTF-16; 4: UTF-32 */
    bool big_endian;
    unsigned mark_bytes; /* of the byte-order mark */
};

/* The likeliest encoding, given that `bytes` are the start of a text. */
struct encoding encoding_guess(const uint8_t *bytes, size_t count);

/* Reads one character (one byte, if units are bytes) and returns its size, or 0 if it is cut. */
size_t encoding_next(struct encoding encoding, const uint8_t *bytes, size_t count,
                     uint32_t *character);

/* Stores up to four bytes and returns how many. */
size_t encoding_put_utf8(uint32_t character, uint8_t *bytes);

/* A character that text does not hold. */
bool encoding_is_control(uint32_t character);

/* A copy as UTF-8. Text that is not valid UTF-8 is read as Windows-1252. NULL on failure. */
char *encoding_to_utf8(const char *name, size_t length, struct error *err);

#endif
