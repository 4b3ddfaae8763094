/* What the terminal can show, and text laid out for it. */
#ifndef CLI_TERMINAL_H
#define CLI_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

enum { TERMINAL_COLUMNS = 80 };

struct terminal {
    bool interactive; /* a terminal that can move its cursor */
    bool colour;      /* the same, unless NO_COLOR is set */
    bool utf8;
    size_t columns; /* TERMINAL_COLUMNS, or fewer on a narrow terminal */
};

struct terminal terminal_probe(FILE *stream);

enum ink { INK_PLAIN, INK_TITLE, INK_QUIET, INK_GOOD, INK_DOUBT, INK_BAD, INK_DATA };

/* Colours what is printed next, until INK_PLAIN. Does nothing where there is no colour. */
void terminal_ink(FILE *out, const struct terminal *terminal, enum ink ink);

/* Prints `text`, made safe, in that ink, and returns its width in characters. */
size_t terminal_print(FILE *out, const struct terminal *terminal, enum ink ink, const char *text);

/* A copy with no control characters, and ASCII unless the locale is UTF-8. Free it. */
char *terminal_text(const char *text);

/* The characters in UTF-8 text. */
size_t terminal_width(const char *text);

/* Joins two words that terminal_wrap() must keep on one line. It is printed as a space. */
#define TERMINAL_TIE "\u00a0"

/* Prints `text`, made safe, and a newline, from a cursor at column `at`. It breaks between words
 * to stay within `columns`, and indents each further line by `indent`. */
void terminal_wrap(FILE *out, const char *text, size_t at, size_t indent, size_t columns);

#endif
