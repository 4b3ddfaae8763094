/* The lines of text that `sigrok-cli -O binary` prints among its samples. */
#ifndef FORMATS_SIGROK_TEXT_H
#define FORMATS_SIGROK_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SIGROK_LINE_BYTES_MAX = 64 };

enum sigrok_line_kind {
    SIGROK_META,   /* "META samplerate: 8000000" */
    SIGROK_FRAME,  /* "FRAME-BEGIN" or "FRAME-END", around an acquisition */
    SIGROK_ANALOG, /* "A0: 1.2500 V DC" */
    /* A reading of a renamed channel. Where its name begins cannot be told from the samples. */
    SIGROK_NAMED_ANALOG,
};

struct sigrok_line {
    enum sigrok_line_kind kind;
    size_t start, end;
    double rate_hz; /* of SIGROK_META */
};

/* Finds the first whole line. */
bool sigrok_line_find(const uint8_t *bytes, size_t count, struct sigrok_line *line);

#endif
