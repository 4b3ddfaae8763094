/* The keys. This view alone needs no results. */
#include "tui/views/view.h"

#include "base/mem.h"

enum { KEYS_COLUMNS = 18 };

static const char *const keys[][2] = {
    {"1 to 0, Tab", "choose a view"},
    {"Up Down, Enter", "select a check or a log entry, and go to its place"},
    {"n, N", "go to the next or the previous failure"},
    {":", "go to a row"},
    {"mouse", "click to select, and again to go there"},
    {"c", "every check with its whole message"},
    {"p, Space", "pause the screen; the stream is still read and judged"},
    {"r", "reset: the checks and histograms start afresh"},
    {"s", "save a JSON report under a new name"},
    {"w", "save the live stretch around now, or around a freeze"},
    {"q", "quit"},
    {"", ""},
    {"", "In the line"},
    {"[ ], PgUp PgDn", "go to the previous or the next video line"},
    {"Left Right", "move the cursor, or pan"},
    {"+ -, Up Down", "zoom"},
    {"Esc", "back"},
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

static int draw_key(struct pane pane, int row, const void *context, size_t index)
{
    (void)context;
    struct pane line = pane_row(pane, row);
    if (*keys[index][0])
        pane_print(&line, ROLE_KEY, "%-*s", KEYS_COLUMNS, keys[index][0]);
    pane_print(&line, *keys[index][0] ? ROLE_PLAIN : ROLE_STRONG, "%s", keys[index][1]);
    return 1;
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    (void)snapshot;
    const struct list list = {.end = COUNT_OF(keys), .draw = draw_key};
    list_draw(pane_box(pane, "help", "Esc: back"), &list, &state->help, &state->clicks);
}

static void take_key(struct view_state *state, int key)
{
    selection_key(&state->help, key);
}

const struct view view_help = {"Help", "Help", "Esc back|arrows scroll", draw, .key = take_key};
