/* The keys. This view alone needs no results. */
#include "tui/views/view.h"

#include "base/mem.h"

enum { KEYS_COLUMNS = 18 };

static const char *const keys[][2] = {
    {"1 to 0, Tab", "choose a view"},
    {"c", "every check with its whole message"},
    {"p, Space", "pause the screen; the stream is still read and judged"},
    {"r", "reset: the checks and histograms start afresh"},
    {"s", "save a JSON report under a new name"},
    {"q", "quit"},
    {"", ""},
    {"", "In the histogram"},
    {"+ -, Up Down", "zoom, down to single codes"},
    {"Left Right", "move the cursor"},
    {"[ ], PgUp PgDn", "pan"},
    {"Home End, m", "go to the first, the last or the commonest code"},
    {"a", "fit the data again"},
    {"l", "log or linear"},
    {"g", "all, active, black or blanked rows"},
    {"e", "both lanes, the even or the odd one"},
    {"t", "since the reset, or the last second"},
};

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    (void)snapshot;
    pane = pane_box(pane, "help", "Esc: back");
    int row = view_scroll(pane, state, COUNT_OF(keys));
    for (size_t i = 0; i < COUNT_OF(keys); i++, row++) {
        struct pane line = pane_row(pane, row);
        if (*keys[i][0])
            pane_print(&line, ROLE_KEY, "%-*s", KEYS_COLUMNS, keys[i][0]);
        pane_print(&line, *keys[i][0] ? ROLE_PLAIN : ROLE_STRONG, "%s", keys[i][1]);
    }
}

const struct view view_help = {"Help", "Help", "Esc back", draw, view_scroll_key};
