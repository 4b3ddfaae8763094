/* The fast row parser, compiled from one row of the table. It reads the rows that are written as
 * that one is, and stops at any other, for the general parser to read or refuse. */
#ifndef CAPTURE_FORMATS_CSV_FAST_ROW_H
#define CAPTURE_FORMATS_CSV_FAST_ROW_H

#include "capture/formats/csv/row.h"

struct fast_row;

/* `model` is a row with its line end. NULL if only the general parser can read such rows. */
struct fast_row *fast_row_compile(const struct row_parser *parser, struct cell model);
void fast_row_free(struct fast_row *fast);

/* The last byte of the model row. */
char fast_row_line_end(const struct fast_row *fast);

/* Reads rows from `*text`, which it advances, up to `end`, which follows a line end and has
 * STREAM_SLACK_BYTES after it. Returns how many. */
size_t fast_row_parse(const struct fast_row *fast, const char **text, const char *end,
                      struct table_row *rows, size_t capacity);

#endif
