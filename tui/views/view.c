/* Parts that several views share. */
#include "tui/views/view.h"

#include "base/mem.h"

#include <curses.h>
#include <limits.h>
#include <string.h>

enum role view_status_role(enum status status)
{
    static const enum role roles[] = {ROLE_DIM, ROLE_PASS, ROLE_WARN, ROLE_FAIL};
    return roles[status];
}

void view_status(struct pane *line, enum status status)
{
    static const char *const words[] = {"skip", "PASS", "WARN", "FAIL"};
    pane_print(line, view_status_role(status), "%s", words[status]);
    pane_cut_left(line, 1);
}

void view_check_line(struct pane *pane, const struct snapshot *snapshot, const char *id)
{
    const struct results *results = &snapshot->results;
    for (size_t i = 0; i < results->check_count; i++) {
        const struct check_result *check = &results->checks[i];
        if (strcmp(check->id, id) != 0)
            continue;
        struct pane line = pane_cut_top(pane, 1);
        view_status(&line, check->status);
        pane_print(&line, ROLE_DIM, "%s  ", id);
        pane_print(&line, check->status == STATUS_SKIP ? ROLE_DIM : ROLE_PLAIN, "%s",
                   check->message);
    }
}

struct view_clock view_clock(double seconds)
{
    const long whole = (long)seconds;
    struct view_clock clock;
    if (whole < 3600)
        snprintf(clock.text, sizeof clock.text, "%ld:%02ld", whole / 60, whole % 60);
    else
        snprintf(clock.text, sizeof clock.text, "%ld:%02ld:%02ld", whole / 3600, whole / 60 % 60,
                 whole % 60);
    return clock;
}

void view_scroll_key(struct view_state *state, int key)
{
    if (key == KEY_UP || key == KEY_DOWN)
        state->scroll_rows += key == KEY_UP ? -1 : 1;
    else if (key == KEY_PPAGE || key == KEY_NPAGE)
        state->scroll_rows += key == KEY_PPAGE ? -state->page_rows : state->page_rows;
    else if (key == KEY_HOME || key == KEY_END)
        state->scroll_rows = key == KEY_HOME ? 0 : INT_MAX / 2;
}

int view_scroll(struct pane pane, struct view_state *state, int rows)
{
    state->page_rows = MAX(pane.rows - 1, 1);
    state->scroll_rows = MAX(MIN(state->scroll_rows, rows - pane.rows), 0);
    if (rows > pane.rows && pane.rows) {
        /* The thumb lies in the box's right border. */
        pane.left += pane.columns + 1;
        pane.columns = 1;
        const int row = state->scroll_rows * (pane.rows - 1) / (rows - pane.rows);
        pane_put(pane, row, 0, ROLE_KEY, palette_block(pane.palette, 8));
    }
    return -state->scroll_rows;
}
