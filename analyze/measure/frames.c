#include "analyze/measure/frames.h"

#include "base/mem.h"
#include "decode/rows/segmenter.h"

#include <stdlib.h>
#include <string.h>

struct frames {
    const struct stream_params *params;
    struct frame_options options;
    struct segmenter segmenter;
    bool cuts_by_width, in_line, is_done;
    uint64_t line_row; /* where the latest line began */
    bool has_failed;
    struct error err;

    struct frame frame, kept;
    size_t pixel_count, pixel_capacity, line_capacity;
    uint64_t count;
};

static size_t line_start(const struct frame *frame, size_t y)
{
    return y ? frame->line_ends[y - 1] : 0;
}

void frame_line(const struct frame *frame, size_t y, uint16_t *codes)
{
    const size_t count = MIN(frame->line_ends[y] - line_start(frame, y), frame->width);
    memcpy(codes, frame->pixels + line_start(frame, y), count * sizeof *codes);
    memset(codes + count, 0xFF, (frame->width - count) * sizeof *codes);
}

struct frames *frames_create(const struct stream_params *params,
                             const struct frame_options *options)
{
    struct frames *frames = mem_zeroed(1, sizeof *frames);
    frames->params = params;
    frames->options = *options;
    frames->cuts_by_width =
        options->width && !(params->map.connected & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK)));
    return frames;
}

static void frame_free(struct frame *frame)
{
    free(frame->pixels);
    free(frame->line_ends);
    *frame = (struct frame){0};
}

void frames_destroy(struct frames *frames)
{
    if (!frames)
        return;
    frame_free(&frames->frame);
    frame_free(&frames->kept);
    free(frames);
}

static int compare_lengths(const void *a, const void *b)
{
    const size_t left = *(const size_t *)a, right = *(const size_t *)b;
    return (left > right) - (left < right);
}

/* The median, of the lines that are not lost altogether. */
static size_t usual_length(const struct frame *frame)
{
    size_t *lengths = mem_zeroed(frame->height + 1, sizeof *lengths);
    size_t count = 0;
    for (size_t y = 0; y < frame->height; y++) {
        lengths[count] = frame->line_ends[y] - line_start(frame, y);
        count += lengths[count] > 0;
    }
    qsort(lengths, count, sizeof *lengths, compare_lengths);
    const size_t usual = count ? lengths[(count - 1) / 2] : 0;
    free(lengths);
    return usual;
}

static void end_line(struct frames *frames)
{
    struct frame *frame = &frames->frame;
    if (!frames->in_line)
        return;
    frame->line_ends = mem_reserve(frame->line_ends, &frames->line_capacity, frame->height + 1,
                                   sizeof *frame->line_ends);
    frame->line_ends[frame->height++] = (uint32_t)frames->pixel_count;
    frames->in_line = false;
}

static void keep_larger(struct frames *frames)
{
    frames->is_done = frames->count == 2 || frames->frame.is_full;
    if (frames->frame.height <= frames->kept.height)
        return;
    frame_free(&frames->kept);
    frames->kept = frames->frame;
    frames->frame = (struct frame){0};
    frames->pixel_capacity = frames->line_capacity = 0;
}

static void drop_lines(struct frames *frames)
{
    frames->frame.height = frames->pixel_count = 0;
    frames->frame.is_full = frames->in_line = false;
}

/* A line that is still open counts if it has reached the width, or is the only one there is. */
static void end_frame(struct frames *frames)
{
    struct frame *frame = &frames->frame;
    frame->width = frames->options.width ? frames->options.width : usual_length(frame);
    const size_t open_pixels = frames->pixel_count - line_start(frame, frame->height);
    const bool is_all_there_is = !frame->height && !frames->count;
    if (open_pixels && (is_all_there_is || (frame->width && open_pixels >= frame->width)))
        end_line(frames);
    frame->width = frame->width ? frame->width : open_pixels;
    if (frame->height && frames->pixel_count && !frames->is_done) {
        frame->number = frames->count++;
        if (frames->options.consume)
            frames->is_done = !frames->options.consume(frames->options.context, frame);
        else
            keep_larger(frames);
    }
    drop_lines(frames);
}

