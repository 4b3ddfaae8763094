/* Makes channels of a table's columns: names, numbers, and single bits regrouped as vectors. */
#include "capture/formats/csv/layout/layout.h"

#include "base/mem.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { INDEX_DIGITS_MAX = 6, LINES_IN_BUS_MAX = 64 };

/* Reads the digits that end at `*end`, backwards. */
static bool take_index(const char *name, size_t *end, uint32_t *index)
{
    size_t start = *end;
    while (start && isdigit((unsigned char)name[start - 1]))
        start--;
    if (start == *end || *end - start > INDEX_DIGITS_MAX)
        return false;
    *index = (uint32_t)strtoul(name + start, NULL, 10);
    *end = start;
    return true;
}

static bool take_text(const char *name, size_t *end, const char *text)
{
    const size_t length = strlen(text);
    if (*end < length || memcmp(name + *end - length, text, length) != 0)
        return false;
    *end -= length;
    return true;
}

struct name_range layout_name_range(const char *name)
{
    const struct name_range none = {.stem_length = strlen(name)};
    size_t end = none.stem_length;
    uint32_t left, right;
    if (!(take_text(name, &end, "]") || take_text(name, &end, "\uff3d")) ||
        !take_index(name, &end, &right))
        return none;
    const bool single = !take_text(name, &end, ":") && !take_text(name, &end, "..");
    left = right;
    if ((!single && !take_index(name, &end, &left)) ||
        !(take_text(name, &end, "[") || take_text(name, &end, "\uff3b")))
        return none;
    while (end && name[end - 1] == ' ')
        end--;
    const uint32_t width = MAX(left, right) - MIN(left, right) + 1;
    if (end == 0 || width > TABLE_BUS_BITS_MAX)
        return none;
    return (struct name_range){end, MIN(left, right), width, single};
}

/* A column whose name has a range. */
struct member {
    const char *name;
    struct name_range range;
    size_t column;
};

static int compare_stems(const struct member *a, const struct member *b)
{
    if (a->range.stem_length != b->range.stem_length)
        return a->range.stem_length < b->range.stem_length ? -1 : 1;
    return memcmp(a->name, b->name, a->range.stem_length);
}

/* By stem; within one, the single bits from the lowest, then the numbers. */
static int compare_members(const void *left, const void *right)
{
    const struct member *a = left;
    const struct member *b = right;
    const int stems = compare_stems(a, b);
    if (stems)
        return stems;
    if (a->range.single != b->range.single)
        return a->range.single ? -1 : 1;
    if (a->range.low != b->range.low)
        return a->range.low < b->range.low ? -1 : 1;
    return a->column < b->column ? -1 : 1;
}

/* What regrouping decides for a column. */
struct grouping {
    size_t leader; /* the leftmost column of its vector */
    struct name_range range;
    bool grouped;
};

/* `members` have one stem. Where a bus stands both as a number and as bits, the bits are kept:
 * they need no radix. */
static void group_stem(struct layout *layout, const struct member *members, size_t count,
                       struct grouping *groups)
{
    size_t bits = 0;
    size_t leader = SIZE_MAX;
    for (; bits < count && members[bits].range.single; bits++) {
        if (members[bits].range.low != members[0].range.low + bits)
            return;
        leader = MIN(leader, members[bits].column);
    }
    if (bits < 2)
        return;
    struct name_range whole = members[0].range;
    whole.width = (uint32_t)bits;
    for (size_t i = 0; i < count; i++) {
        struct column *column = &layout->columns[members[i].column];
        if (i < bits) {
            groups[members[i].column] = (struct grouping){leader, whole, true};
            column->signal_bit = (uint32_t)i;
        } else if (members[i].range.low == whole.low && members[i].range.width == whole.width) {
            column->role = COLUMN_UNUSED;
        }
    }
}

static struct grouping *group_bits(struct layout *layout)
{
    struct grouping *groups = mem_zeroed(layout->column_count, sizeof *groups);
    struct member *members = mem_zeroed(layout->column_count, sizeof *members);
    size_t count = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        const char *name = layout->columns[i].name;
        groups[i] = (struct grouping){i, layout_name_range(name), false};
        if (layout->columns[i].role == COLUMN_VALUE && groups[i].range.width)
            members[count++] = (struct member){name, groups[i].range, i};
    }
    qsort(members, count, sizeof *members, compare_members);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_stems(&members[first], &members[end]) == 0)
            end++;
        group_stem(layout, members + first, end - first, groups);
    }
    free(members);
    return groups;
}

