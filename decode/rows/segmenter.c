#include "decode/rows/segmenter.h"

#include "base/mem.h"

int segmenter_delay_rows(const struct stream_params *params, const struct chip_state *state)
{
    const int stated = chip_pipeline_clocks(&params->chip, state);
    const int clocks = stated == CHIP_UNSTATED ? params->blank_end_clocks : stated;
    if (clocks == CHIP_UNSTATED)
        return CHIP_UNSTATED;
    return MIN(MAX(clocks + 1 + params->options->skew_rows, 0), SEGMENTER_DELAY_MAX_ROWS);
}

void segmenter_feed(struct segmenter *segmenter, const struct stream_params *params,
                    const struct rows *rows)
{
    segmenter->rows = rows;
    segmenter->next_edge = segmenter->index = 0;
    segmenter->delay_rows = (unsigned)MAX(segmenter_delay_rows(params, rows->state), 0);
    segmenter->lost_rows |= rows->gap && rows->gap->samples;
    segmenter->loses_time = rows->gap && !rows->gap->samples;
}

static void end_frame(struct segmenter *segmenter)
{
    segmenter->has_frame |= segmenter->frame_lines > 0;
    segmenter->frame_lines = 0;
}

/* An interval of more than one and a half lines is vertical blanking. */
static void classify_interval(struct segmenter *segmenter, struct boundary *line)
{
    const uint64_t usual = segmenter->line_rows, interval = line->interval_rows;
    const bool is_long = usual && 2 * interval > 3 * usual, is_short = 3 * interval < 2 * usual;
    /* Two long intervals in a row mean that the lines have become longer. */
    const bool is_pause = is_long && !segmenter->after_pause;
    line->after_pause = is_pause && !segmenter->has_vd;
    line->second_began_frame =
        is_short && !segmenter->has_vd && !segmenter->has_frame && segmenter->frame_lines == 2;
    if (line->after_pause || line->second_began_frame) {
        end_frame(segmenter);
        segmenter->frame_lines = line->second_began_frame;
    }
    if (!is_pause && (!is_short || segmenter->frame_lines <= 2))
        segmenter->line_rows = interval;
    segmenter->after_pause = is_pause;
}

static void begin_line(struct segmenter *segmenter, struct boundary *line)
{
    const uint64_t interval = line->row - segmenter->line_row, usual = segmenter->line_rows;
    if (segmenter->has_line && !segmenter->lost_rows) {
        line->interval_rows = interval;
        classify_interval(segmenter, line);
    } else if (segmenter->has_line && usual) {
        line->lost_lines = MAX((interval + usual / 2) / usual, 1) - 1;
    }
    segmenter->frame_lines += line->lost_lines + 1;
    segmenter->line_row = line->row;
    segmenter->has_line = true;
    segmenter->lost_rows = false;
}

/* False if the edge is no boundary. */
static inline bool take_edge(struct segmenter *segmenter, struct delayed_edge edge,
                             struct boundary *boundary)
{
    const uint64_t first_row = segmenter->rows->first;
    segmenter->index = MAX(edge.row, first_row + segmenter->index) - first_row;
    *boundary =
        (struct boundary){.kind = BOUNDARY_FRAME, .index = segmenter->index, .row = edge.row};
    if (edge.pin == PIN_VD) {
        segmenter->has_vd = true;
        if (edge.active)
            end_frame(segmenter);
        return edge.active;
    }
    const enum line_source source = edge.pin == PIN_PBLK ? LINES_FROM_PBLK : LINES_FROM_OBP;
    if (source < segmenter->source)
        return false;
    if (source > segmenter->source) {
        boundary->new_source = true;
        segmenter->source = source;
        segmenter->has_line = false;
        segmenter->line_rows = segmenter->frame_lines = 0;
    }
    boundary->kind = source == LINES_FROM_PBLK && edge.active ? BOUNDARY_BLANK : BOUNDARY_LINE;
    if (boundary->kind == BOUNDARY_LINE)
        begin_line(segmenter, boundary);
    return true;
}

static bool may_be_boundary(const struct segmenter *segmenter, const struct row_edge *edge)
{
    return edge->pin == PIN_PBLK || edge->pin == PIN_VD ||
           (edge->pin == PIN_OBP && edge->active && segmenter->source != LINES_FROM_PBLK);
}

bool segmenter_next(struct segmenter *segmenter, struct boundary *boundary)
{
    const struct rows *rows = segmenter->rows;
    if (segmenter->loses_time) {
        segmenter->loses_time = segmenter->has_line = false;
        segmenter->first_delayed = segmenter->end_delayed;
        end_frame(segmenter);
        *boundary = (struct boundary){.kind = BOUNDARY_FRAME, .row = rows->first};
        return true;
    }
    const uint64_t end_row = rows->first + rows->count;
    while (segmenter->first_delayed != segmenter->end_delayed) {
        const struct delayed_edge due =
            segmenter->delayed[segmenter->first_delayed % SEGMENTER_EDGES_MAX];
        if (due.row >= end_row)
            break;
        segmenter->first_delayed++;
        if (take_edge(segmenter, due, boundary))
            return true;
    }
    for (size_t i = segmenter->next_edge; i < rows->edge_count; i++) {
        const struct row_edge *edge = &rows->edges[i];
        if (!may_be_boundary(segmenter, edge))
            continue;
        const struct delayed_edge delayed = {rows->first + edge->index + segmenter->delay_rows,
                                             edge->pin, edge->active};
        segmenter->next_edge = i + 1;
        /* Only an edge that takes effect in a later batch has to wait, and any behind it. */
        if (delayed.row >= end_row || segmenter->first_delayed != segmenter->end_delayed)
            segmenter->delayed[segmenter->end_delayed++ % SEGMENTER_EDGES_MAX] = delayed;
        else if (take_edge(segmenter, delayed, boundary))
            return true;
    }
    return false;
}
