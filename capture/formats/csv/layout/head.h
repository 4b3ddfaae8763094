/* The top of a table: its separator, its titles and comments, the header and the first rows. */
#ifndef CAPTURE_FORMATS_CSV_LAYOUT_HEAD_H
#define CAPTURE_FORMATS_CSV_LAYOUT_HEAD_H

#include "capture/formats/csv/cell.h"
#include "capture/io/stream.h"

enum { HEAD_BYTES_MAX = 2 << 20, HEAD_LINES_MAX = 1 << 15 };

struct head_line {
    struct cell text;
    uint64_t number; /* from 1 */
};

/* Its text is the stream's, and holds until the next peek. */
struct table_head {
    const char *start;
    char separator;
    size_t column_count;
    size_t usual_cells; /* in a row: the header may have another number */

    struct head_line *above; /* every line before the first row, the header too */
    size_t above_count;
    struct cell header; /* empty: there is none */
    struct preamble preamble;
    bool at_limit; /* the head ends only because it may be no longer */

    struct head_line *rows; /* at least one */
    size_t row_count;

    struct cell *names; /* the header's cells, one for each column */
    struct cell *cells; /* scratch space for the cells of two rows */
};

/* Puts the head's lines that are not blank into `above`, for head_find_rows() to sort out. Consumes
 * nothing. Call head_free() afterwards, whether or not it worked. */
bool head_read(struct table_head *head, struct stream *stream, struct error *err);
void head_free(struct table_head *head);

static inline struct cell head_cell(const struct table_head *head, size_t row, size_t column)
{
    return line_cell(head->rows[row].text, head->separator, column);
}

/* What a column's name says about it. */
enum name_kind { NAME_OTHER, NAME_TIME, NAME_INDEX };
enum name_kind head_name_kind(struct cell name, enum time_unit *unit);

#endif
