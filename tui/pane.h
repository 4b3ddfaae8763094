/* A rectangle of the screen. Whatever is drawn is clipped to it, so any size is safe. */
#ifndef TUI_PANE_H
#define TUI_PANE_H

#include "base/error.h"
#include "tui/palette.h"

struct pane {
    const struct palette *palette;
    int top, left;
    int rows, columns; /* never negative */
};

/* Each cuts a strip off `pane`, or as much of one as there is, and returns the strip. */
struct pane pane_cut_top(struct pane *pane, int rows);
struct pane pane_cut_bottom(struct pane *pane, int rows);
struct pane pane_cut_left(struct pane *pane, int columns);
struct pane pane_cut_right(struct pane *pane, int columns);

/* One row of it. */
struct pane pane_row(struct pane pane, int row);

bool pane_holds(struct pane pane, int row, int column);

void pane_put(struct pane pane, int row, int column, enum role role, wchar_t character);
void pane_glyph(struct pane pane, int row, int column, enum role role, enum glyph glyph);
void pane_fill(struct pane pane, enum role role, wchar_t character);
/* Two grey pixels, one above the other; see palette_use_greys(). */
void pane_put_greys(struct pane pane, int row, int column, unsigned upper, unsigned lower);

/* Each writes on the first row, at its left or right end, and cuts off the columns it took.
 * Outside text is made safe. */
void pane_print(struct pane *pane, enum role role, const char *format, ...) PRINTF_LIKE(3);
void pane_print_right(struct pane *pane, enum role role, const char *format, ...) PRINTF_LIKE(3);

/* Writes "LABEL VALUE" and a gap, if they fit whole. */
void pane_field(struct pane *pane, const char *label, enum role role, const char *format, ...)
    PRINTF_LIKE(4);

/* Writes `text` from `row` on, which may lie above the pane, and returns the rows it needs. */
int pane_wrap(struct pane pane, int row, enum role role, const char *text);

/* A remark in the middle of a pane that has nothing else to show. */
void pane_notice(struct pane pane, const char *text);

/* Draws a border, with a title and at its other end a note, and returns the inside. */
struct pane pane_box(struct pane pane, const char *title, const char *note);

/* Turns what has been drawn into reverse video. */
void pane_highlight(struct pane pane);

/* Fills every row to `share`, from 0 to 1. */
void pane_meter(struct pane pane, double share);

#endif
