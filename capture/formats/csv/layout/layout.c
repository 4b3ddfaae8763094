/* Decides, from names, cells and options, what each column of a table is. */
#include "capture/formats/csv/layout/layout.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/formats/csv/number.h"
#include "capture/io/encoding.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GUESSED_WIDTH_MIN = 16, RISING_ROWS_MIN = 4, WORD_LIST_COLUMNS_MIN = 3 };

/* A table that decode wrote has row, time_s, word and code, then the pins. */
enum { OWN_WORD_COLUMN = 2, OWN_CODE_COLUMN = 3 };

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
    if (count == head->column_count || count + 1 == head->column_count) {
        struct cell *names = builder->names + head->column_count - count;
        line_split(list, separator, names, count);
        for (size_t i = 0; i < count; i++)
            names[i] = dialect_unpadded(names[i]);
    }
    if (count + 1 == head->column_count && builder->names[0].length == 0)
        builder->names[0] = cell_of("Time");
}

/* As UTF-8, with plain spaces for no-break ones. NULL on failure. */
static char *column_name(const struct layout_builder *builder, size_t column, struct error *err)
{
    struct cell name = builder->names[column];
    char invented[64];
    size_t number, bits;
    if (!name.length && dialect_pscope_channel(builder->head, column, &number, &bits)) {
        snprintf(invented, sizeof invented, "CH%zu[%zu:0]", number, bits - 1);
        name = cell_of(invented);
    }
    char *text = encoding_to_utf8(name.text, name.length, err);
    for (char *at = text; at && (at = strstr(at, "\u00a0"));) {
        *at++ = ' ';
        memmove(at, at + 1, strlen(at));
    }
    return text;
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
        if (!(builder->layout->columns[i].name = column_name(builder, i, err)))
            return false;
    return true;
}

static bool is_line(const struct column_profile *profile)
{
    return profile->numbers == 0 && profile->fractions == 0;
}

/* Of the steps between a column's first rows. */
struct step_counts {
    size_t all, rising, by_one;
};

static struct step_counts count_steps(const struct table_head *head, size_t column)
{
    struct step_counts steps = {0};
    long double last = 0;
    for (size_t row = 0; row < MIN(head->row_count, 256); row++) {
        struct decimal number;
        const long double now =
            decimal_parse(head_cell(head, row, column), head->separator, &number)
                ? decimal_value(number)
                : NAN;
        steps.all += row > 0 || isnan(now);
        steps.rising += row > 0 && now > last;
        steps.by_one += row > 0 && now == last + 1;
        last = now;
    }
    return steps;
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
    if (dialect->rows == ROWS_PER_CLOCK && dialect->name_words) {
        const struct cell_text words = cell_words(builder->names[column]);
        return cell_starts(cell_of(words.text), dialect->name_words) ? kind : NAME_OTHER;
    }
    if (profile->filled == 0 || (dialect->rows == ROWS_PER_CLOCK && kind == NAME_OTHER))
        return NAME_OTHER;
    if (kind == NAME_TIME || (kind == NAME_OTHER && column > 0))
        return kind;
    /* A few steps back are faults of the axis, to be reported. They do not make it a channel. */
    const struct step_counts steps = count_steps(head, column);
    const bool rises = steps.rising == steps.all;
    if (kind == NAME_INDEX)
        return rises || steps.by_one * 4 > steps.all * 3 ? NAME_INDEX : NAME_OTHER;
    const bool mostly_rises = head->row_count > 1 && steps.rising * 16 >= steps.all * 15;
    if (mostly_rises && (profile->fractions || dialect_unit(head, 0) != TIME_UNSTATED))
        return NAME_TIME;
    if (builder->names[0].length || head->row_count < RISING_ROWS_MIN)
        return NAME_OTHER;
    return steps.by_one * 16 > steps.all * 15 ? NAME_INDEX : rises ? NAME_TIME : NAME_OTHER;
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
    if (name_range_parse(builder->layout->columns[column].name).width > TABLE_BUS_BITS_MAX)
        return COLUMN_UNUSED;
    if (builder->layout->dialect->empty_is_unknown)
        return column >= OWN_WORD_COLUMN ? COLUMN_VALUE : COLUMN_UNUSED;
    /* Empty cells do not count against a column: leaving out a VALID would be a misreading. */
    const bool numeric = readable_cells(profile) && readable_cells(profile) * 2 >= profile->filled;
    return numeric && !is_analog(builder, column) ? COLUMN_VALUE : COLUMN_UNUSED;
}