static void add_signal(struct layout *layout, struct cell name, struct capture_signal signal)
{
    char *copy = mem_zeroed(name.length + 1, 1);
    memcpy(copy, name.text, name.length);
    signal.name = copy;
    signal.number = (uint32_t)layout->signal_count;
    layout->signals[layout->signal_count++] = signal;
}

static void add_lines_of_bus(struct layout *layout, struct column *column)
{
    column->width = MIN(column->width, LINES_IN_BUS_MAX);
    column->width_guessed = false;
    for (size_t bit = 0; bit < column->width; bit++) {
        char name[32];
        snprintf(name, sizeof name, "DIO %zu", bit);
        add_signal(layout, cell_of(name), (struct capture_signal){.width = 1});
    }
}

static void add_column(struct layout *layout, size_t index, const struct grouping *group,
                       bool only_bus)
{
    const struct column *column = &layout->columns[index];
    const bool lone_bit = group->range.single && !group->grouped;
    struct cell name = {column->name, lone_bit ? strlen(column->name) : group->range.stem_length};
    char invented[32];
    snprintf(invented, sizeof invented, "col%zu", index);
    if (name.length == 0)
        name = cell_of(only_bus && column->width > 1 ? "D" : invented);
    add_signal(layout, name,
               (struct capture_signal){
                   .width = group->grouped ? group->range.width : (uint32_t)column->width,
                   .low_index = lone_bit ? 0 : group->range.low,
                   .width_guessed = column->width_guessed,
               });
}

/* "Channel 7", "CH7", "DIO 7", "col7" */
static bool hardware_number(const char *name, uint32_t *number)
{
    static const char *const stems[] = {"channel", "ch", "dio", "col", NULL};
    size_t end = strlen(name);
    if (!take_index(name, &end, number))
        return false;
    const struct cell_text stem = cell_words((struct cell){name, end});
    return cell_among(cell_of(stem.text), stems);
}

/* Channels keep the analyser's numbers if every one still has its number for a name. */
static void number_signals(struct layout *layout)
{
    uint32_t number;
    for (size_t i = 0; i < layout->signal_count; i++)
        if (!hardware_number(layout->signals[i].name, &number))
            return;
    for (size_t i = 0; i < layout->signal_count; i++)
        hardware_number(layout->signals[i].name, &layout->signals[i].number);
}

void layout_make_signals(struct layout *layout)
{
    struct grouping *groups = group_bits(layout);
    size_t buses = 0;
    size_t values = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        values += layout->columns[i].role == COLUMN_VALUE;
        buses += layout->columns[i].role == COLUMN_VALUE && layout->columns[i].width > 1;
    }
    layout->signals = mem_zeroed(values + LINES_IN_BUS_MAX, sizeof *layout->signals);
    for (size_t i = 0; i < layout->column_count; i++) {
        struct column *column = &layout->columns[i];
        if (column->role != COLUMN_VALUE)
            continue;
        column->signal = (uint32_t)layout->signal_count;
        if (groups[i].leader != i)
            column->signal = layout->columns[groups[i].leader].signal;
        else if (layout->dialect->lines_in_bus && values == 1)
            add_lines_of_bus(layout, column);
        else
            add_column(layout, i, &groups[i], buses == 1);
    }
    free(groups);
    number_signals(layout);
}

size_t layout_locate(const struct layout *layout, struct capture_line line, size_t *bit)
{
    size_t last = 0;
    for (size_t i = 0; i < layout->column_count; i++) {
        const struct column *column = &layout->columns[i];
        if (column->role != COLUMN_VALUE)
            continue;
        last = i;
        *bit = line.bit - column->signal_bit;
        if (column->signal == line.signal && line.bit >= column->signal_bit && *bit < column->width)
            return i;
    }
    /* The lines of a table that has them all in one number. */
    *bit = line.signal;
    return last;
}
