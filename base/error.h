/* A failure travels upwards as one sentence for the user: the place, the cause, what would help. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct error {
    char text[1024];
};

void error_set(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Puts "PREFIX: " before the text. */
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Sets the error and is false: `return FAIL(err, "line %u: ...", line);` */
#define FAIL(err, ...) (error_set(err, __VA_ARGS__), false)

#endif
