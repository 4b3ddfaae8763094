/* One row of a table, as far as it is wanted, and the general parser that reads any row. */
#ifndef CAPTURE_FORMATS_CSV_ROW_H
#define CAPTURE_FORMATS_CSV_ROW_H

#include "capture/formats/csv/layout/layout.h"
#include "capture/formats/csv/number.h"

/* 26 days of picoseconds: the difference of two stamps cannot overflow. */
#define STAMP_MAX (INT64_C(1) << 61)

struct table_row {
    uint64_t levels, unknown; /* of the selected lines */
    int64_t stamp;            /* the time column: picoseconds, or a count */
    int64_t window;           /* the row's number in its trigger window */
    bool after_gap;
};

/* How the time column's numbers become stamps. */
struct stamp_rule {
    int shift;       /* the power of ten from the column's unit to a stamp */
    bool counts;     /* whole numbers only */
    int64_t epoch_s; /* taken off dates */
};

bool stamp_from(const struct stamp_rule *rule, struct decimal number, int64_t *stamp);

/* Neighbouring bits of a cell that go to neighbouring selected lines. */
struct bit_run {
    uint64_t mask; /* after the shift down */
    uint8_t from, to;
};

/* Up to 64 bits of a column in use. */
struct row_field {
    size_t column;
    size_t first_bit;
    size_t fit_bits; /* a value that needs more is refused */
    struct bit_run runs[CAPTURE_LINES_MAX];
    size_t run_count;
};

struct row_parser {
    const struct table_layout *layout;
    struct stamp_rule stamps;
    bool lenient;
    struct row_field *fields;
    size_t field_count;
    size_t window_column, gap_column; /* the layout's column count: there is none */
    size_t cells_min;                 /* up to the last column that rows must have */
    struct cell *cells;
};

bool row_parser_init(struct row_parser *parser, const struct table_layout *layout,
                     const struct stamp_rule *stamps, bool lenient, struct error *err);
void row_parser_select(struct row_parser *parser, const struct capture_line *lines, size_t count);
void row_parser_free(struct row_parser *parser);

/* `unended`: no line end follows, so the row may be cut. Errors lack the line's number. */
bool row_parse(const struct row_parser *parser, struct cell line, bool unended,
               struct table_row *row, struct error *err);

/* The head's values need the top bit, so a negative one would pass for one of them. */
static inline bool field_is_unsigned(const struct table_layout *layout,
                                     const struct row_field *field)
{
    const struct table_column *column = &layout->columns[field->column];
    return !column->negative_line && column->head_bits >= field->fit_bits;
}

/* Moves a field's bits to their selected lines. */
static inline uint64_t field_spread(const struct row_field *field, uint64_t bits)
{
    uint64_t lines = 0;
    for (size_t i = 0; i < field->run_count; i++)
        lines |= (bits >> field->runs[i].from & field->runs[i].mask) << field->runs[i].to;
    return lines;
}

#endif
