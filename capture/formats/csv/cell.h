/* Lines of a table and the cells in them. */
#ifndef CAPTURE_FORMATS_CSV_CELL_H
#define CAPTURE_FORMATS_CSV_CELL_H

#include <stdbool.h>
#include <stddef.h>

enum {
    TABLE_LINE_BYTES_MAX = 1 << 20,
    TABLE_COLUMNS_MAX = 8192,
    PREAMBLE_LINES_MAX = 64,
    SEPARATOR_NONE = '\n',  /* a line is one cell */
    SEPARATOR_BLANKS = ' ', /* any run of spaces and tabs */
};

/* Borrowed text with no NUL after it. */
struct cell {
    const char *text;
    size_t length;
};

struct cell_text {
    char text[48];
};

struct cell cell_of(const char *text);
struct cell cell_trim(struct cell cell);
struct cell cell_after(struct cell cell, size_t bytes);

bool cell_equal(struct cell a, struct cell b);

/* These ignore letter case. `words` ends with NULL. */
bool cell_starts(struct cell cell, const char *prefix);
bool cell_among(struct cell cell, const char *const *words);
/* Whether `word` occurs; `rest`, which may be NULL, is what follows it. */
bool cell_find(struct cell cell, const char *word, struct cell *rest);

/* The cell's start, for a message. */
struct cell_text cell_show(struct cell cell);

/* A name in lower case with single spaces between its words: "Time [µs]" gives "time us". */
struct cell_text cell_words(struct cell cell);

/* Stores the first `capacity` cells, trimmed and without their quotes; those that the line lacks
 * are empty. Returns how many there are, up to the last that is not empty. A "//" comment may
 * follow the cells of a line that has no separator but blanks. */
size_t line_split(struct cell line, char separator, struct cell *cells, size_t capacity);

/* One cell of line_split(). */
struct cell line_cell(struct cell line, char separator, size_t column);

/* Takes the next word of a word list off `rest`. Empty at the line's end or at a comment. */
struct cell line_word(struct cell *rest);

/* The length of the line at `text`, or `bytes` if it does not end there. */
size_t line_length(const char *text, size_t bytes);

/* Whether it ends in zero bytes, as a crash leaves where a file was never written. */
bool line_ends_in_hole(struct cell line, bool ended);

/* The header and the lines around it. Where one comes again, another export follows. */
struct preamble {
    struct cell lines[PREAMBLE_LINES_MAX];
    size_t count;
};
bool preamble_has(const struct preamble *preamble, struct cell line);

enum line_kind {
    LINE_EMPTY,
    LINE_COMMENT,
    LINE_FRAME, /* sigrok's mark between two acquisitions, or PScope's after the last row */
    LINE_CELLS,
};

enum line_kind line_kind(struct cell line, char separator);

#endif
