/* Cuts a VCD into tokens, which any white space separates, and knows their line. */
#ifndef CAPTURE_FORMATS_VCD_LEXER_H
#define CAPTURE_FORMATS_VCD_LEXER_H

#include "capture/io/stream.h"

/* A value and its identifier together. */
enum { VCD_STATEMENT_BYTES_MAX = 1 << 20 };

struct vcd_lexer {
    struct stream *stream;
    const uint8_t *bytes; /* a view of the stream's buffer */
    size_t count;
    size_t at;         /* what lies before it is done with */
    uint64_t lfs, crs; /* before `bytes` */
};

/* Offsets count from the lexer's `at`, so they outlive a refill. */
struct vcd_token {
    size_t start, end;
};

enum vcd_next {
    VCD_TOKEN,
    VCD_STALL, /* a live source has nothing for now */
    VCD_END,   /* see stream_state() for which kind */
    VCD_FAULT, /* the error is set */
};

static inline bool vcd_is_space(uint8_t c)
{
    const uint64_t spaces = (uint64_t)1 << ' ' | 0x1F << '\t' | 1 << 0x1A; /* DOS ends on 0x1A */
    return c <= ' ' && spaces >> c & 1;
}

/* Finds the first token at or after offset `from`. Only white space at offset 0 is consumed. */
enum vcd_next vcd_lexer_next(struct vcd_lexer *lexer, size_t from, struct vcd_token *token,
                             struct error *err);

static inline const char *vcd_lexer_text(const struct vcd_lexer *lexer, struct vcd_token token)
{
    return (const char *)lexer->bytes + lexer->at + token.start;
}

/* Makes the view hold the next `wanted` bytes, unless the input ends or stalls first. */
void vcd_lexer_look_ahead(struct vcd_lexer *lexer, size_t wanted);

/* Whatever its case. */
bool vcd_lexer_is(const struct vcd_lexer *lexer, struct vcd_token token, const char *word);

/* Puts the line of `at` before the error, and is false. */
bool vcd_lexer_locate(const struct vcd_lexer *lexer, struct error *err);

/* Fails with `line N: "TOKEN" complaint`. */
bool vcd_lexer_refuse(const struct vcd_lexer *lexer, struct vcd_token token, const char *complaint,
                      struct error *err);

#endif
