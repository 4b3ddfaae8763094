/* Every check with its whole message. */
#include "tui/views/check_list.h"

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    struct check_list checks;
    check_list_make(&checks, &snapshot->judgement, true, &state->check);
    const struct list list = check_list_items(&checks, 0, checks.count);
    list_draw(pane_box(pane, "checks in full", "the gravest first"), &list, &state->check,
              &state->clicks);
}

static void take_key(struct view_state *state, int key)
{
    selection_key(&state->check, key);
}

const struct view view_checks = {
    "Checks", "Checks", "Esc back|arrows select|Enter go|r reset|s report",
    draw,     take_key, check_list_selected};
