#include "decode/autodetect/blank_end.h"

#include "base/mem.h"

#include <stdlib.h>

/* Judges the waiting line if its rows are among those before `limit_row`, or its end is. */
static void settle(struct blank_ends *ends, const struct rows *rows, uint64_t limit_row)
{
    if (!ends->waiting || ends->end_row >= limit_row)
        return;
    const uint16_t *codes = rows->codes + (ptrdiff_t)(ends->end_row - rows->first);
    const size_t count = (size_t)MIN(limit_row - ends->end_row, BLANK_END_ROWS + 1);
    size_t length = 1;
    while (length < count && codes[length] == codes[0])
        length++;
    if (length == count) {
        ends->waiting = count <= BLANK_END_ROWS;
        return;
    }
    ends->waiting = false;
    /* Differences that follow an uncoded blank word are unknown; otherwise that hides the end. */
    if (codes[0] == CODE_UNKNOWN ||
        (codes[length] == CODE_UNKNOWN && !rows->state->value[SETTING_BLANK_WORD]))
        return;
    if (!ends->lines++) {
        ends->first_row = ends->end_row;
        ends->first_tick = ends->end_tick;
    }
    if (ends->on_line)
        ends->on_line(ends->context, ends->end_row, ends->end_tick, (int)length - 1,
                      codes[length] - codes[0]);
    ends->at[length - 1]++;
    ends->faint_lines += abs(codes[length] - codes[0]) == 1;
}

static bool is_blanked(const struct chip_state *state)
{
    return !state->value[SETTING_TEST] && !state->value[SETTING_RESET];
}

void blank_ends_feed(struct blank_ends *ends, const struct rows *rows, unsigned lead_rows,
                     int skew_rows)
{
    if (rows->gap || !is_blanked(rows->state)) {
        ends->waiting = ends->blanking = false;
        return;
    }
    for (size_t i = 0; i < rows->edge_count; i++) {
        const struct row_edge *edge = &rows->edges[i];
        if (edge->pin != PIN_PBLK)
            continue;
        const uint64_t row = rows->first + edge->index;
        settle(ends, rows, row);
        ends->waiting = !edge->active && ends->blanking && row >= ends->start_row + lead_rows &&
                        (int64_t)row + skew_rows >= 0;
        ends->end_row = (uint64_t)((int64_t)row + skew_rows);
        ends->end_tick = edge->tick;
        ends->blanking = edge->active;
        ends->start_row = row;
    }
    settle(ends, rows, rows->first + rows->count);
}

/* Chance can only lengthen the blanking, ever more rarely, so the true end is the first that is
 * common. */
int blank_ends_estimate(const struct blank_ends *ends)
{
    uint64_t most = 0;
    for (size_t i = 0; i < BLANK_END_ROWS; i++)
        most = MAX(most, ends->at[i]);
    for (int i = 0; most && i < BLANK_END_ROWS; i++)
        if (4 * ends->at[i] >= most)
            return i;
    return CHIP_UNSTATED;
}
