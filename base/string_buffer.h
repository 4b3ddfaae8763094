/* Text of any length, printed into memory. */
#ifndef BASE_STRING_BUFFER_H
#define BASE_STRING_BUFFER_H

#include "base/error.h"

#include <stdio.h>

/* Must stay where it is until memo_close(). */
struct memo {
    char *text;
    size_t bytes;
    FILE *stream;
};

FILE *memo_open(struct memo *memo);

/* Returns what was printed. Free it. */
char *memo_close(struct memo *memo);

/* All in one call. Free it. */
char *memo_format(const char *format, ...) PRINTF_LIKE(1);

#endif
