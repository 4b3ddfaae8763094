/* Cuts a stream into lines, and hands each to the fast parser or else the general one. */
#ifndef CAPTURE_FORMATS_CSV_ROW_SOURCE_H
#define CAPTURE_FORMATS_CSV_ROW_SOURCE_H

#include "capture/formats/csv/fast_row.h"

enum { ROW_BATCH_MAX = 512 };

/* Rows of successive lines. */
struct row_batch {
    struct table_row rows[ROW_BATCH_MAX];
    size_t count;
    uint64_t first_line;
};

struct row_source {
    struct stream *stream;
    const struct row_parser *parser;
    const struct fast_row *fast; /* may be NULL */
    const struct preamble *preamble;
    bool word_list;

    uint64_t line;    /* the number of the next one */
    bool after_cr;    /* a line feed that comes next belongs to the last line */
    bool after_break; /* the next row begins another acquisition */
    size_t searched;  /* buffered bytes that are known to hold no line end */
    bool in_line;     /* words have been taken from the line */
};

enum fetch_status { FETCH_ROWS, FETCH_IDLE, FETCH_END, FETCH_FAILED };

/* The batch has at least one row if, and only if, this gives FETCH_ROWS. */
enum fetch_status row_source_fetch(struct row_source *source, struct row_batch *batch,
                                   struct error *err);

#endif
