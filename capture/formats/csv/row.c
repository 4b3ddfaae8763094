/* The general row parser: it takes every form of cell, and says what is wrong with a bad one. */
#include "capture/formats/csv/row.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/formats/csv/layout/signals.h"

#include <stdlib.h>
#include <string.h>

static bool stamp_from_epoch(int64_t epoch_s, struct decimal seconds, int64_t *stamp)
{
    struct decimal fraction = {0};
    if (seconds.exponent < 0 && -seconds.exponent <= DECIMAL_DIGITS_MAX) {
        fraction = seconds;
        fraction.digits %= powers_of_ten[-seconds.exponent];
        seconds.digits -= fraction.digits;
    }
    int64_t whole_s, fraction_ps;
    return decimal_scale(seconds, 0, &whole_s) &&
           decimal_scale(fraction, PICO_EXPONENT, &fraction_ps) &&
           !__builtin_sub_overflow(whole_s, epoch_s, &whole_s) &&
           !__builtin_mul_overflow(whole_s, (int64_t)powers_of_ten[PICO_EXPONENT], stamp) &&
           !__builtin_add_overflow(*stamp, fraction_ps, stamp);
}

bool stamp_from(const struct stamp_rule *rule, struct decimal number, int64_t *stamp)
{
    if (rule->counts && (number.in_seconds || !decimal_is_whole(number)))
        return false;
    const int shift = number.in_seconds ? PICO_EXPONENT : rule->shift;
    if (rule->epoch_s)
        number.exponent += shift - PICO_EXPONENT;
    const bool scaled = rule->epoch_s ? stamp_from_epoch(rule->epoch_s, number, stamp)
                                      : decimal_scale(number, shift, stamp);
    return scaled && -STAMP_MAX < *stamp && *stamp < STAMP_MAX;
}

bool row_parser_init(struct row_parser *parser, const struct table_layout *layout,
                     const struct stamp_rule *stamps, bool lenient, struct error *err)
{
    *parser = (struct row_parser){
        .layout = layout,
        .stamps = *stamps,
        .lenient = lenient,
        .fields = mem_zeroed(CAPTURE_LINES_MAX, sizeof *parser->fields),
        .window_column = layout->column_count,
        .gap_column = layout->column_count,
        .cells_min = 1,
        .cells = mem_try_zeroed(layout->column_count, sizeof *parser->cells, err),
    };
    for (size_t i = 0; i < layout->column_count; i++) {
        if (layout->columns[i].role != COLUMN_UNUSED && !layout->columns[i].sparse)
            parser->cells_min = i + 1;
        if (layout->columns[i].role == COLUMN_WINDOW)
            parser->window_column = i;
        if (layout->columns[i].role == COLUMN_GAP)
            parser->gap_column = i;
    }
    return parser->cells != NULL;
}

void row_parser_free(struct row_parser *parser)
{
    free(parser->fields);
    free(parser->cells);
}

static struct row_field *field_for(struct row_parser *parser, size_t column, size_t first_bit)
{
    for (size_t i = 0; i < parser->field_count; i++)
        if (parser->fields[i].column == column && parser->fields[i].first_bit == first_bit)
            return &parser->fields[i];
    struct row_field *field = &parser->fields[parser->field_count++];
    *field = (struct row_field){.column = column, .first_bit = first_bit};
    return field;
}

static void add_bit(struct row_field *field, uint8_t from, uint8_t to)
{
    if (field->run_count) {
        struct bit_run *last = &field->runs[field->run_count - 1];
        const int length = __builtin_popcountll(last->mask);
        if (last->from + length == from && last->to + length == to) {
            last->mask = last->mask << 1 | 1;
            return;
        }
    }
    field->runs[field->run_count++] = (struct bit_run){1, from, to};
}