static void open_line(struct frames *frames, uint64_t row)
{
    struct frame *frame = &frames->frame;
    end_line(frames);
    frame->is_full =
        frame->height == FRAME_SIDE_MAX || frames->pixel_count + FRAME_SIDE_MAX > FRAME_PIXELS_MAX;
    if (frame->is_full || (frames->options.height && frame->height == frames->options.height))
        end_frame(frames);
    if (!frame->height)
        frame->row = row;
    frames->in_line = true;
}

/* The first interval turns out to have been a pause: the line before it was another frame's. */
static void split_off_first_line(struct frames *frames)
{
    struct frame *frame = &frames->frame;
    const size_t first = frame->line_ends[0], second = frames->pixel_count - first;
    uint16_t *saved = mem_zeroed(second + 1, sizeof *saved); /* one line at most */
    memcpy(saved, frame->pixels + first, second * sizeof *saved);
    frame->height = 1;
    frames->pixel_count = frame->line_ends[0] = (uint32_t)MIN(first, second);
    end_frame(frames);
    open_line(frames, frames->line_row);
    free(frame->pixels);
    frame->pixels = saved;
    frames->pixel_count = frames->pixel_capacity = second;
    end_line(frames);
}

static void take_boundary(struct frames *frames, const struct boundary *boundary)
{
    if (boundary->new_source) {
        drop_lines(frames);
        frames->cuts_by_width = false;
    }
    if (boundary->kind == BOUNDARY_FRAME) {
        end_frame(frames);
        return;
    }
    end_line(frames);
    if (boundary->kind == BOUNDARY_BLANK)
        return;
    if (boundary->after_pause)
        end_frame(frames);
    if (boundary->second_began_frame && !frames->count && frames->frame.height == 2)
        split_off_first_line(frames);
    for (uint64_t lost = boundary->lost_lines; lost && !frames->is_done; lost--)
        open_line(frames, boundary->row - lost * frames->segmenter.line_rows);
    open_line(frames, boundary->row);
    frames->line_row = boundary->row;
}

/* Takes codes into the open line, and returns how many rows it has dealt with. */
static size_t take_codes(struct frames *frames, uint64_t row, const uint16_t *codes, size_t count)
{
    struct frame *frame = &frames->frame;
    if (frames->cuts_by_width && !frames->in_line)
        open_line(frames, row);
    if (!frames->in_line)
        return count;
    const size_t room = (frames->options.width ? frames->options.width : FRAME_SIDE_MAX) -
                        (frames->pixel_count - line_start(frame, frame->height));
    const size_t taken = MIN(count, room);
    uint16_t *pixels = mem_try_reserve(frame->pixels, &frames->pixel_capacity,
                                       frames->pixel_count + taken, sizeof *pixels, &frames->err);
    if (!pixels) {
        frames->has_failed = frames->is_done = true;
        return count;
    }
    frame->pixels = pixels;
    memcpy(frame->pixels + frames->pixel_count, codes, taken * sizeof *codes);
    frames->pixel_count += taken;
    if (taken == room)
        end_line(frames);
    return taken;
}

static void take_rows(struct frames *frames, const struct rows *rows, size_t index, size_t end)
{
    while (index < end && !frames->is_done)
        index += take_codes(frames, rows->first + index, rows->codes + index, end - index);
}

bool frames_add(struct frames *frames, const struct rows *rows)
{
    segmenter_feed(&frames->segmenter, frames->params, rows);
    size_t index = 0;
    for (struct boundary boundary;
         !frames->is_done && segmenter_next(&frames->segmenter, &boundary);
         index = boundary.index) {
        take_rows(frames, rows, index, boundary.index);
        take_boundary(frames, &boundary);
    }
    take_rows(frames, rows, index, rows->count);
    return !frames->is_done;
}

const struct error *frames_error(const struct frames *frames)
{
    return frames->has_failed ? &frames->err : NULL;
}

const struct frame *frames_finish(struct frames *frames)
{
    end_frame(frames);
    frames->is_done = true;
    return frames->kept.height ? &frames->kept : NULL;
}

uint64_t frames_count(const struct frames *frames)
{
    return frames->count;
}
