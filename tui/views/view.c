/* Parts that several views share. */
#include "tui/views/view.h"

#include <stdio.h>
#include <string.h>

enum role view_status_role(enum status status)
{
    static const enum role roles[] = {ROLE_DIM, ROLE_PASS, ROLE_WARN, ROLE_FAIL};
    return roles[status];
}

const char *view_status_word(enum status status)
{
    static const char *const words[] = {"skip", "PASS", "WARN", "FAIL"};
    return words[status];
}

void view_status(struct pane *line, enum status status)
{
    pane_print(line, view_status_role(status), "%s", view_status_word(status));
    pane_cut_left(line, 1);
}

void view_check_line(struct pane *pane, const struct snapshot *snapshot, const char *id)
{
    const struct results *results = &snapshot->results;
    for (size_t i = 0; i < results->check_count; i++) {
        const struct check_result *check = &results->checks[i];
        if (strcmp(check->id, id) != 0)
            continue;
        struct pane line = *pane;
        view_status(&line, check->status);
        pane_print(&line, ROLE_DIM, "%s  ", id);
        if (check->status > STATUS_PASS) {
            pane_cut_top(pane, pane_wrap(line, 0, ROLE_PLAIN, check->message));
        } else {
            pane_print(&line, check->status == STATUS_SKIP ? ROLE_DIM : ROLE_PLAIN, "%s",
                       check->message);
            pane_cut_top(pane, 1);
        }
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
