/* Decides, from names, cells and options, what each column of a table is. */
#include "capture/formats/csv/layout/layout.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/formats/csv/number.h"
#include "capture/io/encoding.h"

#include <stdlib.h>
#include <string.h>

enum { GUESSED_WIDTH_MIN = 16, RISING_ROWS_MIN = 4, WORD_LIST_COLUMNS_MIN = 3 };

struct layout_builder {
    struct table_layout *layout;
    const struct table_head *head;
    const struct table_options *options;
    struct cell *names;
    struct column_profile *profiles;
    unsigned *stated_radixes;
};

/* sigrok heads each column "logic", or writes no header, and names the channels in a comment. */
static void take_comment_names(struct layout_builder *builder)
{
    static const char *const kind[] = {"logic", NULL};
    const struct table_head *head = builder->head;
    bool wanted = head->header.length == 0;
    for (size_t i = 0; i < head->column_count; i++)
        wanted |= cell_among(builder->names[i], kind);
    struct cell list;
    if (!wanted || !dialect_channel_names(head, &list))
        return;
    const char separator = memchr(list.text, ',', list.length) ? ',' : head->separator;
    const size_t count = line_split(list, separator, NULL, 0);
    if (count == head->column_count || count + 1 == head->column_count)
        line_split(list, separator, builder->names + head->column_count - count, count);
    if (count + 1 == head->column_count && builder->names[0].length == 0)
        builder->names[0] = cell_of("Time");
}

static bool name_columns(struct layout_builder *builder, struct error *err)
{
    const struct table_head *head = builder->head;
    memcpy(builder->names, head->names, head->column_count * sizeof *head->names);
    dialect_radixes(head, builder->stated_radixes);
    take_comment_names(builder);
    if (builder->options->columns) {
        const struct cell list = cell_of(builder->options->columns);
        const size_t count = line_split(list, ',', NULL, 0);
        if (count > head->column_count)
            return FAIL(err, "--columns names %zu columns, but the table has %zu", count,
                        head->column_count);
        struct cell *stated = head->cells;
        line_split(list, ',', stated, count);
        for (size_t i = 0; i < count; i++)
            if (stated[i].length)
                builder->names[i] = stated[i];
    }
    for (size_t i = 0; i < head->column_count; i++)
        if (!(builder->layout->columns[i].name =
                  encoding_to_utf8(builder->names[i].text, builder->names[i].length, err)))
            return false;
    return true;
}

static bool is_line(const struct column_profile *profile)
{
    return profile->numbers == 0 && profile->fractions == 0;
}

/* Whether the column's cells are numbers that rise, by steps of one if `counting`. */
static bool rises(const struct table_head *head, size_t column, bool counting)
{
    long double last = 0;
    size_t row = 0;
    for (; row < MIN(head->row_count, 256); row++) {
        struct decimal number;
        if (!decimal_parse(head_cell(head, row, column), head->separator, &number))
            break;
        const long double now = decimal_value(number);
        if (row && (counting ? now != last + 1 : now <= last))
            break;
        last = now;
    }
    return row == MIN(head->row_count, 256);
}

static bool find_stated_time(struct layout_builder *builder, struct error *err)
{
    struct table_layout *layout = builder->layout;
    const char *stated = builder->options->time_column;
    if (ascii_compare(stated, "none") == 0)
        return true;
    struct suggestion near = {.typed = stated};
    for (size_t i = 0; i < layout->column_count; i++) {
        text_suggest(&near, layout->columns[i].name);
        if (ascii_compare(layout->columns[i].name, stated) == 0) {
            layout->time_column = i;
            return true;
        }
    }
    int64_t position;
    if (units_parse_integer(stated, &position) && position >= 0 &&
        (uint64_t)position < layout->column_count) {
        layout->time_column = (size_t)position;
        return true;
    }
    error_set(err,
              "--time-column: there is no column '%s'; give a name, a position from 0 to "
              "%zu, or none",
              stated, layout->column_count - 1);
    if (near.best && *near.best)
        text_append(err->text, sizeof err->text, "; did you mean '%s'?", near.best);
    return false;
}

