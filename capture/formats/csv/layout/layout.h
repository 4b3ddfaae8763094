/* What each column of a table is, and the channels that the columns make. */
#ifndef CAPTURE_FORMATS_CSV_LAYOUT_LAYOUT_H
#define CAPTURE_FORMATS_CSV_LAYOUT_LAYOUT_H

#include "capture/formats/csv/layout/dialect.h"
#include "capture/formats/csv/layout/profile.h"

enum { TABLE_BUS_BITS_MAX = 4096 };

enum column_role {
    COLUMN_UNUSED,
    COLUMN_TIME,
    COLUMN_WINDOW, /* counts the rows of one trigger window */
    COLUMN_GAP,    /* is not 0 in a row that follows a gap */
    COLUMN_VALUE,
};

struct column {
    char *name; /* UTF-8, as the header has it */
    enum column_role role;
    bool bare_bits;      /* nearly every cell in the head is "0" or "1" */
    size_t fixed_length; /* that the cells are padded to; or 0 */

    /* COLUMN_VALUE */
    unsigned radix;    /* 0: open, so that only cells which tell their own can be read */
    bool patchy;       /* many cells in the head are empty or hold words */
    bool radix_stated; /* by the file */
    bool radix_open;   /* the head has cells that need one */
    size_t width;
    bool width_guessed, is_signed;
    uint32_t signal, signal_bit; /* where its bit 0 goes */
};

struct layout {
    const struct dialect *dialect;
    char separator;
    struct column *columns;
    size_t column_count;

    size_t time_column; /* column_count: there is none */
    enum time_unit time_unit;
    bool has_clock; /* some line behaves like a clock for the other columns */

    struct capture_signal *signals;
    size_t signal_count;
};

/* Call layout_free() afterwards, whether or not it worked. */
bool layout_plan(struct layout *layout, const struct head *head,
                 const struct table_options *options, struct error *err);
void layout_free(struct layout *layout);

/* Makes the signals from the columns whose role is COLUMN_VALUE. */
void layout_make_signals(struct layout *layout);

/* The column that holds a line, and the line's bit in it. */
size_t layout_locate(const struct layout *layout, struct capture_line line, size_t *bit);

/* "d[11:0]", "d[11..0]" or "d[3]". */
struct name_range {
    size_t stem_length;
    uint32_t low, width; /* width 0: the name has no range */
    bool single;         /* one index, not two */
};
struct name_range layout_name_range(const char *name);

#endif
