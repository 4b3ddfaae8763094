/* Letters and their case, the same in every locale. The C library's functions follow the locale,
 * and in a Turkish one "i" and "I" are different letters. */
#ifndef BASE_ASCII_H
#define BASE_ASCII_H

#include <stdbool.h>
#include <stddef.h>

static inline char ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline char ascii_upper(char c)
{
    return (char)(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
}

static inline bool ascii_is_letter(char c)
{
    return ascii_lower(c) != ascii_upper(c);
}

static inline bool ascii_is_alnum(char c)
{
    return ascii_is_letter(c) || (c >= '0' && c <= '9');
}

/* As strcasecmp, strncasecmp and strcasestr. */
int ascii_compare(const char *a, const char *b);
int ascii_compare_n(const char *a, const char *b, size_t length);
const char *ascii_find(const char *text, const char *word);

#endif
