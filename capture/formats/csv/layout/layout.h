/* What each column of a table is. */
#ifndef CAPTURE_FORMATS_CSV_LAYOUT_LAYOUT_H
#define CAPTURE_FORMATS_CSV_LAYOUT_LAYOUT_H

#include "capture/formats/csv/layout/dialect.h"
#include "capture/formats/csv/layout/profile.h"
#include "capture/formats/vectors.h"

enum { TABLE_BUS_BITS_MAX = 4096 };

enum column_role {
    COLUMN_UNUSED,
    COLUMN_TIME,
    COLUMN_WINDOW, /* counts the rows of one trigger window */
    COLUMN_GAP,    /* is not 0 in a row that follows a gap */
    COLUMN_VALUE,
};

struct table_column {
    char *name; /* UTF-8, as the header has it */
    enum column_role role;
    bool bare_bits;      /* nearly every cell in the head is "0" or "1" */
    size_t fixed_length; /* that the cells are padded to; or 0 */

    /* COLUMN_VALUE */
    unsigned radix;    /* 0: open, so that only cells which tell their own can be read */
    bool sparse;       /* many cells in the head are empty or hold words */
    bool radix_stated; /* by the file */
    bool radix_open;   /* the head has cells that need one */
    size_t width;
    bool width_guessed;
    size_t head_bits;       /* that the head's widest value needs */
    uint64_t negative_line; /* the head's first with a negative value, which makes all signed */
    /* Unless NULL, each bit is a channel of its own, named by this and a number from `first_line`.
     */
    const char *line_stem;
    uint32_t first_line;
};

struct table_layout {
    const struct dialect *dialect;
    char separator;
    struct table_column *columns;
    size_t column_count;

    size_t time_column; /* column_count: there is none */
    enum time_unit time_unit;
    bool has_clock; /* some line behaves like a clock for the other columns */

    struct capture_unread *unread;
    size_t unread_count;
    struct vectors vectors; /* see signals.h */
};

/* Call layout_free() afterwards, whether or not it worked. */
bool layout_plan(struct table_layout *layout, const struct table_head *head,
                 const struct table_options *options, struct error *err);
void layout_free(struct table_layout *layout);

#endif
