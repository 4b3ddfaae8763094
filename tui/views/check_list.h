/* The judged checks as a list, those that need attention first. */
#ifndef TUI_VIEWS_CHECK_LIST_H
#define TUI_VIEWS_CHECK_LIST_H

#include "tui/views/view.h"

struct check_list {
    /* NULL, at the end, stands for all the skipped checks, where those are folded. */
    const struct judged_check *items[CHECK_COUNT + 2];
    size_t count;
    size_t finding_count; /* the first so many failed, warned, or are not as demanded */
    const struct judgement *judgement;
    const struct list_selection *selection;
    bool in_full; /* every check has its whole message, and skips are not folded */
    bool brief;   /* of the findings, only the selected one or the first has its message */
};

/* Also takes the selection's steps. */
void check_list_make(struct check_list *checks, const struct judgement *judgement, bool in_full,
                     struct list_selection *selection);
struct list check_list_items(const struct check_list *checks, size_t first, size_t end);

/* For struct view. With nothing selected, it is the first check. */
bool check_list_selected(const struct snapshot *snapshot, const struct view_state *state,
                         struct failure_place *finding);

#endif
