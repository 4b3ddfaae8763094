/* What fast_row_compile.c makes and fast_row_parse.c runs. */
#ifndef CAPTURE_FORMATS_CSV_FAST_ROW_STEPS_H
#define CAPTURE_FORMATS_CSV_FAST_ROW_STEPS_H

#include "capture/formats/csv/fast_row.h"

enum { STEP_BYTES = 8 };

/* A cell whose length may differ from row to row. */
enum step_cell {
    STEP_NO_CELL,
    STEP_SKIP,
    STEP_TIME,
    STEP_COUNT, /* a time column of whole numbers */
    STEP_WINDOW,
    STEP_HEX,
    STEP_PREFIXED_HEX,
    STEP_DECIMAL,
    STEP_BINARY,
    STEP_ANY_VALUE, /* through value_parse() */
};

/* At most one such cell, then up to eight fixed bytes, of which some may be a '0' or a '1'. */
struct fast_step {
    enum step_cell cell;
    const struct row_field *field;
    uint64_t limit, negative_limit; /* the largest magnitudes that fit */
    unsigned radix;

    uint64_t mask, pattern;
    size_t bytes;
    uint64_t *lines; /* selected lines by the low bits of the eight bytes; NULL: none */
};

struct fast_row {
    struct stamp_rule stamps;
    char decimal_mark;
    char line_end;
    bool in_cell[256]; /* bytes that mean nothing to the general parser's splitting */
    size_t step_count;
    struct fast_step steps[];
};

#endif
