/* A line is the active rows between two blankings or, without PBLK, two black windows. A frame
 * ends at VD, or where nothing was active for as long as a line. */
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
    if (tap->between_lines && tap->line_count >= LINE_MIN) {
        if (wants_line(tap))
            keep_line(tap);
        tap->pause_rows = 0;
        if (++tap->frame.height == FRAME_LINES_MAX)
            end_frame(tap);
    }
    tap->between_lines = true;
    tap->line_count = 0;
}

static void add_pixels(struct preview_tap *tap, const uint16_t *codes, const struct span *span)
{
    const size_t count = MIN(span->count, PREVIEW_LINE_MAX - tap->line_count);
    float *pixels = tap->line + tap->line_count;
    for (size_t i = wants_line(tap) ? 0 : count; i < count; i++)
        pixels[i] = span->known ? (float)codes[span->first + i] : NAN;
    tap->line_count += count;
}

void preview_see(struct preview_tap *tap, const struct rows *rows, pin_set connected)
{
    const enum region divider = pin_in(connected, PIN_PBLK) ? REGION_BLANK : REGION_BLACK;
    const bool has_vd = pin_in(connected, PIN_VD);
    size_t edge = 0;
    for (size_t i = 0; i < rows->span_count; i++) {
        const struct span *span = &rows->spans[i];
        if (span->region == divider) {
            end_line(tap);
            tap->pause_rows += span->count;
            if (!has_vd && tap->pause_rows > tap->frame.width)
                end_frame(tap);
        } else if (span->region == REGION_ACTIVE || span->region == REGION_BLACK || !span->driven) {
            add_pixels(tap, rows->codes, span);
        }
        for (; edge < rows->edge_count && rows->edges[edge].index < span->first + span->count;
             edge++)
            if (rows->edges[edge].pin == PIN_VD && rows->edges[edge].active)
                end_frame(tap);
    }
}

const struct preview *preview_latest(const struct preview_tap *tap)
{
    /* A frame that was joined half way gives way to a larger one, even unfinished. */
    const bool larger = !tap->skipping && tap->frame.height > tap->caught.height;
    return larger ? &tap->frame : &tap->caught;
}
