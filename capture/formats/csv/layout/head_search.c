#include "capture/formats/csv/layout/head_search.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/units.h"
#include "capture/formats/csv/layout/dialect.h"
#include "capture/formats/csv/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SAMPLE_LINES = 15, /* the head's last lines, which show what a row looks like */
    PROSE_LINES_MIN = 12,
};

struct header_search {
    struct table_head *head;
    struct head_line *lines; /* all that are not blank */
    size_t count;
    struct cell *cells;
    bool numeric[TABLE_COLUMNS_MAX]; /* per column, in the sampled rows */
    size_t sampled_width;            /* the commonest number of cells there */
};

static bool has_digit(struct cell cell)
{
    for (size_t i = 0; i < cell.length; i++)
        if (isdigit((unsigned char)cell.text[i]))
            return true;
    return false;
}

/* A number, or what stands where one went missing. */
static bool is_numeric(struct cell cell)
{
    static const char *const missing[] = {"n/a", "na", "nan", "inf", "-inf", "null", NULL};
    struct cell_value value;
    struct decimal number;
    return value_parse(cell, 16, 0, &value) == VALUE_READ || decimal_parse(cell, ';', &number) ||
           value_parse(cell, 2, 0, &value) == VALUE_READ || cell_among(cell, missing) ||
           (cell.length > 1 && cell.text[0] == '#');
}

/* In a list of one word per line, a mistyped first word must not be skipped as a title. */
static bool is_damaged_word(struct cell cell)
{
    return cell_equal(cell, cell_of("-")) ||
           (isdigit((unsigned char)cell.text[0]) && !memchr(cell.text, ' ', cell.length) &&
            !memchr(cell.text, '-', cell.length));
}

/* A separator scores if it occurs in the line and at least one of the cells is a number. */
static size_t separator_score(const struct header_search *search, struct cell line, char separator)
{
    const size_t count = MIN(line_split(line, separator, search->cells, 64), 64);
    size_t numbers = 0;
    for (size_t i = 0; i < count; i++)
        numbers += is_numeric(search->cells[i]);
    if (separator == SEPARATOR_NONE)
        return numbers;
    if (count < 2 && (separator == SEPARATOR_BLANKS || !memchr(line.text, separator, line.length)))
        return 0;
    /* Blanks and commas score less, because they also occur inside numbers. */
    return numbers ? (separator == SEPARATOR_BLANKS ? 2 : separator == ',' ? 3 : 4) : 0;
}

static char find_separator(const struct header_search *search)
{
    static const char candidates[] = {SEPARATOR_NONE, SEPARATOR_BLANKS, ',', ';', '\t', '|'};
    size_t scores[sizeof candidates] = {0};
    size_t sampled = 0;
    for (size_t i = search->count; i-- && sampled < SAMPLE_LINES;) {
        const struct cell line = search->lines[i].text;
        if (!has_digit(line) || line_kind(line, ';') != LINE_CELLS)
            continue;
        sampled++;
        for (size_t c = 0; c < sizeof candidates; c++)
            scores[c] += separator_score(search, line, candidates[c]);
    }
    size_t best = 0;
    for (size_t c = 1; c < sizeof candidates; c++)
        if (scores[c] > scores[best])
            best = c;
    return candidates[best];
}

static bool has_cells(const struct header_search *search, size_t line)
{
    return line_kind(search->lines[line].text, search->head->separator) == LINE_CELLS;
}

static size_t count_cells(const struct header_search *search, struct cell line)
{
    return line_split(line, search->head->separator, search->cells, 0);
}

/* Learns from the last lines how many cells a row has, and which of them are numbers. */
static bool sample_rows(struct header_search *search, struct error *err)
{
    size_t lines[SAMPLE_LINES];
    size_t widths[SAMPLE_LINES];
    size_t count = 0;
    for (size_t i = search->count; i-- && count < SAMPLE_LINES;) {
        if (has_cells(search, i)) {
            lines[count] = i;
            widths[count++] = count_cells(search, search->lines[i].text);
        }
    }
    size_t best_votes = 0;
    for (size_t i = 0; i < count; i++) {
        size_t votes = 0;
        for (size_t j = 0; j < count; j++)
            votes += widths[j] == widths[i];
        if (votes > best_votes) {
            best_votes = votes;
            search->sampled_width = widths[i];
        }
    }
    const size_t width = search->sampled_width;
    if (width > TABLE_COLUMNS_MAX)
        return FAIL(err,
                    "its rows have %zu cells, and the limit is %d; if they are successive "
                    "words, give --word-list",
                    width, TABLE_COLUMNS_MAX);
    /* In a short file the header is among these lines, so the last two rows decide. */
    for (size_t column = 0; column < width; column++)
        search->numeric[column] = true;
    for (size_t i = 0, seen = 0; i < count && seen < (best_votes > 3 ? 2 : 1); i++) {
        if (widths[i] != width)
            continue;
        line_split(search->lines[lines[i]].text, search->head->separator, search->cells, width);
        for (size_t column = 0; column < width; column++)
            search->numeric[column] =
                (seen && search->numeric[column]) || is_numeric(search->cells[column]);
        seen++;
    }
    return true;
}