/* `word` and `code` in a table that decode wrote are buses, whatever their first rows hold. */
static bool is_own_bus(const struct layout_builder *builder, size_t column)
{
    return builder->layout->dialect->empty_is_unknown && column <= OWN_CODE_COLUMN;
}

static void size_column(const struct layout_builder *builder, size_t index, bool alone)
{
    const struct dialect *dialect = builder->layout->dialect;
    const struct column_profile *profile = &builder->profiles[index];
    struct table_column *column = &builder->layout->columns[index];
    column->width = name_range_parse(column->name).width;
    column->negative_line = profile->negative_line;
    const unsigned choices[] = {builder->stated_radixes[index], builder->options->radix,
                                profile->bit_strings ? 0 : dialect->radix,
                                profile_radix(profile, column->width, dialect->pads_hex)};
    for (size_t i = 0; i < COUNT_OF(choices) && !column->radix; i++)
        column->radix = choices[i];
    column->sparse =
        (builder->head->row_count - readable_cells(profile)) * 16 > builder->head->row_count + 16;
    column->radix_stated = builder->stated_radixes[index] != 0;
    column->radix_open = !column->radix && profile->open;
    column->head_bits = profile_width(profile, column->radix);
    unsigned from, to;
    int end = 0;
    /* NOLINTNEXTLINE(cert-err34-c): two digits cannot overflow */
    if (dialect->has_pods && sscanf(column->name, "D%2u-D%2u%n", &from, &to, &end) == 2 && end &&
        !column->name[end]) {
        column->line_stem = "D";
        column->first_line = MIN(from, to);
        column->width = MAX(from, to) - column->first_line + 1;
    }
    if (column->width)
        return;
    column->width = 1;
    if (is_line(profile) && !alone && !is_own_bus(builder, index))
        return;
    column->width_guessed = true;
    for (column->width = GUESSED_WIDTH_MIN;
         column->width < MIN(column->head_bits, TABLE_BUS_BITS_MAX);)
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

/* Keeps the reason why a column is no channel. */
static bool note_unread(const struct layout_builder *builder, size_t column, struct error *err)
{
    struct table_layout *layout = builder->layout;
    const struct head_line *first = &builder->profiles[column].first_unreadable;
    const struct cell_text cell = cell_show(first->text);
    const uintmax_t line = first->number;
    const char *name = layout->columns[column].name;
    struct error reason;
    if (name_range_parse(name).width > TABLE_BUS_BITS_MAX)
        error_set(&reason, "it is wider than the limit of %s bits",
                  units_count(TABLE_BUS_BITS_MAX).text);
    else if (value_may_group_thousands(first->text))
        error_set(&reason, "'%s' in line %ju " THOUSANDS_DOUBT, cell.text, line);
    else if (is_analog(builder, column))
        error_set(&reason, "it holds analog values, not the levels of a pin; capture that signal "
                           "on a digital channel");
    else if (line)
        error_set(&reason, "'%s' in line %ju is neither a level nor a whole number", cell.text,
                  line);
    else if (*name && !layout->dialect->empty_is_unknown)
        error_set(&reason, "its first rows are all empty");
    else
        return true;
    char *text = encoding_to_utf8(reason.text, strlen(reason.text), err);
    if (text)
        layout->unread[layout->unread_count++] =
            (struct capture_unread){*name ? name : "(unnamed)", text};
    return text != NULL;
}

static bool explain_no_channels(const struct layout_builder *builder, struct error *err)
{
    const struct capture_unread *unread = builder->layout->unread;
    for (size_t i = 0; i < builder->layout->column_count; i++)
        if (builder->layout->columns[i].role != COLUMN_TIME && is_analog(builder, i) &&
            !value_may_group_thousands(builder->profiles[i].first_unreadable.text))
            return FAIL(err,
                        "this table holds analog values only (such as '%s'), not the levels "
                        "of pins; export the digital channels instead",
                        cell_show(builder->profiles[i].last).text);
    if (builder->layout->unread_count)
        return FAIL(
            err,
            "none of its columns holds levels or whole numbers; column '%.200s' is not read: %s",
            unread->name, unread->reason);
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
        if (column->role == COLUMN_VALUE && (column->role = role_of(builder, i)) == COLUMN_UNUSED &&
            !note_unread(builder, i, err))
            return false;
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
    layout->unread = mem_try_zeroed(head->column_count, sizeof *layout->unread, err);
    if (!layout->columns || !layout->unread)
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
    for (size_t i = 0; i < layout->unread_count; i++)
        free((char *)layout->unread[i].reason);
    free(layout->unread);
    free(layout->columns);
    vectors_free(&layout->vectors);
}
