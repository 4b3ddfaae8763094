#include "capture/formats/csv/layout/dialect.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/formats/csv/number.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/* The first that matches holds. */
static const struct dialect dialects[] = {
    {"Vivado ILA", .name_words = "sample in buffer", .rows = ROWS_PER_CLOCK, .pads_hex = true,
     .has_windows = true},
    {"Vivado ILA", .name_words = "sample in window", .rows = ROWS_PER_CLOCK, .pads_hex = true,
     .has_windows = true},
    {"adcscope decode", .header_words = "row time s word code", .rows = ROWS_PER_CLOCK, .radix = 10,
     .empty_is_unknown = true},
    {"PScope", .above_mark = "RawData,1,", .rows = ROWS_PER_CLOCK, .radix = 10},
    {"Keysight oscilloscope", .header_words = "x axis", .rows = ROWS_PER_SAMPLE, .radix = 10,
     .has_pods = true},
    {"SignalTap", .name_words = "time unit", .header_mark = "..", .rows = ROWS_PER_CLOCK,
     .time_is_count = true},
    {"Gowin GAO", .name_words = "time unit", .header_mark = ":0]", .rows = ROWS_PER_CLOCK,
     .radix = 16, .time_is_count = true},
    {"SignalTap or Gowin GAO", .name_words = "time unit", .rows = ROWS_PER_CLOCK,
     .time_is_count = true},
    {"DSView", .above_mark = "libsigrok4DSL", .rows = ROWS_PER_CHANGE},
    {"DSView", .above_mark = "by DSView", .rows = ROWS_PER_CHANGE},
    {"sigrok", .above_mark = "libsigrok", .rows = ROWS_PER_CHANGE, .period_is_cut = true},
    {"WaveForms raw data", .above_mark = "WaveForms Logic Analyzer Raw", .rows = ROWS_PER_SAMPLE,
     .radix = 10, .times_are_short = true, .lines_in_bus = true},
    {"WaveForms", .above_mark = "Digilent WaveForms", .rows = ROWS_PER_SAMPLE, .radix = 10,
     .times_are_short = true},
    {"Saleae Logic 2", .header_mark = "Time [s]"},
    {"Saleae Logic 1 or Kingst", .header_mark = "Time[s]"},
    {"ScanaStudio", .name_words = "times"},
    {.title = "plain table"},
};

static bool find_above(const struct table_head *head, const char *text, struct cell *rest)
{
    for (size_t i = 0; i < head->above_count; i++)
        if (cell_find(head->above[i].text, text, rest))
            return true;
    return false;
}

static bool has_name(const struct table_head *head, const char *words)
{
    const size_t length = strlen(words);
    for (size_t i = 0; i < MIN(head->column_count, TABLE_COLUMNS_MAX); i++) {
        const struct cell_text name = cell_words(head->names[i]);
        if (!strncmp(name.text, words, length) && strchr(" ", name.text[length]))
            return true;
    }
    return false;
}

const struct dialect *dialect_find(const struct table_head *head)
{
    for (const struct dialect *dialect = dialects;; dialect++)
        if ((!dialect->above_mark || find_above(head, dialect->above_mark, NULL)) &&
            (!dialect->header_mark || cell_find(head->header, dialect->header_mark, NULL)) &&
            (!dialect->header_words ||
             cell_starts(cell_of(cell_words(head->header).text), dialect->header_words)) &&
            (!dialect->name_words || has_name(head, dialect->name_words)))
            return dialect;
}

bool dialect_accept(const struct table_head *head, struct error *err)
{
    static const char *const decoded[] = {"packet id", "analyzer name", "decoded protocol result",
                                          "start time", "framing error"};
    /* An FPGA's probes may be called anything. */
    if (dialect_find(head)->rows == ROWS_PER_CLOCK)
        return true;
    for (size_t i = 0; i < COUNT_OF(decoded); i++)
        if (has_name(head, decoded[i]))
            return FAIL(err,
                        "this table holds a protocol analyser's decoded results (it has a column "
                        "'%s'), not the levels of pins; export the raw digital channels instead",
                        decoded[i]);
    return true;
}

struct cell dialect_unpadded(struct cell rest)
{
    static const char padding[] = " \t:=,;\"";
    while (rest.length && memchr(padding, rest.text[0], sizeof padding))
        rest = cell_after(rest, 1);
    while (rest.length && memchr(padding, rest.text[rest.length - 1], sizeof padding))
        rest.length--;
    return rest;
}

double dialect_rate_hz(const struct table_head *head)
{
    static const char *const keys[] = {"samplerate", "sample rate", "sampling rate"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        struct cell rest;
        if (!find_above(head, keys[i], &rest))
            continue;
        /* A spreadsheet may have put more cells after it, and a no-break space before its unit. */
        struct cell_text rate = cell_show(dialect_unpadded(rest));
        const char *comma = strchr(rate.text, ',');
        const bool decimal = comma && isdigit((unsigned char)comma[1]);
        rate.text[strcspn(rate.text, decimal ? ";\t\"" : ",;\t\"")] = '\0';
        for (char *at = rate.text; *at; at++)
            *at = (char)(isascii(*at) ? *at : ' ');
        double hz;
        if (units_parse_hz(rate.text, &hz) && hz >= 1e-3 && hz <= 1e12)
            return hz;
    }
    return 0;
}

