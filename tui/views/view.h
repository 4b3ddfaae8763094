/* What a view implements. A new one is one file and one line in viewer.c. */
#ifndef TUI_VIEWS_VIEW_H
#define TUI_VIEWS_VIEW_H

#include "tui/list.h"
#include "tui/locator.h"

/* What the keys have chosen. Starts zeroed. Drawing brings it back within bounds. */
struct view_state {
    bool recent; /* the last second, or minute, and not all since the reset */
    bool linear;
    unsigned rows_choice, lanes_choice;

    /* The histogram's bars: each is `bar_codes` codes and `bar_columns` wide, and one of those two
     * is 1. Until a key moves them, they follow the data. */
    bool zoomed;
    bool has_cursor;
    int first_code, bar_codes, bar_columns, bars;
    int cursor_code, peak_code;

    unsigned line_zoom; /* the waveform shows one part in 1 << line_zoom */
    double line_start;  /* as a share of the line */
    bool full_scale;    /* the picture is not stretched */

    struct list_selection check, entry, help;
    struct locator *locator; /* NULL: the Line view follows the source */
    struct click_areas clicks;
};

struct view {
    const char *name, *short_name;
    const char *hints; /* for the last row: "KEY what it does|KEY ..." */
    /* The snapshot has results. */
    void (*draw)(struct pane pane, const struct snapshot *snapshot, struct view_state *state);
    void (*key)(struct view_state *state, int key); /* may be NULL */
    /* What Enter acts on. False if nothing is selected. May be NULL. */
    bool (*selected)(const struct snapshot *snapshot, const struct view_state *state,
                     struct failure_place *finding);
};

extern const struct view view_overview, view_histogram, view_line, view_black, view_bits, view_eye,
    view_picture, view_log, view_linearity, view_spectrum, view_checks, view_help;

/* Parts that several views share. */

/* Four letters wide. */
const char *view_status_word(enum status status);
void view_status(struct pane *line, enum status status);
enum role view_status_role(enum status status);
/* The verdict and message of one check, across the top of `pane`, which loses those rows. */
void view_check_line(struct pane *pane, const struct snapshot *snapshot, const char *id);

/* "0:07", "1:02:03" */
struct view_clock {
    char text[32];
};
struct view_clock view_clock(double seconds);

#endif
