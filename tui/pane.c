/* Clipped text and borders. The views draw through these, and never call curses. */
#include "tui/pane.h"

#include "base/mem.h"

#include <curses.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>

enum { TEXT_MAX = 1200, FIELD_GAP = 2, NOTICE_COLUMNS = 60 };

struct wide_text {
    wchar_t characters[TEXT_MAX];
    int count, columns;
};

struct pane pane_cut_top(struct pane *pane, int rows)
{
    struct pane strip = *pane;
    strip.rows = MAX(MIN(rows, pane->rows), 0);
    pane->top += strip.rows;
    pane->rows -= strip.rows;
    return strip;
}

struct pane pane_cut_left(struct pane *pane, int columns)
{
    struct pane strip = *pane;
    strip.columns = MAX(MIN(columns, pane->columns), 0);
    pane->left += strip.columns;
    pane->columns -= strip.columns;
    return strip;
}

struct pane pane_cut_bottom(struct pane *pane, int rows)
{
    struct pane strip = *pane;
    *pane = pane_cut_top(&strip, strip.rows - rows);
    return strip;
}

struct pane pane_cut_right(struct pane *pane, int columns)
{
    struct pane strip = *pane;
    *pane = pane_cut_left(&strip, strip.columns - columns);
    return strip;
}

struct pane pane_row(struct pane pane, int row)
{
    pane_cut_top(&pane, row);
    return pane_cut_top(&pane, row >= 0);
}

bool pane_holds(struct pane pane, int row, int column)
{
    return row >= 0 && row < pane.rows && column >= 0 && column < pane.columns;
}

void pane_put(struct pane pane, int row, int column, enum role role, wchar_t character)
{
    if (!pane_holds(pane, row, column))
        return;
    palette_use(pane.palette, role);
    mvaddnwstr(pane.top + row, pane.left + column, &character, 1);
}

void pane_glyph(struct pane pane, int row, int column, enum role role, enum glyph glyph)
{
    pane_put(pane, row, column, role, palette_glyph(pane.palette, glyph));
}

void pane_fill(struct pane pane, enum role role, wchar_t character)
{
    for (int row = 0; row < pane.rows; row++)
        for (int column = 0; column < pane.columns; column++)
            pane_put(pane, row, column, role, character);
}

void pane_put_greys(struct pane pane, int row, int column, unsigned upper, unsigned lower)
{
    if (!pane_holds(pane, row, column))
        return;
    const wchar_t half = palette_glyph(pane.palette, GLYPH_UPPER_HALF);
    palette_use_greys(upper, lower);
    mvaddnwstr(pane.top + row, pane.left + column, &half, 1);
}

/* Anything that is not a visible character of this terminal becomes a question mark.
 * `wide` starts zeroed. */
static void widen(const struct palette *palette, const char *text, struct wide_text *wide)
{
    mbstate_t state = {0};
    for (size_t left = strlen(text); left && wide->count < TEXT_MAX;) {
        wchar_t character;
        size_t bytes = mbrtowc(&character, text, left, &state);
        if (bytes > left) {
            state = (mbstate_t){0};
            character = L'?';
            bytes = 1;
        }
        if (wcwidth(character) < 1 || (!palette->unicode && character > L'~'))
            character = L'?';
        wide->characters[wide->count++] = character;
        wide->columns += wcwidth(character);
        text += bytes;
        left -= bytes;
    }
}

static void format_wide(const struct palette *palette, struct wide_text *wide, const char *format,
                        va_list args)
{
    char text[TEXT_MAX];
    vsnprintf(text, sizeof text, format, args);
    widen(palette, text, wide);
}

static void draw(struct pane line, enum role role, const wchar_t *characters, int count)
{
    int column = 0;
    for (int i = 0; i < count; i++) {
        const int end = column + wcwidth(characters[i]);
        if (end > line.columns || (end == line.columns && i + 1 < count)) {
            pane_glyph(line, 0, column, role, GLYPH_CUT);
            return;
        }
        pane_put(line, 0, column, role, characters[i]);
        column = end;
    }
}

void pane_print(struct pane *pane, enum role role, const char *format, ...)
{
    struct wide_text wide = {0};
    va_list args;
    va_start(args, format);
    format_wide(pane->palette, &wide, format, args);
    va_end(args);
    draw(pane_cut_left(pane, wide.columns), role, wide.characters, wide.count);
}

