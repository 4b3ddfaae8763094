#include "analyze/stats/line_summary.h"

#include "base/mem.h"

#include <string.h>

enum { HOLD_STRIDE_ROWS = 2 * HOLD_ROWS };

void line_summarizer_init(struct line_summarizer *summarizer, const struct stream_params *params,
                          line_consumer *consume, void *context)
{
    memset(summarizer, 0, sizeof *summarizer);
    summarizer->params = params;
    summarizer->consume = consume;
    summarizer->context = context;
    summarizer->add_sums = row_sums_kernel_for(cpu_level());
    kernels_init(&summarizer->kernels, cpu_level());
    summarizer->line.sums = ROW_SUMS_EMPTY;
}

void line_summarizer_flush(struct line_summarizer *summarizer)
{
    if (!summarizer->line.rows)
        return;
    summarizer->consume(summarizer->context, &summarizer->line);
    summarizer->line = (struct line_summary){.sums = ROW_SUMS_EMPTY};
}

/* Notes a hold if one ends in the row `index`. */
static void look_for_hold(struct line_summarizer *summarizer, const struct rows *rows, size_t index)
{
    struct line_summary *line = &summarizer->line;
    const uint16_t *last = rows->words + index;
    const uint64_t row = rows->first + index;
    const uint64_t reach = MIN(row - summarizer->input_first_row, HOLD_ROWS + HOLD_STRIDE_ROWS);
    if (reach < HOLD_ROWS ||
        summarizer->kernels.find_other(last - HOLD_ROWS, HOLD_ROWS, *last) < HOLD_ROWS ||
        line->holds++)
        return;
    size_t back = HOLD_ROWS;
    while (back < reach && *(last - back - 1) == *last)
        back++;
    line->hold_row = row - back;
    line->hold_word = *last;
    line->hold_code = MAX(rows->codes[index], *(rows->codes + index - 1));
}

static void take_input(struct line_summarizer *summarizer, const struct rows *rows, size_t first,
                       size_t end)
{
    if (first == end)
        return;
    const uint64_t row = rows->first + first;
    if (row != summarizer->input_end_row)
        summarizer->input_first_row = row;
    summarizer->input_end_row = rows->first + end;
    summarizer->line.input_rows += (uint32_t)(end - first);
    summarizer->add_sums(&summarizer->line.sums, rows->words + first, rows->codes + first,
                         end - first);
    for (size_t index = first + -row % HOLD_STRIDE_ROWS; index < end; index += HOLD_STRIDE_ROWS) {
        const uint16_t *recent = rows->words + index - 4;
        if (memcmp(recent, recent + 1, 4 * sizeof *recent) == 0)
            look_for_hold(summarizer, rows, index);
    }
}

static void take_black(struct line_summary *line, const uint16_t *codes, size_t count)
{
    uint32_t changes = 0;
    for (const uint16_t *code = codes; code < codes + count; code++)
        changes += code[0] != code[-2];
    line->black_rows += (uint32_t)count;
    line->black_changes += changes;
}

/* Adds the rows from `first` to `end`, which begin in `span`. Returns the span that `end` is in. */
static const struct span *take_rows(struct line_summarizer *summarizer, const struct rows *rows,
                                    const struct span *span, size_t first, size_t end)
{
    struct line_summary *line = &summarizer->line;
    if (!line->rows) {
        line->row = rows->first + first;
        line->tick = row_timer_tick(&summarizer->timer, summarizer->params, rows, first);
        line->source = summarizer->source;
    }
    line->rows += (uint32_t)(end - first);
    size_t input_first = first; /* successive spans of input go to the kernel as one */
    for (size_t index = first; index < end;) {
        const size_t span_end = (size_t)span->first + span->count, stop = MIN(span_end, end);
        line->windows += span->window && !summarizer->in_window;
        summarizer->in_window = span->window;
        if (!span_shows_input(span)) {
            take_input(summarizer, rows, input_first, index);
            input_first = stop;
        } else if (span->region == REGION_BLACK) {
            take_black(line, rows->codes + index, stop - index);
        }
        index = stop;
        span += stop == span_end;
    }
    take_input(summarizer, rows, input_first, end);
    return span;
}

void line_summarizer_feed(struct line_summarizer *summarizer, const struct rows *rows)
{
    struct line_summary *line = &summarizer->line;
    if (rows->gap || rows->write)
        line_summarizer_flush(summarizer);
    if (rows->gap)
        summarizer->timer = (struct row_timer){0};
    segmenter_feed(&summarizer->segmenter, summarizer->params, rows);
    const struct span *span = rows->spans;
    size_t index = 0;
    for (bool more = true; more;) {
        struct boundary boundary;
        more = segmenter_next(&summarizer->segmenter, &boundary);
        if (more && boundary.kind != BOUNDARY_LINE)
            continue;
        for (const size_t end = more ? boundary.index : rows->count; index < end;) {
            const size_t stop = MIN(end, index + SUMMARY_ROWS_MAX - line->rows);
            span = take_rows(summarizer, rows, span, index, stop);
            index = stop;
            if (line->rows == SUMMARY_ROWS_MAX)
                line_summarizer_flush(summarizer);
        }
        if (more) {
            line_summarizer_flush(summarizer);
            line->begins_line = true;
            summarizer->source = summarizer->segmenter.source;
        }
    }
}
