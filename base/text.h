/* Small string jobs: bounded appending, making outside text safe to show, near-miss suggestions. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/error.h"

#include <stddef.h>
#include <stdio.h>

/* Appends to the string in `buffer`, cutting at its end. */
void text_append(char *buffer, size_t buffer_bytes, const char *format, ...) PRINTF_LIKE(3);

/* The length of the valid UTF-8 character at `text`, or 0. Reads at most `bytes`. */
size_t text_utf8_length(const char *text, size_t bytes);

/* A copy that is valid UTF-8 with no control characters: each offender becomes '?'. Free it. */
char *text_printable(const char *text);

/* Prints `prefix`, then `word`, quoted if a shell would not pass it on as it is. */
void text_print_shell_word(FILE *out, const char *prefix, const char *word);

/* Cuts white space from both ends, in place, and returns the new start. */
char *text_trim(char *text);

/* The index of `word` in a NULL-ended list, whatever its case, or -1. */
int text_index(const char *const *list, const char *word);

/* Offer it every valid word; `best` is then the likeliest one meant by `typed`, or NULL. */
struct suggestion {
    const char *typed;
    const char *best;
    size_t distance;
};
void text_suggest(struct suggestion *suggestion, const char *candidate);

#endif