enum time_unit dialect_unit(const struct table_head *head, size_t column)
{
    if (head->above_count == 0)
        return TIME_UNSTATED;
    const struct cell line = head->above[head->above_count - 1].text;
    const enum time_unit unit =
        time_unit_named(cell_words(line_cell(line, head->separator, column)).text);
    return line.text > head->header.text && head->header.length ? unit : TIME_UNSTATED;
}

bool dialect_channel_names(const struct table_head *head, struct cell *list)
{
    struct cell rest;
    if (!find_above(head, "Channels (", &rest) || !cell_find(rest, "):", &rest))
        return false;
    *list = cell_trim(rest);
    return true;
}

/* Whether the line has cells, and `fits` holds for each that is not empty. */
static bool all_cells(const struct table_head *head, struct cell line, bool fits(struct cell))
{
    struct cell *cells = head->cells;
    const size_t count = MIN(line_split(line, head->separator, NULL, 0), TABLE_COLUMNS_MAX);
    line_split(line, head->separator, cells, count);
    for (size_t i = 0; i < count; i++)
        if (cells[i].length && !fits(cells[i]))
            return false;
    return count > 0;
}

static bool is_radix(struct cell cell)
{
    static const char *const radixes[] = {"hex",   "unsigned", "signed", "binary",
                                          "octal", "ascii",    NULL};
    return cell_among(cell, radixes);
}

bool dialect_is_radix_row(const struct table_head *head, struct cell line)
{
    return cell_find(line, "radix -", NULL) ||
           (line.text != head->above[0].text.text && line.text != head->header.text &&
            all_cells(head, line, is_radix));
}

static bool is_unit(struct cell cell)
{
    static const char *const units[] = {"",    "v",   "mv", "volt",  "volts",  "bit",      "bits",
                                        "lsb", "adu", "dn", "count", "counts", "sequence", NULL};
    const struct cell_text words = cell_words(cell);
    return time_unit_named(words.text) != TIME_UNSTATED || text_index(units, words.text) >= 0;
}

bool dialect_is_units_row(const struct table_head *head, struct cell line)
{
    return all_cells(head, line, is_unit);
}

uint64_t dialect_pscope_settings_end(const struct table_head *head)
{
    uint64_t last = 0;
    for (size_t i = 0; i < head->above_count && cell_starts(head->above[0].text, "Version,"); i++)
        if (cell_starts(head->above[i].text, "RawData,"))
            last = head->above[i].number;
    return last;
}

/* "RawData,CHANNEL,SAMPLES,BITS,...". A blank column stands between two channels. */
bool dialect_pscope_channel(const struct table_head *head, size_t column, size_t *number,
                            size_t *bits)
{
    char key[40];
    *number = column / 2 + 1;
    snprintf(key, sizeof key, "RawData,%zu,", *number);
    struct cell rest;
    struct cell_value value;
    if (column % 2 || !find_above(head, key, &rest) ||
        value_parse(line_cell(rest, ',', 1), 10, 0, &value) != VALUE_READ)
        return false;
    *bits = value.bits;
    return *bits >= 1 && *bits <= CAPTURE_LINES_MAX;
}

static unsigned radix_named(struct cell cell)
{
    static const struct {
        const char *part;
        unsigned radix;
    } names[] = {{"hex", 16}, {"oct", 8}, {"bin", 2}, {"signed", 10}, {"dec", 10}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (cell_find(cell, names[i].part, NULL))
            return names[i].radix;
    return 0;
}

/* SignalTap's "bus[7..0] =, bus[7], ..., bus[0], hex". */
static void read_group(const struct table_head *head, struct cell line, unsigned *radixes)
{
    struct cell name;
    line_split(line, head->separator, &name, 1);
    if (name.length < 2 || name.text[name.length - 1] != '=')
        return;
    name = cell_trim((struct cell){name.text, name.length - 1});
    line = dialect_unpadded(line);
    const char *last = memrchr(line.text, head->separator, line.length);
    const struct cell word = last ? cell_after(line, (size_t)(last - line.text)) : cell_of("");
    if (memchr(word.text, '[', word.length))
        return;
    for (size_t i = 0; i < head->column_count; i++)
        if (cell_equal(head->names[i], name))
            radixes[i] = radix_named(word);
}

void dialect_radixes(const struct table_head *head, unsigned *radixes)
{
    struct cell *cells = head->cells;
    for (size_t i = 0; i < MIN(head->above_count, TABLE_COLUMNS_MAX); i++) {
        const struct cell line = head->above[i].text;
        if (!dialect_is_radix_row(head, line)) {
            read_group(head, line, radixes);
            continue;
        }
        line_split(line, head->separator, cells, head->column_count);
        for (size_t column = 0; column < head->column_count; column++)
            radixes[column] = radix_named(cells[column]);
    }
}