/* What a line has in the columns where rows have numbers. */
struct cell_counts {
    size_t cells, numbers, words;
    size_t names; /* in any column: cells that are no decimal number and differ from the last */
    bool names_axis;
};

static struct cell_counts count_cell_kinds(const struct header_search *search, struct cell line)
{
    const size_t width = search->sampled_width;
    struct cell_counts counts = {
        .cells = line_split(line, search->head->separator, search->cells, width)};
    for (size_t i = 0; i < width; i++) {
        const struct cell cell = search->cells[i];
        struct decimal number;
        enum time_unit unit;
        if (cell.length == 0)
            continue;

        if (search->numeric[i] && (is_numeric(cell) || (width == 1 && is_damaged_word(cell))))
            counts.numbers++;
        else if (search->numeric[i])
            counts.words++;
        if (decimal_parse(cell, ';', &number))
            continue;
        const struct cell last = search->cells[i ? i - 1 : 0];
        counts.names += !i || !cell_equal(last, cell);
        counts.names_axis |= head_name_kind(cell, &unit) != NAME_OTHER;
    }
    return counts;
}

/* The first line that has numbers wherever rows do; or `count`. */
static size_t find_clean_row(const struct header_search *search, unsigned data_line)
{
    for (size_t i = 0; i < search->count; i++) {
        if (!has_cells(search, i) || search->lines[i].number < data_line ||
            (!data_line && dialect_is_radix_row(search->head, search->lines[i].text)))
            continue;
        const struct cell_counts counts = count_cell_kinds(search, search->lines[i].text);
        if (data_line || (counts.numbers && !counts.words && counts.numbers * 2 > counts.cells) ||
            (counts.numbers && !counts.words && counts.cells == search->sampled_width))
            return i;
    }
    return search->count;
}

/* The likeliest header above `row`; or `row`. */
static size_t find_header(const struct header_search *search, size_t row)
{
    size_t best = row;
    size_t best_score = 0;
    for (size_t i = 0; i < row; i++) {
        const struct cell line = search->lines[i].text;
        /* "@0" is where a Verilog memory file begins. */
        if (!has_cells(search, i) || dialect_is_radix_row(search->head, line) ||
            cell_starts(line, "@"))
            continue;
        if (best + 1 == i && dialect_is_units_row(search->head, line))
            continue;
        const struct cell_counts counts = count_cell_kinds(search, line);
        const bool mostly_names =
            counts.names_axis || counts.names * 2 >= counts.cells || counts.numbers == 0;
        if (counts.cells < search->sampled_width || !mostly_names ||
            (search->head->separator == SEPARATOR_BLANKS && counts.cells > search->sampled_width))
            continue;
        const size_t score = counts.names + (counts.names_axis ? TABLE_COLUMNS_MAX : 0);
        if (score >= best_score) {
            best = i;
            best_score = score;
        }
    }
    return best;
}

/* A damaged row just above the first clean one is still a row: it must fail, not vanish. */
static size_t include_damaged_rows(const struct header_search *search, size_t header, size_t row)
{
    for (size_t i = row; i-- > (header < row ? header + 1 : 0);) {
        if (!has_cells(search, i))
            continue;
        /* Its "HEX" reads as a number: h, then E and an unknown digit. */
        if (dialect_is_radix_row(search->head, search->lines[i].text))
            break;
        const struct cell_counts counts = count_cell_kinds(search, search->lines[i].text);
        if (!counts.numbers || counts.numbers < counts.words ||
            (header >= row && counts.cells != search->sampled_width))
            break;
        row = i;
    }
    return row;
}

static bool has_letter(struct cell cell)
{
    for (size_t i = 0; i < cell.length; i++)
        if (digit_value(cell.text[i]) >= 10 && digit_value(cell.text[i]) < 16)
            return true;
    return false;
}

enum first_row_kind { FIRST_IS_ROW, FIRST_IS_HEADER, FIRST_IS_EITHER };

