#include "analyze/timing/output_enable.h"

#include "analyze/check.h"

enum {
    STILL_ROWS = 32,  /* of one word: the bus floats */
    WATCH_ROWS = 128, /* after an edge, of which the last STILL_ROWS show the new state */
};
_Static_assert(STILL_ROWS + WATCH_ROWS + 1 <= ROWS_HISTORY, "an edge is judged from the history");

static unsigned count_word(const uint16_t *words, unsigned count, uint16_t word)
{
    unsigned found = 0;
    for (unsigned i = 0; i < count; i++)
        found += words[i] == word;
    return found;
}

/* The last row in which the bus is surely driven, or -1 if it never comes to rest. A line that is
 * let go moves once, as slowly as its resistor likes, so only a move that is undone counts. */
static int last_driven_row(const uint16_t *words)
{
    const uint16_t rest = words[WATCH_ROWS - 1];
    if (count_word(words + WATCH_ROWS - STILL_ROWS, STILL_ROWS, rest) < STILL_ROWS)
        return -1;
    int row = WATCH_ROWS - 1;
    while (row > 0 && !((words[row] ^ words[row - 1]) & (words[row] ^ rest)))
        row--;
    return row;
}

/* The last row in which the bus still floats, or -1 if the chip itself may send that word. */
static int last_floating_row(const struct output_enable *enable, const struct chip *chip,
                             const struct chip_state *state, const uint16_t *words)
{
    const uint16_t rest = words[-1];
    const bool is_pulled = rest == 0 || rest == (1u << chip->bits) - 1;
    const bool never_blank = is_pulled && chip->blank.level == BLANK_AT_CLAMP &&
                             !(state->value[SETTING_CODE] & CODE_DIFF);
    const bool is_unblanked =
        enable->blanking_seen && enable->unblanked_row < enable->edge.row - STILL_ROWS;
    if (enable->edge.row < enable->steady_from_row + STILL_ROWS ||
        count_word(words - STILL_ROWS, STILL_ROWS, rest) < STILL_ROWS ||
        !(never_blank || is_unblanked))
        return -1;
    unsigned rows = 0;
    while (rows < WATCH_ROWS - STILL_ROWS && words[rows] == rest)
        rows++;
    return count_word(words + rows, WATCH_ROWS - rows, rest) ? -1 : rows ? (int)rows - 1 : 0;
}

/* Judges the edge that waits, if the rows after it have come by `end_row`. */
static void judge_edge(struct output_enable *enable, const struct stream_params *params,
                       const struct rows *rows, uint64_t end_row)
{
    if (!enable->waiting || end_row < enable->edge.row + WATCH_ROWS)
        return;
    enable->waiting = false;
    const uint16_t *words = rows->words + (ptrdiff_t)(enable->edge.row - rows->first);
    const int last_row = enable->turns_off
                             ? last_driven_row(words)
                             : last_floating_row(enable, &params->chip, rows->state, words);
    if (last_row < 0 || chip_state_is_asleep(rows->state))
        return;
    struct enable_edges *edges = enable->turns_off ? &enable->floats : &enable->drives;
    /* The pin moved before row 0's clock edge, and a row is read within a clock of its edge. */
    const double ns = (last_row - 1 - params->options->skew_rows) * 1e9 / params->clock_hz;
    edges->judged++;
    if (ns > params->chip.output_enable_ns * (1 + TIMEBASE_ERROR) && !edges->late++) {
        edges->first_late = enable->edge;
        edges->first_late_ns = ns;
    }
}

void output_enable_feed(struct output_enable *enable, const struct stream_params *params,
                        const struct rows *rows)
{
    if (!pin_in(params->map.connected, PIN_OUTPUT_OFF) || params->chip.output_enable_ns == 0 ||
        params->clock_hz == 0)
        return;
    if (rows->gap || rows->write) {
        enable->waiting = false;
        enable->edge.row = rows->first;
    }
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++) {
        const uint64_t row = rows->first + edge->index;
        judge_edge(enable, params, rows, row);
        if (edge->pin == PIN_PBLK) {
            enable->blanking_seen = true;
            enable->unblanked_row = edge->active ? UINT64_MAX : row;
        } else if (edge->pin == PIN_OUTPUT_OFF) {
            enable->waiting = true;
            enable->turns_off = edge->active;
            enable->steady_from_row = enable->edge.row;
            enable->edge = place_at_tick(params, row, edge->tick);
        }
    }
    judge_edge(enable, params, rows, rows->first + rows->count);
}
