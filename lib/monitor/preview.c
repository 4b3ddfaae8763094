#include "lib/monitor/preview.h"

#include "base/mem.h"

#include <math.h>
#include <string.h>

enum { LINE_MIN = 16, FRAME_LINES_MAX = 8192 };

void preview_arm(struct preview_tap *tap)
{
    tap->resting = false;
}

static void end_frame(struct preview_tap *tap)
{
    if (!tap->frame.height)
        return;
    if (!tap->skipping) {
        tap->caught = tap->frame;
        /* The first frame may have been joined half way, so the next one is taken too. */
        tap->resting = tap->frame.whole;
        tap->caught.whole = true;
    }
    tap->skipping = tap->resting;
    tap->frame.height = tap->frame.rows = 0;
    tap->frame.whole = true;
    tap->step_shift = 0;
}

static bool wants_line(const struct preview_tap *tap)
{
    return !tap->skipping && tap->frame.height % ((size_t)1 << tap->step_shift) == 0;
}

/* Each level is the mean of two neighbours, one from each colour lane. */
static void keep_line(struct preview_tap *tap)
{
    struct preview *frame = &tap->frame;
    if (!frame->rows) {
        frame->width = tap->line_count;
        frame->columns = MIN(frame->width / 2, PREVIEW_COLUMNS_MAX);
    }
    float *levels = frame->levels[frame->rows++];
    for (size_t column = 0; column < frame->columns; column++) {
        const size_t at = column * frame->width / frame->columns;
        levels[column] = at + 1 < tap->line_count ? (tap->line[at] + tap->line[at + 1]) / 2 : NAN;
    }
    if (frame->rows < PREVIEW_ROWS_MAX)
        return;
    frame->rows /= 2;
    tap->step_shift++;
    for (size_t row = 1; row < frame->rows; row++)
        memcpy(frame->levels[row], frame->levels[2 * row], sizeof frame->levels[row]);
}

static void end_line(struct preview_tap *tap)
{
    if (tap->line_count >= LINE_MIN) {
        if (wants_line(tap))
            keep_line(tap);
        if (++tap->frame.height == FRAME_LINES_MAX)
            end_frame(tap);
    }
    tap->line_count = 0;
}

static void take_boundary(struct preview_tap *tap, const struct boundary *boundary)
{
    if (boundary->new_source)
        tap->line_count = tap->frame.height = tap->frame.rows = tap->step_shift = 0;
    if (boundary->kind != BOUNDARY_FRAME) {
        end_line(tap);
        tap->in_line = boundary->kind == BOUNDARY_LINE;
    }
    if (boundary->kind == BOUNDARY_FRAME || boundary->after_pause)
        end_frame(tap);
}

/* Without PBLK nothing marks the picture's edge, so the black window is left out of it. */
static bool is_shown(const struct preview_tap *tap, const struct span *span)
{
    return span->region == REGION_ACTIVE || !span->driven ||
           (span->region == REGION_BLACK && tap->segmenter.source == LINES_FROM_PBLK);
}

/* Takes the rows from `index` to `end`, the first of which lies in `span` or after it. Returns the
 * span to go on from. */
static const struct span *add_pixels(struct preview_tap *tap, const struct rows *rows,
                                     const struct span *span, size_t index, size_t end)
{
    while (tap->in_line && index < end) {
        while (span->first + span->count <= index)
            span++;
        const size_t stop = MIN(span->first + span->count, end);
        const size_t count =
            is_shown(tap, span) ? MIN(stop - index, PREVIEW_LINE_MAX - tap->line_count) : 0;
        float *pixels = tap->line + tap->line_count;
        for (size_t i = wants_line(tap) ? 0 : count; i < count; i++)
            pixels[i] = span->known ? (float)rows->codes[index + i] : NAN;
        tap->line_count += count;
        index = stop;
    }
    return span;
}

void preview_see(struct preview_tap *tap, const struct stream_params *params,
                 const struct rows *rows)
{
    const struct span *span = rows->spans;
    size_t index = 0;
    segmenter_feed(&tap->segmenter, params, rows);
    for (struct boundary boundary; segmenter_next(&tap->segmenter, &boundary);
         index = boundary.index) {
        span = add_pixels(tap, rows, span, index, boundary.index);
        take_boundary(tap, &boundary);
    }
    add_pixels(tap, rows, span, index, rows->count);
}

const struct preview *preview_latest(const struct preview_tap *tap)
{
    /* A frame that was joined half way gives way to a larger one, even unfinished. */
    const bool larger = !tap->skipping && tap->frame.height > tap->caught.height;
    return larger ? &tap->frame : &tap->caught;
}
