/* Text of any length, printed into memory. */
#ifndef BASE_STRING_BUFFER_H
#define BASE_STRING_BUFFER_H

#include "base/error.h"

#include <stdio.h>

/* Must stay where it is until string_buffer_close(). */
struct string_buffer {
    char *text;
    size_t bytes;
    FILE *stream;
};

FILE *string_buffer_open(struct string_buffer *buffer);

/* Returns what was printed. Free it. */
char *string_buffer_close(struct string_buffer *buffer);

/* All in one call. Free it. */
char *string_format(const char *format, ...) PRINTF_LIKE(1);

#endif
