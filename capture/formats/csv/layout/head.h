/* The top of a table: its separator, what stands above the header, the header and the first rows.
 */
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
struct head {
    const char *start;
    char separator;
    size_t column_count;
    size_t usual_cells; /* in a row: the header may have another number */

    struct head_line *above; /* every line before the first row, the header too */
    size_t above_count;
    struct cell header; /* empty: there is none */

    struct head_line *rows; /* at least one */
    size_t row_count;
};

/* Consumes nothing. Call head_free() afterwards, whether or not it worked. */
bool head_read(struct head *head, struct stream *stream, const struct table_options *options,
               struct error *err);
void head_free(struct head *head);

/* The second half of head_read(): tells the parts among the lines that `above` holds so far. */
bool head_search(struct head *head, size_t line_count, const struct table_options *options,
                 struct error *err);

/* What a column's name says about it. */
enum name_kind { NAME_OTHER, NAME_TIME, NAME_INDEX };
enum name_kind head_name_kind(struct cell name, enum time_unit *unit);

#endif