void pane_print_right(struct pane *pane, enum role role, const char *format, ...)
{
    struct wide_text wide = {0};
    va_list args;
    va_start(args, format);
    format_wide(pane->palette, &wide, format, args);
    va_end(args);
    draw(pane_cut_right(pane, wide.columns), role, wide.characters, wide.count);
}

void pane_field(struct pane *pane, const char *label, enum role role, const char *format, ...)
{
    struct wide_text wide = {0};
    va_list args;
    va_start(args, format);
    format_wide(pane->palette, &wide, format, args);
    va_end(args);
    if ((*label ? (int)strlen(label) + 1 : 0) + wide.columns > pane->columns)
        return;
    if (*label)
        pane_print(pane, ROLE_DIM, "%s ", label);
    draw(pane_cut_left(pane, wide.columns + FIELD_GAP), role, wide.characters, wide.count);
}

/* The end of the line that begins at `first`: before a space if there is one. */
static int find_break(const struct wide_text *wide, int first, int columns)
{
    int end = first;
    for (int used = 0; end < wide->count; end++) {
        used += wcwidth(wide->characters[end]);
        if (used > columns)
            break;
    }
    for (int space = end; end < wide->count && space > first; space--)
        if (wide->characters[space] == L' ')
            return space;
    return MAX(end, first + 1);
}

int pane_wrap(struct pane pane, int row, enum role role, const char *text)
{
    struct wide_text wide = {0};
    widen(pane.palette, text, &wide);
    int rows = 0;
    for (int first = 0; first < wide.count; rows++) {
        const int end = find_break(&wide, first, pane.columns);
        draw(pane_row(pane, row + rows), role, wide.characters + first, end - first);
        first = end + (end < wide.count && wide.characters[end] == L' ');
    }
    return MAX(rows, 1);
}

void pane_notice(struct pane pane, const char *text)
{
    const int margin = (pane.columns - MIN((int)strlen(text), NOTICE_COLUMNS)) / 2;
    pane_cut_left(&pane, margin);
    pane_cut_right(&pane, margin);
    const int rows = pane_wrap(pane_row(pane, -1), 0, ROLE_DIM, text);
    pane_wrap(pane, MAX((pane.rows - rows) / 2, 0), ROLE_DIM, text);
}

static void draw_edge(struct pane edge, enum glyph left, enum glyph right)
{
    pane_fill(edge, ROLE_BORDER, palette_glyph(edge.palette, GLYPH_ACROSS));
    pane_glyph(edge, 0, 0, ROLE_BORDER, left);
    pane_glyph(edge, 0, edge.columns - 1, ROLE_BORDER, right);
}

struct pane pane_box(struct pane pane, const char *title, const char *note)
{
    struct pane top = pane_cut_top(&pane, 1);
    draw_edge(top, GLYPH_TOP_LEFT, GLYPH_TOP_RIGHT);
    draw_edge(pane_cut_bottom(&pane, 1), GLYPH_BOTTOM_LEFT, GLYPH_BOTTOM_RIGHT);
    const wchar_t side = palette_glyph(pane.palette, GLYPH_DOWN);
    pane_fill(pane_cut_left(&pane, 1), ROLE_BORDER, side);
    pane_fill(pane_cut_right(&pane, 1), ROLE_BORDER, side);
    pane_cut_left(&pane, 1);
    pane_cut_right(&pane, 1);

    pane_cut_left(&top, 2);
    pane_cut_right(&top, 2);
    pane_print(&top, ROLE_STRONG, " %s ", title);
    if (*note)
        pane_print_right(&top, ROLE_DIM, " %s ", note);
    return pane;
}

void pane_highlight(struct pane pane)
{
    for (int row = 0; row < pane.rows && pane.columns; row++)
        mvchgat(pane.top + row, pane.left, pane.columns, A_REVERSE, 0, NULL);
}

void pane_meter(struct pane pane, double share)
{
    const double filled = ceil(share * pane.columns);
    const wchar_t full =
        pane.rows > 1 ? palette_block(pane.palette, 8) : palette_glyph(pane.palette, GLYPH_METER);
    for (int row = 0; row < pane.rows; row++) {
        for (int column = 0; column < pane.columns; column++) {
            if (column < filled)
                pane_put(pane, row, column, palette_ramp((double)column / pane.columns), full);
            else
                pane_glyph(pane, row, column, ROLE_BORDER, GLYPH_METER_EMPTY);
        }
    }
}