void row_parser_select(struct row_parser *parser, const struct capture_line *lines, size_t count)
{
    struct vector_tap taps[CAPTURE_LINES_MAX];
    for (size_t i = 0; i < count; i++) {
        taps[i] = layout_locate(parser->layout, lines[i]);
        const uint8_t bit = taps[i].bit % 64;
        add_bit(field_for(parser, taps[i].source, taps[i].bit - bit), bit, (uint8_t)i);
    }
    /* A column of unstated width is as wide as its highest selected bit. */
    for (struct row_field *field = parser->fields; field < parser->fields + parser->field_count;
         field++) {
        const struct table_column *column = &parser->layout->columns[field->column];
        field->fit_bits = column->width_guessed && !parser->lenient ? 0 : column->width;
        for (size_t i = 0; i < count; i++)
            if (taps[i].source == field->column)
                field->fit_bits = MAX(field->fit_bits, (size_t)taps[i].bit + 1);
    }
}

/* Sets the error to the start of a sentence about a cell. */
static void name_cell(const struct row_parser *parser, size_t column, struct error *err)
{
    const char *name = parser->layout->columns[column].name;
    error_set(err, "'%s' in column ", cell_show(parser->cells[column]).text);
    if (*name)
        text_append(err->text, sizeof err->text, "'%.200s' ", name);
    else
        text_append(err->text, sizeof err->text, "%zu ", column);
}

#define FAIL_CELL(parser, column, err, ...)                                                        \
    (name_cell(parser, column, err), text_append((err)->text, sizeof(err)->text, __VA_ARGS__),     \
     false)

static bool explain_bad_value(const struct row_parser *parser, size_t index, struct error *err)
{
    const struct table_column *column = &parser->layout->columns[index];
    if (parser->cells[index].length == 0)
        return FAIL_CELL(parser, index, err, "is empty; write X for a value that is not known");
    if (value_may_group_thousands(parser->cells[index]))
        return FAIL_CELL(parser, index, err, THOUSANDS_DOUBT);
    if (column->width == 1)
        return FAIL_CELL(parser, index, err, "is not 0, 1 or X");
    struct decimal number;
    int64_t whole;
    if ((column->radix == 10 || column->radix == 0) &&
        decimal_parse(parser->cells[index], ',', &number) && !decimal_scale(number, 0, &whole))
        return FAIL_CELL(parser, index, err,
                         "is beyond the limit of 63 bits for a decimal number; export it as hex");
    if (column->radix == 0)
        return FAIL_CELL(parser, index, err, "is not a whole number");
    return FAIL_CELL(parser, index, err, "is not a whole number in %s, the column's radix%s",
                     radix_name(column->radix),
                     column->radix_stated ? "" : "; --radix sets another");
}

static bool explain_misfit(const struct row_parser *parser, const struct row_field *field,
                           struct error *err)
{
    const struct table_column *column = &parser->layout->columns[field->column];
    const char *radix = radix_name(column->radix);
    if (column->width_guessed)
        return FAIL_CELL(parser, field->column, err,
                         "does not fit, as %s, the %zu lines in use; give the bus's width with "
                         "--bits, the right --radix, or the column's width, as in --columns "
                         "'D[15:0]', to use a part of it",
                         radix, field->fit_bits);
    if (column->width == 1)
        return FAIL_CELL(parser, field->column, err,
                         "is not 0, 1 or X; if it is a bus, give its width, as in --columns "
                         "'D[11:0]'");
    return FAIL_CELL(parser, field->column, err, "does not fit, as %s, the column's %zu bits%s",
                     radix, field->fit_bits, column->radix_stated ? "" : "; is --radix needed?");
}

