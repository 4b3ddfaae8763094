/* Options that say what a CSV table or a word list leaves open. */
#include "lib/options/groups.h"

#include <stddef.h>

static bool parse_radix(void *target, const char *text, enum origin from, struct error *err)
{
    static const char *const names[] = {"hex",    "dec",   "bin", "oct",         "16",
                                        "10",     "2",     "8",   "hexadecimal", "decimal",
                                        "binary", "octal", NULL};
    static const unsigned radixes[] = {16, 10, 2, 8};
    (void)from;
    int index;
    if (!option_choose(text, names, &index, err))
        return false;
    *(unsigned *)target = radixes[index % 4];
    return true;
}

static bool parse_time_unit(void *target, const char *text, enum origin from, struct error *err)
{
    static const char *const names[] = {"s", "ms", "us", "ns", "ps", "fs", "samples", NULL};
    (void)from;
    int index;
    if (!option_choose(text, names, &index, err))
        return false;
    *(enum time_unit *)target = (enum time_unit)(TIME_S + index);
    return true;
}

static bool parse_row_kind(void *target, const char *text, enum origin from, struct error *err)
{
    static const char *const names[] = {"auto", "clock", "sample", "change", NULL};
    (void)from;
    int index;
    if (!option_choose(text, names, &index, err))
        return false;
    *(enum row_kind *)target = (enum row_kind)index;
    return true;
}

#define AT(member) .offset = offsetof(struct table_options, member)

static const struct option_spec specs[] = {
    {"radix", "hex|dec|bin|oct", "the radix of numbers that the file gives none for", parse_radix,
     AT(radix)},
    {"columns", "NAME,...",
     "names for the columns, in order; D[11:0] gives a width, - skips one, none keeps its name",
     option_text, AT(columns), .adds_to_list = true},
    {"time-column", "NAME|N|none", "the column of times or sample numbers; N counts from 0",
     option_text, AT(time_column)},
    {"time-unit", "UNIT", "of that column: s, ms, us, ns, ps, fs or samples", parse_time_unit,
     AT(time_unit)},
    {"row-kind", "clock|sample|change", "what one row stands for", parse_row_kind, AT(row_kind)},
    {"data-line", "N", "the line where the rows begin, from 1", option_unsigned, AT(data_line)},
    {"word-list", NULL, "every number is one word, however many stand in a line", option_flag,
     AT(word_list)},
    {0},
};

const struct option_group options_table = {"Tables and word lists", specs};
