/* The log of findings, the newest first. */
#include "tui/views/view.h"

#include "base/mem.h"

enum { TIME_COLUMNS = 8, STATUS_COLUMNS = 5, TOPIC_COLUMNS = 16 };

/* An entry's id is its number, counted from 1. */
static uint64_t id_at(const void *context, size_t index)
{
    return ((const struct live_log *)context)->count - index;
}

static const struct log_entry *entry_of(const struct live_log *log, uint64_t id)
{
    return &log->items[(id - 1) % LIVE_LOG_MAX];
}

static int draw_entry(struct pane pane, int row, const void *context, size_t index)
{
    const struct log_entry *entry = entry_of(context, id_at(context, index));
    struct pane line = pane_row(pane, row);
    pane_print(&line, ROLE_DIM, "%*s ", TIME_COLUMNS - 1, view_clock(entry->time_s).text);
    if (entry->status == STATUS_SKIP)
        pane_cut_left(&line, STATUS_COLUMNS);
    else
        view_status(&line, entry->status);
    pane_print(&line, ROLE_STRONG, "%s", entry->topic);
    pane_cut_left(&pane, TIME_COLUMNS + STATUS_COLUMNS + TOPIC_COLUMNS);
    return pane_wrap(pane, row, ROLE_PLAIN, entry->text);
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    const struct live_log *log = &snapshot->log;
    const struct list list = {log, 0, MIN(log->count, LIVE_LOG_MAX), id_at, draw_entry};
    pane = pane_box(pane, "log", "the newest first");
    list_step(&list, &state->entry);
    list_draw(pane, &list, &state->entry, &state->clicks);
    if (!log->count)
        pane_notice(pane, "nothing has been found yet");
}

static void take_key(struct view_state *state, int key)
{
    selection_key(&state->entry, key);
}

/* With nothing selected, it is the newest entry that has a place. */
static bool selected(const struct snapshot *snapshot, const struct view_state *state,
                     struct failure_place *finding)
{
    const struct live_log *log = &snapshot->log;
    for (size_t i = 0; i < MIN(log->count, LIVE_LOG_MAX); i++) {
        const uint64_t id = id_at(log, i);
        if (state->entry.id ? id == state->entry.id : entry_of(log, id)->place.known) {
            finding_of_entry(entry_of(log, id), finding);
            return true;
        }
    }
    return false;
}

const struct view view_log = {"Log", "Log",    "arrows select|Enter go|n failure|p pause",
                              draw,  take_key, selected};
