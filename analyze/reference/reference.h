/* The codes that a capture is held to, wherever they come from. */
#ifndef ANALYZE_REFERENCE_REFERENCE_H
#define ANALYZE_REFERENCE_REFERENCE_H

#include "decode/rows.h"

/* What CODE_UNKNOWN stands for in a row. Any other code is itself, whatever the row's kind says. */
enum code_kind {
    KIND_CODE,      /* 65535, on a 16-bit bus */
    KIND_UNKNOWN,   /* nobody can know the code, so the row is not compared */
    KIND_UNDEFINED, /* x or z, which differs from every code */
    KIND_AFTER_GAP, /* unknown, and the rows before do not lead up to it */
};

static inline enum code_kind span_code_kind(const struct span *span)
{
    return span->known ? KIND_CODE : span->undefined ? KIND_UNDEFINED : KIND_UNKNOWN;
}

struct reference {
    void *context;
    /* Waits for the next rows, and stores their codes and kinds. Returns 0 only at the end. */
    size_t (*read)(void *context, uint16_t *codes, uint8_t *kinds, size_t capacity);

    /* A picture's codes, which `read` gives too; otherwise NULL. */
    const uint16_t *pixels;
    size_t width, height;

    unsigned bits;             /* 0: not known */
    bool is_same_capture;      /* so the two have their gaps in the same rows */
    const char *detected_code; /* the output code that was undone unasked, or NULL */
    unsigned tolerance_lsb;
};

#endif
