/* Every check with its whole message. */
#include "tui/views/view.h"

#include "base/text.h"
#include "base/units.h"

#include <math.h>

enum { STATUS_COLUMNS = 5, ID_COLUMNS = 16 };

/* Returns the row after the last. */
static int draw_check(struct pane pane, const struct check_result *check, int row)
{
    const bool skipped = check->status == STATUS_SKIP;
    struct pane line = pane_row(pane, row);
    view_status(&line, check->status);
    pane_print(&line, skipped ? ROLE_DIM : ROLE_STRONG, "%s", check->id);
    pane_cut_left(&pane, STATUS_COLUMNS + ID_COLUMNS);
    row += pane_wrap(pane, row, skipped ? ROLE_DIM : ROLE_PLAIN, check->message);

    char more[sizeof check->repair_map + 160] = "";
    if (check->first.known && check->status > STATUS_PASS) {
        text_append(more, sizeof more, "first at row %s", units_count(check->first.row).text);
        if (!isnan(check->first.time_s))
            text_append(more, sizeof more, " (%s)", units_si(check->first.time_s, "s").text);
    }
    if (check->follows)
        text_append(more, sizeof more, "%sprobably follows from %s", *more ? "; " : "",
                    check->follows);
    if (*check->repair_map)
        text_append(more, sizeof more, "%sundo it with --map %s", *more ? "; " : "",
                    check->repair_map);
    return row + (*more ? pane_wrap(pane, row, view_status_role(check->status), more) : 0);
}

static int draw_checks(struct pane pane, const struct results *results, int row)
{
    for (int status = STATUS_FAIL; status >= STATUS_SKIP; status--)
        for (size_t i = 0; i < results->check_count; i++)
            if (results->checks[i].status == (enum status)status)
                row = draw_check(pane, &results->checks[i], row);
    return row;
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    pane = pane_box(pane, "checks in full", "the gravest first");
    const int rows = draw_checks(pane_row(pane, -1), &snapshot->results, 0);
    draw_checks(pane, &snapshot->results, view_scroll(pane, state, rows));
}

const struct view view_checks = {"Checks", "Checks", "Esc back|arrows scroll|r reset|s save", draw,
                                 view_scroll_key};
