/* Activity of each data line, as it is on the pins. */
#include "tui/views/view.h"

#include "base/mem.h"

enum { NAME_COLUMNS = 5, SHARE_COLUMNS = 9, REMARK_COLUMNS = 10 };

static void draw_share(struct pane cell, double share)
{
    struct pane figure = pane_cut_right(&cell, SHARE_COLUMNS);
    pane_meter(cell, share);
    pane_print(&figure, ROLE_PLAIN, "%6.1f%%", 100 * share);
}

static unsigned faulty_lines(const struct results *results)
{
    unsigned lines = 0;
    for (size_t i = 0; i < results->check_count; i++)
        if (results->checks[i].status > STATUS_PASS)
            lines |= results->checks[i].lines;
    return lines;
}

static void draw_data_line(struct pane line, const struct line_shares *activity, unsigned bit,
                           bool faulty)
{
    struct pane remark = pane_cut_right(&line, REMARK_COLUMNS);
    pane_print(&line, faulty ? ROLE_FAIL : ROLE_STRONG, "D%-*u", NAME_COLUMNS - 1, bit);
    draw_share(pane_cut_left(&line, line.columns / 2), activity->high[bit]);
    draw_share(line, activity->moving[bit]);
    if (faulty)
        pane_print(&remark, ROLE_FAIL, "at fault");
    else if (activity->high[bit] == 0 || activity->high[bit] == 1)
        pane_print(&remark, ROLE_DIM, "stays %s", activity->high[bit] ? "high" : "low");
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    (void)state;
    pane = pane_box(pane, "data lines", "as on the pins, before decoding");
    view_check_line(&pane, snapshot, "bus-wiring");
    if (!snapshot->activity.known) {
        pane_notice(pane, "the bus has not been driven");
        return;
    }
    const int bits = (int)snapshot->results.bits;
    pane_cut_top(&pane, pane.rows > bits + 1);
    struct pane heads = pane_cut_top(&pane, 1);
    pane_cut_left(&heads, NAME_COLUMNS);
    pane_cut_right(&heads, REMARK_COLUMNS);
    pane_print(&heads, ROLE_DIM, "%-*s", heads.columns / 2, "rows high");
    pane_print(&heads, ROLE_DIM, "rows in which it moves");

    const unsigned faulty = faulty_lines(&snapshot->results);
    const int bar_rows = MAX((pane.rows + 1) / bits - 1, 1);
    const bool spaced = pane.rows >= 2 * bits - 1;
    for (int bit = bits - 1; bit >= 0; bit--) {
        /* The rows that are left over go between the bars, if there are enough for all. */
        const int gap_rows = spaced && bit ? (pane.rows - (bit + 1) * bar_rows) / bit : 0;
        draw_data_line(pane_cut_top(&pane, bar_rows), &snapshot->activity, (unsigned)bit,
                       faulty >> bit & 1);
        pane_cut_top(&pane, gap_rows);
    }
}

const struct view view_bits = {"Bits", "Bits", "r reset|p pause", .draw = draw};