/* What a column is to the time axis. A name alone can mislead: "sample" may be the data. */
static enum name_kind axis_kind(const struct layout_builder *builder, size_t column)
{
    const struct table_head *head = builder->head;
    const struct column_profile *profile = &builder->profiles[column];
    enum time_unit unit;
    const enum name_kind kind = head_name_kind(builder->names[column], &unit);
    const struct dialect *dialect = builder->layout->dialect;
    if (head->column_count == 1 || (is_line(profile) && profile->levels > 2 && column > 0))
        return NAME_OTHER;
    if (dialect->rows == ROWS_PER_CLOCK) {
        const struct cell_text words = cell_words(builder->names[column]);
        return cell_starts(cell_of(words.text), dialect->name_words) ? kind : NAME_OTHER;
    }
    if (kind == NAME_INDEX)
        return rises(head, column, false) ? NAME_INDEX : NAME_OTHER;
    if (kind == NAME_TIME || column > 0)
        return kind;
    if (profile->fractions && head->row_count > 1 && rises(head, 0, false))
        return NAME_TIME;
    if (builder->names[0].length || head->row_count < RISING_ROWS_MIN)
        return NAME_OTHER;
    return rises(head, 0, true) ? NAME_INDEX : rises(head, 0, false) ? NAME_TIME : NAME_OTHER;
}

/* Picks the time column, else a column that numbers the rows. Neither kind is ever a channel. */
static bool find_axis(struct layout_builder *builder, struct error *err)
{
    struct table_layout *layout = builder->layout;
    const size_t none = layout->column_count;
    size_t found[] = {[NAME_OTHER] = none, [NAME_TIME] = none, [NAME_INDEX] = none};
    const bool stated = builder->options->time_column != NULL;
    for (size_t i = 0; i < layout->column_count; i++) {
        const bool skipped = strcmp(layout->columns[i].name, "-") == 0;
        const enum name_kind kind = skipped ? NAME_OTHER : axis_kind(builder, i);
        const bool axis = kind != NAME_OTHER && !(stated && builder->names[i].length == 0);
        layout->columns[i].role = skipped || axis ? COLUMN_UNUSED : COLUMN_VALUE;
        found[kind] = MIN(found[kind], i);
    }
    layout->time_column = stated ? none : found[found[NAME_TIME] < none ? NAME_TIME : NAME_INDEX];
    if (stated && !find_stated_time(builder, err))
        return false;
    const size_t time = layout->time_column;
    if (time == none)
        return true;
    layout->columns[time].role = COLUMN_TIME;
    enum time_unit unit;
    head_name_kind(builder->names[time], &unit);
    if (time == found[NAME_INDEX])
        unit = TIME_SAMPLES;
    unit = unit ? unit : dialect_unit(builder->head, time);
    layout->time_unit = builder->options->time_unit ? builder->options->time_unit : unit;
    return true;
}

static bool is_analog(const struct layout_builder *builder, size_t column)
{
    const struct column_profile *profile = &builder->profiles[column];
    const struct cell name = builder->names[column];
    return profile->fractions * 20 > builder->head->row_count + 20 ||
           profile->fractions * 2 > builder->head->row_count || cell_find(name, "[V]", NULL) ||
           cell_find(name, "(V)", NULL);
}

static size_t readable_cells(const struct column_profile *profile)
{
    return profile->levels + profile->unknowns + profile->numbers;
}

static enum column_role role_of(const struct layout_builder *builder, size_t column)
{
    const struct column_profile *profile = &builder->profiles[column];
    const struct cell_text words = cell_words(builder->names[column]);
    if (builder->layout->dialect->has_windows && strcmp(words.text, "sample in window") == 0)
        return COLUMN_WINDOW;
    if (builder->layout->dialect->has_windows && strcmp(words.text, "gap") == 0)
        return COLUMN_GAP;
    /* Empty cells do not count against a column: leaving out a VALID would be a misreading. */
    const bool numeric = readable_cells(profile) && readable_cells(profile) * 2 >= profile->filled;
    return numeric && !is_analog(builder, column) ? COLUMN_VALUE : COLUMN_UNUSED;
}

static void size_column(const struct layout_builder *builder, size_t index, bool alone)
{
    const struct dialect *dialect = builder->layout->dialect;
    const struct column_profile *profile = &builder->profiles[index];
    struct table_column *column = &builder->layout->columns[index];
    column->width = name_range_parse(column->name).width;
    column->width = column->width > TABLE_BUS_BITS_MAX ? 0 : column->width;
    column->is_signed = profile->negative;
    const unsigned choices[] = {builder->stated_radixes[index], builder->options->radix,
                                profile->bit_strings ? 0 : dialect->radix,
                                profile_radix(profile, column->width, dialect->pads_hex)};
    for (size_t i = 0; i < COUNT_OF(choices) && !column->radix; i++)
        column->radix = choices[i];
    column->sparse =
        (builder->head->row_count - readable_cells(profile)) * 16 > builder->head->row_count + 16;
    column->radix_stated = builder->stated_radixes[index] != 0;
    column->radix_open = !column->radix && profile->open;
    if (column->width)
        return;
    column->width = 1;
    if (is_line(profile) && !alone)
        return;
    column->width_guessed = true;
    for (column->width = GUESSED_WIDTH_MIN;
         column->width < MIN(profile_width(profile, column->radix), TABLE_BUS_BITS_MAX);)
        column->width *= 2;
}

