#include "capture/formats/csv/cell.h"

#include "base/ascii.h"
#include "base/mem.h"

#include <ctype.h>
#include <string.h>

static const char no_break_space[] = "\u00a0";

struct cell cell_of(const char *text)
{
    return (struct cell){text, strlen(text)};
}

struct cell cell_after(struct cell cell, size_t bytes)
{
    return (struct cell){cell.text + bytes, cell.length - bytes};
}

bool cell_equal(struct cell a, struct cell b)
{
    return a.length == b.length && memcmp(a.text, b.text, a.length) == 0;
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* Fixed-width exports pad with NULs, and DOS programs end a file with Ctrl-Z. */
static bool is_padding(char c)
{
    return is_blank(c) || c == '\0' || c == '\x1a';
}

struct cell cell_trim(struct cell cell)
{
    for (;;) {
        if (cell.length && is_blank(cell.text[0]))
            cell = cell_after(cell, 1);
        else if (cell.length && is_padding(cell.text[cell.length - 1]))
            cell.length--;
        else if (cell.length >= 2 && !memcmp(cell.text, no_break_space, 2))
            cell = cell_after(cell, 2);
        else if (cell.length >= 2 && !memcmp(cell.text + cell.length - 2, no_break_space, 2))
            cell.length -= 2;
        else
            return cell;
    }
}

bool cell_starts(struct cell cell, const char *prefix)
{
    for (size_t i = 0; prefix[i]; i++)
        if (i == cell.length || ascii_lower(cell.text[i]) != ascii_lower(prefix[i]))
            return false;
    return true;
}

bool cell_among(struct cell cell, const char *const *words)
{
    for (; *words; words++)
        if (cell_starts(cell, *words) && cell.length == strlen(*words))
            return true;
    return false;
}

/* A space in `word` stands for any run of blanks and no-break spaces. */
static bool take_words(struct cell *cell, const char *word)
{
    for (; *word; word++) {
        const size_t before = cell->length;
        while (*word == ' ' && cell->length &&
               (is_blank(cell->text[0]) || cell_starts(*cell, no_break_space)))
            *cell = cell_after(*cell, is_blank(cell->text[0]) ? 1 : 2);
        if (cell->length < before)
            continue;
        if (!cell->length || ascii_lower(cell->text[0]) != ascii_lower(*word))
            return false;
        *cell = cell_after(*cell, 1);
    }
    return true;
}

bool cell_find(struct cell cell, const char *word, struct cell *rest)
{
    for (; cell.length; cell = cell_after(cell, 1)) {
        struct cell after = cell;
        if (take_words(&after, word)) {
            if (rest)
                *rest = after;
            return true;
        }
    }
    return false;
}

struct cell_text cell_show(struct cell cell)
{
    struct cell_text out = {{0}};
    const size_t shown = MIN(cell.length, sizeof out.text - sizeof "...");
    for (size_t i = 0; i < shown; i++)
        out.text[i] = cell.text[i] ? cell.text[i] : '?';
    if (shown < cell.length)
        memcpy(out.text + shown, "...", sizeof "...");
    return out;
}

struct cell_text cell_words(struct cell cell)
{
    struct cell_text out = {{0}};
    size_t used = 0;
    bool between = false;
    for (size_t i = 0; i < cell.length && used + 2 < sizeof out.text; i++) {
        char c = cell.text[i];
        const bool greek_mu = c == '\xBC' && i && cell.text[i - 1] == '\xCE';
        if (c == '\xB5' || greek_mu)
            c = 'u';
        if (!ascii_is_alnum(c)) {
            between = used > 0;
            continue;
        }
        if (between)
            out.text[used++] = ' ';
        out.text[used++] = ascii_lower(c);
        between = false;
    }
    return out;
}

static bool separates(char c, char separator)
{
    return c == separator || (separator == SEPARATOR_BLANKS && c == '\t');
}

/* The quote that closes the one at `open`, or NULL. Two in a row stand for one. */
static const char *closing_quote(const char *open, const char *end)
{
    for (const char *at = open + 1; at < end; at++) {
        if (*at != '"')
            continue;
        if (at + 1 == end || at[1] != '"')
            return at;
        at++;
    }
    return NULL;
}

/* Reads the cell at `at` and returns where it ends. */
__attribute__((always_inline)) static inline const char *
next_cell(const char *at, const char *end, char separator, struct cell *cell)
{
    while (at < end && is_blank(*at) && (*at != separator || separator == SEPARATOR_BLANKS))
        at++;
    const char *start = at;
    const char *close = at < end && *at == '"' ? closing_quote(at, end) : NULL;
    if (close)
        at = close;
    while (at < end && !separates(*at, separator))
        at++;
    *cell = cell_trim((struct cell){start, (size_t)(at - start)});
    if (close && cell->text + cell->length == close + 1)
        *cell = cell_trim((struct cell){start + 1, (size_t)(close - start - 1)});
    return at;
}

static const char *cells_end(struct cell line, char separator)
{
    const bool bare = separator == SEPARATOR_BLANKS || separator == SEPARATOR_NONE;
    const char *comment = bare ? memmem(line.text, line.length, "//", 2) : NULL;
    return comment ? comment : line.text + line.length;
}

struct cell line_cell(struct cell line, char separator, size_t column)
{
    const char *end = cells_end(line, separator);
    struct cell cell;
    for (const char *at = line.text;; at++) {
        at = next_cell(at, end, separator, &cell);
        if (column-- == 0)
            return cell;
        if (at == end)
            return (struct cell){end, 0};
    }
}

size_t line_split(struct cell line, char separator, struct cell *cells, size_t capacity)
{
    const char *end = cells_end(line, separator);
    size_t count = 0;
    size_t filled = 0;
    for (const char *at = line.text;; at++) {
        struct cell cell;
        at = next_cell(at, end, separator, &cell);
        if (count < capacity)
            cells[count] = cell;
        count++;
        if (cell.length)
            filled = count;
        if (at == end)
            break;
    }
    for (; count < capacity; count++)
        cells[count] = (struct cell){end, 0};
    return filled;
}

static bool ends_word(char c)
{
    return is_padding(c) || c == ',' || c == ';';
}

struct cell line_word(struct cell *rest)
{
    while (rest->length && ends_word(rest->text[0]))
        *rest = cell_after(*rest, 1);
    struct cell word = {rest->text, 0};
    while (word.length < rest->length && !ends_word(word.text[word.length]) &&
           !cell_starts(cell_after(*rest, word.length), "//"))
        word.length++;
    *rest = cell_after(*rest, word.length);
    return word;
}

size_t line_length(const char *text, size_t bytes)
{
    size_t length = 0;
    while (length < bytes && text[length] != '\n' && text[length] != '\r')
        length++;
    return length;
}

bool line_ends_in_hole(struct cell line, bool ended)
{
    /* Fixed-width exports pad their cells with NULs, but then end the line. */
    static const char hole[256];
    const size_t bytes = ended ? sizeof hole : 8;
    return line.length >= bytes && memcmp(line.text + line.length - bytes, hole, bytes) == 0;
}

bool preamble_has(const struct preamble *preamble, struct cell line)
{
    if (cell_starts(line, "\ufeff"))
        line = cell_after(line, 3);
    for (size_t i = 0; i < preamble->count; i++)
        if (cell_equal(line, preamble->lines[i]))
            return true;
    return false;
}

/* What a spreadsheet leaves of a number is a damaged row, and must not pass for a comment. */
static bool is_spreadsheet_error(struct cell line, char separator)
{
    static const char *const errors[] = {"#N/A",  "#VALUE!", "#DIV/0!", "#REF!",
                                         "#NUM!", "#NAME?",  "#NULL!",  NULL};
    struct cell first;
    const size_t count = line_split(line, separator, &first, 1);
    return cell_among(first, errors) ||
           (count > 1 && separator != SEPARATOR_BLANKS && cell_starts(first, "####") &&
            first.text[first.length - 1] == '#');
}

enum line_kind line_kind(struct cell line, char separator)
{
    struct cell text = cell_trim(line);
    if (cell_starts(text, "\ufeff")) /* of a second file that was joined to the first */
        text = cell_after(text, 3);
    if (text.length && isdigit((unsigned char)text.text[0]))
        return LINE_CELLS;
    if (text.length && text.text[0] == '"')
        text = cell_after(text, 1);
    if (cell_starts(text, "#"))
        return is_spreadsheet_error(line, separator) ? LINE_CELLS : LINE_COMMENT;
    if (cell_starts(text, "//") || cell_starts(text, "```") || cell_starts(text, "sep="))
        return LINE_COMMENT;
    if (cell_starts(text, "FRAME-END") || cell_starts(text, "FRAME-BEGIN") ||
        cell_equal(text, cell_of("End")))
        return LINE_FRAME;
    if (line_split(line, separator, NULL, 0) == 0)
        return LINE_EMPTY;
    if (!cell_starts(text, ";"))
        return LINE_CELLS;
    /* Among semicolons, "; Samplerate" is a comment and ";D0;D1" a row whose first cell is empty.
     */
    const bool prose = text.length > 3 && text.text[1] == ' ' && ascii_is_letter(text.text[2]) &&
                       ascii_is_letter(text.text[3]);
    return separator != ';' || prose ? LINE_COMMENT : LINE_CELLS;
}
