/* Makes channels of a table's columns. */
#include "capture/formats/csv/layout/signals.h"

#include "base/mem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_DIGITS_MAX = 6 };

/* "Channel 7", "CH7", "DIO 7", "col7" */
static bool hardware_number(const char *name, uint32_t *number)
{
    static const char *const stems[] = {"channel", "ch", "dio", "col", NULL};
    const size_t stem_bytes = strcspn(name, "0123456789");
    const size_t digits = strspn(name + stem_bytes, "0123456789");
    *number = (uint32_t)strtoul(name + stem_bytes, NULL, 10);
    return digits && digits <= NUMBER_DIGITS_MAX && !name[stem_bytes + digits] &&
           cell_among(cell_of(cell_words((struct cell){name, stem_bytes}).text), stems);
}

/* Channels keep the analyser's numbers if every one still has its number for a name. */
static void number_signals(struct signal_list *signals)
{
    uint32_t number;
    for (size_t i = 0; i < signals->count; i++)
        if (!hardware_number(signals->items[i].name, &number))
            return;
    for (size_t i = 0; i < signals->count; i++)
        hardware_number(signals->items[i].name, &signals->items[i].number);
}

/* One number holds several of the analyser's lines. A tap's source is then a column and a bit. */
static bool declare_lines(struct signal_list *declared, struct table_column *column, size_t index,
                          struct error *err)
{
    column->width = MIN(column->width, CAPTURE_LINES_MAX);
    column->width_guessed = false;
    bool ok = true;
    for (size_t bit = 0; ok && bit < column->width; bit++) {
        char name[32];
        snprintf(name, sizeof name, "%s%zu", column->line_stem, column->first_line + bit);
        const uint32_t source = (uint32_t)(bit * TABLE_COLUMNS_MAX + index);
        ok = signal_list_add(declared, (struct capture_signal){name, 1, .number = source}, err);
    }
    return ok;
}

static bool declare_columns(struct table_layout *layout, struct signal_list *declared,
                            struct error *err)
{
    size_t buses = 0, values = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        values += layout->columns[i].role == COLUMN_VALUE;
        buses += layout->columns[i].role == COLUMN_VALUE && layout->columns[i].width > 1;
    }
    for (uint32_t i = 0; i < layout->column_count; i++) {
        struct table_column *column = &layout->columns[i];
        if (column->role != COLUMN_VALUE)
            continue;
        if (layout->dialect->lines_in_bus && values == 1)
            column->line_stem = "DIO ";
        if (column->line_stem) {
            if (!declare_lines(declared, column, i, err))
                return false;
            continue;
        }
        char invented[32];
        snprintf(invented, sizeof invented, "col%u", i);
        const bool only_bus = buses == 1 && column->width > 1;
        const struct capture_signal signal = {
            .name = column->name[0] ? column->name
                    : only_bus      ? "D"
                                    : invented,
            .width = (uint32_t)column->width,
            .number = i,
            .width_guessed = column->width_guessed,
        };
        if (!signal_list_add(declared, signal, err))
            return false;
    }
    return true;
}

bool layout_make_signals(struct table_layout *layout, struct error *err)
{
    const struct vector_rules rules = {.stem_is_bus = true};
    struct signal_list declared = {0}, *signals = &layout->vectors.list;
    const bool ok = declare_columns(layout, &declared, err) &&
                    vectors_build(&layout->vectors, &declared, rules, err);
    signal_list_free(&declared);
    if (!ok)
        return false;
    for (size_t i = 0; i < layout->column_count; i++)
        if (layout->columns[i].role == COLUMN_VALUE)
            layout->columns[i].role = COLUMN_UNUSED;
    for (uint32_t i = 0; i < signals->count; i++)
        for (uint32_t bit = 0; bit < signals->items[i].width; bit++)
            layout->columns[layout_locate(layout, (struct capture_line){i, bit}).source].role =
                COLUMN_VALUE;
    number_signals(signals);
    return true;
}

struct vector_tap layout_locate(const struct table_layout *layout, struct capture_line line)
{
    const struct vector_tap tap = vectors_tap(&layout->vectors, line);
    return (struct vector_tap){tap.source % TABLE_COLUMNS_MAX,
                               tap.source / TABLE_COLUMNS_MAX + tap.bit};
}
