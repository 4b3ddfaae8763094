/* The log of findings, the newest first. */
#include "tui/views/view.h"

#include "base/mem.h"

enum { TIME_COLUMNS = 8, STATUS_COLUMNS = 5, TOPIC_COLUMNS = 16 };

/* Returns the row after the last. */
static int draw_entries(struct pane pane, const struct live_log *log, int row)
{
    struct pane texts = pane;
    pane_cut_left(&texts, TIME_COLUMNS + STATUS_COLUMNS + TOPIC_COLUMNS);
    for (uint64_t age = 1; age <= MIN(log->count, LIVE_LOG_MAX); age++) {
        const struct log_entry *entry = &log->items[(log->count - age) % LIVE_LOG_MAX];
        struct pane line = pane_row(pane, row);
        pane_print(&line, ROLE_DIM, "%*s ", TIME_COLUMNS - 1, view_clock(entry->time_s).text);
        if (entry->status == STATUS_SKIP)
            pane_cut_left(&line, STATUS_COLUMNS);
        else
            view_status(&line, entry->status);
        pane_print(&line, ROLE_STRONG, "%s", entry->topic);
        row += pane_wrap(texts, row, ROLE_PLAIN, entry->text);
    }
    return row;
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    pane = pane_box(pane, "log", "the newest first");
    const int rows = draw_entries(pane_row(pane, -1), &snapshot->log, 0);
    draw_entries(pane, &snapshot->log, view_scroll(pane, state, rows));
    if (!rows)
        pane_notice(pane, "nothing has been found yet");
}

const struct view view_log = {"Log", "Log", "arrows scroll|p pause", draw, view_scroll_key};
