/* The fast row parser, compiled from one row of the table. It reads the rows that are written as
 * that one is, and stops at any other, for the general parser to read or refuse. */
#ifndef CAPTURE_FORMATS_CSV_FAST_ROW_H
#define CAPTURE_FORMATS_CSV_FAST_ROW_H

#include "capture/formats/csv/row.h"

struct shape;

/* `model` is a row with its line end. NULL if it has no shape that pays. */
struct shape *shape_compile(const struct row_parser *parser, struct cell model);
void shape_free(struct shape *shape);

/* The last byte of a row of this shape. */
char shape_line_end(const struct shape *shape);

/* Reads rows from `*text`, which it advances, up to `end`, which follows a line end and has
 * STREAM_SLACK_BYTES after it. Returns how many. */
size_t shape_parse(const struct shape *shape, const char **text, const char *end, struct row *rows,
                   size_t capacity);

#endif