/* A VALID line can toggle in every row, but it is not a clock. */
static bool is_qualifier(const char *name)
{
    const size_t end = name_range_parse(name).stem_bytes, length = strlen("valid");
    return end >= length && ascii_compare_n(name + end - length, "valid", length) == 0;
}

/* Rows are samples, not clocks, if some periodic line changes about as often as the busiest bus,
 * or more often. */
static bool has_clock(const struct layout_builder *builder)
{
    size_t clock_changes = 0;
    size_t bus_changes = 0;
    for (size_t i = 0; i < builder->layout->column_count; i++) {
        const struct column_profile *profile = &builder->profiles[i];
        if (builder->layout->columns[i].role != COLUMN_VALUE)
            continue;
        if (builder->layout->columns[i].width > 1)
            bus_changes = MAX(bus_changes, profile->changes);
        else if (profile_is_periodic(profile) && !is_qualifier(builder->layout->columns[i].name))
            clock_changes = MAX(clock_changes, profile->changes);
    }
    return clock_changes * 4 > bus_changes * 3;
}

static bool explain_no_channels(const struct layout_builder *builder, struct error *err)
{
    for (size_t i = 0; i < builder->layout->column_count; i++)
        if (builder->layout->columns[i].role != COLUMN_TIME && is_analog(builder, i))
            return FAIL(err,
                        "this table holds analog values only (such as '%s'), not the levels "
                        "of pins; export the digital channels instead",
                        cell_show(builder->profiles[i].last).text);
    return FAIL(err,
                "this text is not a capture: none of its columns holds levels or whole "
                "numbers%s",
                builder->options->columns ? " under a name from --columns" : "");
}

static bool plan_values(struct layout_builder *builder, struct error *err)
{
    struct table_layout *layout = builder->layout;
    size_t values = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        const struct column_profile *profile = &builder->profiles[i];
        struct table_column *column = &layout->columns[i];
        column->bare_bits = profile->bare_bits * 16 >= builder->head->row_count * 15;
        const bool padded =
            profile->leading_zero || (layout->dialect->pads_hex && profile->lettered);
        column->fixed_length = padded ? profile->usual_length : 0;
        if (column->role == COLUMN_VALUE)
            column->role = role_of(builder, i);
        values += column->role == COLUMN_VALUE;
    }
    if (values == 0)
        return explain_no_channels(builder, err);
    size_t nameless_buses = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        const struct table_column *column = &layout->columns[i];
        if (column->role != COLUMN_VALUE)
            continue;
        const bool alone = layout->column_count == 1 && !layout->dialect->above_mark;
        size_column(builder, i, alone || layout->dialect->lines_in_bus);
        nameless_buses += !column->name[0] && column->width > 1;
    }
    if (nameless_buses >= WORD_LIST_COLUMNS_MIN && nameless_buses == values)
        return FAIL(err,
                    "it has %zu numbers in a line and no header; give --word-list if they "
                    "are successive words, or name the columns, as in --columns=-,D",
                    layout->column_count);
    return true;
}

bool layout_plan(struct table_layout *layout, const struct table_head *head,
                 const struct table_options *options, struct error *err)
{
    *layout = (struct table_layout){
        .dialect = dialect_find(head),
        .separator = head->separator,
        .columns = mem_try_zeroed(head->column_count, sizeof *layout->columns, err),
    };
    if (!layout->columns)
        return false;
    layout->column_count = head->column_count;
    struct layout_builder builder = {
        .layout = layout,
        .head = head,
        .options = options,
        .names = mem_try_zeroed(head->column_count, sizeof *builder.names, err),
        .profiles = profile_columns(head, err),
        .stated_radixes = mem_try_zeroed(head->column_count, sizeof *builder.stated_radixes, err),
    };
    const bool planned = builder.names && builder.profiles && builder.stated_radixes &&
                         name_columns(&builder, err) && find_axis(&builder, err) &&
                         plan_values(&builder, err);
    layout->has_clock = planned && has_clock(&builder);
    free(builder.names);
    free(builder.profiles);
    free(builder.stated_radixes);
    return planned;
}

void layout_free(struct table_layout *layout)
{
    for (size_t i = 0; i < layout->column_count; i++)
        free(layout->columns[i].name);
    free(layout->columns);
    vectors_free(&layout->vectors);
}
