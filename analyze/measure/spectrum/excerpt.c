#include "analyze/measure/spectrum/excerpt.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum { WORTH_KEEPING_ROWS = 1 << 14, MARK_TAIL_ROWS = CHIP_DELAY_MAX_CLOCKS + 2 };

static void note_blanking(struct excerpt *excerpt)
{
    if (!excerpt->has_blanked && !excerpt->first_row)
        memset(excerpt->uses, EXCERPT_HIDDEN, excerpt->opening_rows);
    excerpt->has_blanked = true;
}

static void take_edge(struct excerpt *excerpt, const struct row_edge *edge, uint64_t row)
{
    if (edge->pin == PIN_PBLK)
        note_blanking(excerpt);
    if (edge->pin == PIN_MARK)
        excerpt->unmarked_row = edge->active ? UINT64_MAX : row + MARK_TAIL_ROWS;
}

static void measure_lines(struct excerpt *excerpt, const struct stream_params *params,
                          const struct rows *rows)
{
    segmenter_feed(&excerpt->segmenter, params, rows);
    for (struct boundary line; segmenter_next(&excerpt->segmenter, &line);) {
        if (!line.interval_rows || line.row >= excerpt->end_row)
            continue;
        if (excerpt->line_rows && line.interval_rows % excerpt->line_rows &&
            !excerpt->regular_count && line.row >= excerpt->first_row + WORTH_KEEPING_ROWS)
            excerpt->regular_count = line.row - excerpt->first_row;
        if (line.interval_rows == excerpt->last_interval_rows)
            excerpt->line_rows = line.interval_rows;
        excerpt->last_interval_rows = line.interval_rows;
    }
}

static void add_row(struct excerpt *excerpt, uint16_t code, enum excerpt_use use)
{
    if (!excerpt->count && use == EXCERPT_HIDDEN)
        return;
    excerpt->codes[excerpt->count] = code;
    excerpt->uses[excerpt->count++] = (uint8_t)use;
    excerpt->is_whole = excerpt->count == excerpt->rows_max;
}

void excerpt_add(struct excerpt *excerpt, const struct stream_params *params,
                 const struct rows *rows)
{
    if (!excerpt->codes) {
        excerpt->codes = mem_zeroed(excerpt->rows_max, sizeof *excerpt->codes);
        excerpt->uses = mem_zeroed(excerpt->rows_max, sizeof *excerpt->uses);
    }
    const bool loses_time =
        rows->gap && (excerpt->is_for_fit || !rows->gap->samples || params->period_ticks == 0);
    if (rows->powers_on || loses_time) {
        excerpt->is_whole = loses_time && excerpt->count >= WORTH_KEEPING_ROWS;
        excerpt->count = excerpt->is_whole ? excerpt->count : 0;
        excerpt->regular_count = excerpt->is_whole ? excerpt->regular_count : 0;
    }
    size_t edge = 0;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        for (size_t i = 0; i < span->count && !excerpt->is_whole; i++) {
            const size_t index = span->first + i;
            for (; edge < rows->edge_count && rows->edges[edge].index <= index; edge++)
                take_edge(excerpt, &rows->edges[edge], rows->first + index);
            if (span->region == REGION_BLANK)
                note_blanking(excerpt);
            const bool opens = excerpt->is_for_fit && !excerpt->has_blanked && span->known &&
                               span->region == REGION_MARGIN &&
                               rows->first + index == excerpt->opening_rows;
            excerpt->opening_rows += opens;
            const bool shown =
                (opens || span_shows_input(span)) && rows->first + index >= excerpt->unmarked_row;
            if (!excerpt->count)
                excerpt->first_row = rows->first + index;
            add_row(excerpt, rows->codes[index],
                    shown ? (enum excerpt_use)((span->lane + i) & 1) : EXCERPT_HIDDEN);
            excerpt->end_row = rows->first + index + 1;
        }
    }
    measure_lines(excerpt, params, rows);
}

void excerpt_free(struct excerpt *excerpt)
{
    free(excerpt->codes);
    free(excerpt->uses);
    *excerpt = (struct excerpt){0};
}

size_t excerpt_next_run(const struct excerpt *excerpt, size_t *first)
{
    while (*first < excerpt->count && excerpt->uses[*first] == EXCERPT_HIDDEN)
        ++*first;
    size_t end = *first;
    while (end < excerpt->count && excerpt->uses[end] != EXCERPT_HIDDEN)
        end++;
    return end - *first;
}