static bool read_field(const struct row_parser *parser, const struct row_field *field,
                       struct table_row *row, struct error *err)
{
    const struct table_column *column = &parser->layout->columns[field->column];
    struct cell_value value;
    const enum value_status status =
        value_parse(parser->cells[field->column], column->radix, field->first_bit, &value);
    const bool left_empty =
        parser->layout->dialect->empty_is_unknown && parser->cells[field->column].length == 0;
    if (left_empty || (parser->lenient && status == VALUE_BAD && column->sparse)) {
        row->unknown |= field_spread(field, UINT64_MAX);
        return true;
    }
    if (status == VALUE_BAD || (status == VALUE_OPEN && column->width == 1 && value.width > 1))
        return explain_bad_value(parser, field->column, err);
    if (status == VALUE_OPEN && !parser->lenient)
        return FAIL_CELL(parser, field->column, err,
                         "could be in more than one radix, and the file does not say which; give "
                         "--radix hex, dec, bin or oct");
    if (status == VALUE_OPEN)
        value = (struct cell_value){.unknown = UINT64_MAX};
    const size_t sign_bit = column->negative_line && !value.negative && value.width;
    if (value.width > field->fit_bits)
        return explain_misfit(parser, field, err);
    if (value.width + sign_bit > field->fit_bits)
        return FAIL_CELL(
            parser, field->column, err,
            "does not fit %zu bits as a signed number, and line %ju has a negative one; "
            "write X for a reading that failed, or give a wider --bits",
            field->fit_bits, (uintmax_t)column->negative_line);
    if (value.negative && field_is_unsigned(parser->layout, field))
        return FAIL_CELL(parser, field->column, err,
                         "is negative, but the first rows fill the %zu bits as unsigned numbers; "
                         "write X for a reading that failed",
                         field->fit_bits);
    row->levels |= field_spread(field, value.bits);
    row->unknown |= field_spread(field, value.unknown);
    return true;
}

static bool read_stamp(const struct row_parser *parser, size_t column,
                       const struct stamp_rule *rule, int64_t *stamp, struct error *err)
{
    struct decimal number;
    if (column == parser->layout->column_count)
        return true;
    if (!decimal_parse(parser->cells[column], parser->layout->separator, &number))
        return FAIL_CELL(parser, column, err, "is not a %s",
                         rule->counts ? "row number"
                         : memchr(parser->cells[column].text, ',', parser->cells[column].length)
                             ? "time, or its comma could be a decimal or a thousands mark"
                             : "time");
    if (stamp_from(rule, number, stamp))
        return true;
    return FAIL_CELL(parser, column, err, "%s",
                     rule->counts ? "is not a whole number in range; for times give --time-unit"
                                  : "lies beyond the limit of 26 days; is --time-unit needed?");
}

bool row_parse(const struct row_parser *parser, struct cell line, bool unended,
               struct table_row *row, struct error *err)
{
    static const struct stamp_rule counting = {.counts = true};
    const struct table_layout *layout = parser->layout;
    const size_t wanted = layout->column_count;
    const size_t count = line_split(line, layout->separator, parser->cells, wanted);
    const size_t last = parser->cells_min - 1;
    if (unended &&
        (count <= last || parser->cells[last].length < layout->columns[last].fixed_length))
        return FAIL(err, "the file is cut off in this row");
    /* With blanks between the cells, one that is missing shifts the others. */
    if (count > wanted || count < (layout->separator == SEPARATOR_BLANKS ? parser->cells_min : 1))
        return FAIL(err, "the row has %zu cell%s, but the table has %zu column%s%s", count,
                    units_plural(count), wanted, units_plural(wanted),
                    wanted == 1 ? "; give --word-list if each is a word" : "");
    if (count <= last && !layout->dialect->empty_is_unknown)
        return FAIL(err, "the row '%s' has values in only %zu of the table's %zu columns",
                    cell_show(line).text, count, wanted);

    *row = (struct table_row){0};
    int64_t gap = 0;
    if (!read_stamp(parser, layout->time_column, &parser->stamps, &row->stamp, err) ||
        !read_stamp(parser, parser->window_column, &counting, &row->window, err) ||
        !read_stamp(parser, parser->gap_column, &counting, &gap, err))
        return false;
    row->after_gap = gap != 0;
    for (size_t i = 0; i < parser->field_count; i++)
        if (!read_field(parser, &parser->fields[i], row, err))
            return false;
    return true;
}