/* Names such as "D0,D1", "0,1,2" or "adc" also read as numbers. Such a line is the header if its
 * cells are unlike those of every row below it. */
static enum first_row_kind judge_first_row(const struct header_search *search, size_t row)
{
    static const char *const hex_names[] = {"d", "ad", "adc", "dac", "ccd", NULL};
    const size_t width = MIN(search->sampled_width, 64);
    struct cell first[64];
    line_split(search->lines[row].text, search->head->separator, first, width);
    uint64_t not_line = 0, lettered = 0, same_length = 0, rows = 0;
    for (size_t i = row + 1; i < search->count; i++) {
        if (!has_cells(search, i))
            continue;
        rows++;
        line_split(search->lines[i].text, search->head->separator, search->cells, width);
        for (size_t c = 0; c < width; c++) {
            const struct cell cell = search->cells[c];
            not_line |= (uint64_t)(cell.length != 1 || digit_value(cell.text[0]) - 2 < 14) << c;
            lettered |= (uint64_t)has_letter(cell) << c;
            same_length |= (uint64_t)(cell.length == first[c].length) << c;
        }
    }
    size_t misfits = 0, words = 0, unlike_rows = 0;
    for (size_t c = 0; c < width; c++) {
        const bool level = first[c].length == 1 && digit_value(first[c].text[0]) - 2 >= 14;
        misfits += !(not_line >> c & 1) && !level && first[c].length;
        words += first[c].length && ascii_is_letter(first[c].text[0]);
        unlike_rows += has_letter(first[c]) && (!(lettered >> c & 1) || !(same_length >> c & 1));
    }
    if (rows == 0)
        return words == width && width > 1 ? FIRST_IS_HEADER : FIRST_IS_ROW;
    if (width > 1)
        return misfits >= 2 || (words == width && (unlike_rows || misfits)) ? FIRST_IS_HEADER
                                                                            : FIRST_IS_ROW;
    if (!cell_among(first[0], hex_names))
        return FIRST_IS_ROW;
    return lettered && same_length ? FIRST_IS_EITHER : FIRST_IS_HEADER;
}

/* numpy and gnuplot write the header as a comment. */
static struct cell commented_header(const struct header_search *search, size_t row)
{
    const struct cell none = {"", 0};
    if (row == 0 || search->sampled_width < 2)
        return none;
    struct cell line = cell_trim(search->lines[row - 1].text);
    if (!cell_starts(line, "#"))
        return none;
    line = cell_after(line, 1);
    const struct cell_counts counts = count_cell_kinds(search, line);
    return counts.cells == search->sampled_width && counts.names * 2 >= counts.cells ? line : none;
}

static size_t next_row(const struct header_search *search, size_t line)
{
    while (line < search->count && !has_cells(search, line))
        line++;
    return line;
}

static bool find_rows(struct header_search *search, const struct table_options *options,
                      size_t *first, struct error *err)
{
    struct table_head *head = search->head;
    const uint64_t settings_end = dialect_pscope_settings_end(head);
    if (settings_end) {
        *first = find_clean_row(search, MAX(options->data_line, (unsigned)settings_end + 1));
        return true;
    }
    size_t row = find_clean_row(search, options->data_line);
    const size_t header = find_header(search, row);
    head->header = header < row ? search->lines[header].text : commented_header(search, row);
    const bool settled = options->data_line || row == search->count;
    const bool named = header < row && search->sampled_width > 1;
    const enum first_row_kind like = settled || named ? FIRST_IS_ROW : judge_first_row(search, row);
    if (like == FIRST_IS_EITHER && header == row) {
        const struct head_line *line = &search->lines[row];
        return FAIL(err,
                    "line %" PRIu64
                    ": '%s' could be a name or a hex word; give --data-line %" PRIu64
                    " if it is a word, or %" PRIu64 " if it is a name",
                    line->number, cell_show(line->text).text, line->number, line->number + 1);
    }
    if (like == FIRST_IS_HEADER) {
        head->header = search->lines[row].text;
        row = next_row(search, row + 1);
        if (row < search->count && dialect_is_radix_row(head, search->lines[row].text))
            row = next_row(search, row + 1);
    } else if (!settled) {
        row = include_damaged_rows(search, header, row);
    }
    *first = row;
    return true;
}

/* Makes each word a row, and returns the line of the first. */
static size_t find_words(struct header_search *search, unsigned data_line)
{
    size_t first = search->count;
    struct head_line *words = search->head->rows;
    size_t count = 0;
    for (size_t i = 0; i < search->count && count < HEAD_LINES_MAX; i++) {
        struct cell rest = search->lines[i].text;
        if (search->lines[i].number < data_line || !has_cells(search, i))
            continue;
        for (struct cell word; count < HEAD_LINES_MAX && (word = line_word(&rest)).length;) {
            if (count == 0 && !data_line && !is_numeric(word) && !is_damaged_word(word))
                break;
            words[count++] = (struct head_line){word, search->lines[i].number};
            first = MIN(first, i);
        }
    }
    search->head->row_count = count;
    return first;
}

/* A line that begins with a number may be a row that --data-line skips, and the name over a single
 * column may also be a hex word. Neither marks another export when it comes again. */
static void keep_preamble(const struct header_search *search, size_t first)
{
    struct table_head *head = search->head;
    struct preamble *preamble = &head->preamble;
    if (head->header.length && head->column_count > 1)
        preamble->lines[preamble->count++] = head->header;
    for (size_t i = first; i-- && preamble->count < PREAMBLE_LINES_MAX;) {
        const struct cell line = search->lines[i].text;
        if (has_cells(search, i) && !preamble_has(preamble, line) &&
            (!is_numeric(line_cell(line, head->separator, 0)) || dialect_is_radix_row(head, line)))
            preamble->lines[preamble->count++] = line;
    }
}

static void keep_rows(struct header_search *search, size_t first)
{
    struct table_head *head = search->head;
    keep_preamble(search, first);
    for (size_t i = first; i < search->count; i++)
        if (has_cells(search, i) &&
            (i == first || !preamble_has(&head->preamble, search->lines[i].text)))
            head->rows[head->row_count++] = search->lines[i];
}

/* Sentences may hold numbers, and a text may end with one. */
static bool is_prose(const struct header_search *search, const struct table_options *options)
{
    const struct table_head *head = search->head;
    if (options->data_line || options->columns)
        return false;
    size_t numbers = 0;
    for (size_t i = 0; i < search->sampled_width; i++)
        numbers += search->numeric[i];
    if (numbers * 2 < search->sampled_width &&
        (!head->header.length || head->separator == SEPARATOR_BLANKS))
        return true;
    return head->above_count > PROSE_LINES_MIN && search->count - head->above_count < 3 &&
           dialect_find(head)->rows == ROWS_UNSTATED;
}

static bool find_parts(struct header_search *search, const struct table_options *options,
                       struct error *err)
{
    struct table_head *head = search->head;
    if (options->word_list) {
        head->column_count = 1;
        head->names[0] = head->header;
        head->above_count = find_words(search, options->data_line);
        return true;
    }
    head->separator = find_separator(search);
    if (!sample_rows(search, err) || !find_rows(search, options, &head->above_count, err))
        return false;
    head->usual_cells = search->sampled_width;
    head->column_count =
        head->header.length ? count_cells(search, head->header) : search->sampled_width;
    line_split(head->header, head->separator, head->names,
               MIN(head->column_count, TABLE_COLUMNS_MAX));
    if (!is_prose(search, options))
        keep_rows(search, head->above_count);
    return head->column_count <= TABLE_COLUMNS_MAX ||
           FAIL(err, "its header has %zu columns, and the limit is %d", head->column_count,
                TABLE_COLUMNS_MAX);
}

bool head_find_rows(struct table_head *head, const struct stream *stream,
                    const struct table_options *options, struct error *err)
{
    struct header_search search = {head, head->above, head->above_count, .cells = head->cells};
    const size_t rows_max = options->word_list ? HEAD_LINES_MAX : search.count;
    if (!(head->rows = mem_try_resize(NULL, rows_max, sizeof *head->rows, err)) ||
        !find_parts(&search, options, err) || !dialect_accept(head, err))
        return false;
    if (head->row_count && head->column_count)
        return true;
    if (stream_state(stream) == STREAM_FAILED)
        return FAIL(err, "%s", stream_error(stream)->text);
    char limit[96] = "";
    if (head->at_limit)
        snprintf(limit, sizeof limit, " within the limit of %s lines or %d MiB",
                 units_count(HEAD_LINES_MAX).text, HEAD_BYTES_MAX >> 20);
    if (options->data_line)
        return FAIL(err, "there are no rows from line %u, which --data-line gives%s",
                    options->data_line, limit);
    return FAIL(err,
                "this is text (\"%s\"), but neither a VCD nor a table with rows of numbers%s "
                "(--format raw reads any file as samples)",
                search.count ? cell_show(head->above[0].text).text : "", limit);
}
