#include "analyze/measure/frames.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* Three pins may move in each row of the delay. */
enum { DELAY_MAX_ROWS = 255, CUES_MAX = 1024 };

/* What starts a line, in rising order of preference. */
enum line_source { LINES_NONE, LINES_WIDTH, LINES_OBP, LINES_PBLK };

/* An edge of a control pin, moved to the row of the pixel that was taken at it. */
struct cue {
    uint64_t row;
    enum pin pin;
    bool active;
};

struct frames {
    const struct stream_params *params;
    struct frame_options options;
    struct cue cues[CUES_MAX];
    size_t first_cue, end_cue; /* run freely */

    enum line_source source;
    bool has_vd, in_line, lost_rows, is_done;
    uint64_t line_row;      /* where the latest line began */
    uint64_t line_interval; /* the usual distance between two; 0: not known */
    bool has_line_row, after_pause;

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

int frames_delay_rows(const struct stream_params *params, const struct chip_state *state)
{
    const int stated = bus_pipeline_clocks(params, state);
    const int clocks = stated == CHIP_UNSTATED ? params->blank_end_clocks : stated;
    if (clocks == CHIP_UNSTATED)
        return CHIP_UNSTATED;
    return MIN(MAX(clocks + 1 + params->options->skew_rows, 0), DELAY_MAX_ROWS);
}

struct frames *frames_create(const struct stream_params *params,
                             const struct frame_options *options)
{
    struct frames *frames = mem_zeroed(1, sizeof *frames);
    frames->params = params;
    frames->options = *options;
    if (options->width && !(params->map.connected & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK))))
        frames->source = LINES_WIDTH;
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
    uint16_t *saved = mem_zeroed(second + 1, sizeof *saved);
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

/* Holds the time since the last line against the usual: a long one is vertical blanking. */
static void weigh_interval(struct frames *frames, uint64_t interval)
{
    const uint64_t usual = frames->line_interval;
    const bool is_long = usual && 2 * interval > 3 * usual, is_short = 3 * interval < 2 * usual;
    /* One pause right after another is the lines' new pace. */
    const bool is_pause = is_long && !frames->after_pause;
    if (is_pause && !frames->has_vd)
        end_frame(frames);
    if (is_short && !frames->has_vd && !frames->count && frames->frame.height == 2)
        split_off_first_line(frames);
    if (!is_pause && (!is_short || frames->frame.height <= 2))
        frames->line_interval = interval;
    frames->after_pause = is_pause;
}

static void start_line(struct frames *frames, uint64_t row)
{
    const uint64_t interval = row - frames->line_row, usual = frames->line_interval;
    end_line(frames);
    if (frames->has_line_row && !frames->lost_rows)
        weigh_interval(frames, interval);
    else if (frames->has_line_row && usual)
        for (uint64_t lost = (interval + usual / 2) / usual; lost > 1 && !frames->is_done; lost--)
            open_line(frames, row - (lost - 1) * usual);
    open_line(frames, row);
    frames->line_row = row;
    frames->has_line_row = true;
    frames->lost_rows = false;
}

static void take_cue(struct frames *frames, struct cue cue)
{
    if (cue.pin == PIN_VD) {
        frames->has_vd = true;
        if (cue.active)
            end_frame(frames);
        return;
    }
    const enum line_source source = cue.pin == PIN_PBLK ? LINES_PBLK : LINES_OBP;
    if (source > frames->source) {
        drop_lines(frames);
        frames->source = source;
        frames->has_line_row = false;
        frames->line_interval = 0;
    }
    if (source != frames->source)
        return;
    if (cue.active == (source == LINES_OBP))
        start_line(frames, cue.row);
    else if (source == LINES_PBLK)
        end_line(frames);
}

/* Takes codes into the open line, and returns how many rows it has dealt with. */
static size_t take_codes(struct frames *frames, uint64_t row, const uint16_t *codes, size_t count)
{
    struct frame *frame = &frames->frame;
    if (frames->source == LINES_WIDTH && !frames->in_line)
        open_line(frames, row);
    if (!frames->in_line)
        return count;
    const size_t room = (frames->options.width ? frames->options.width : FRAME_SIDE_MAX) -
                        (frames->pixel_count - line_start(frame, frame->height));
    const size_t taken = MIN(count, room);
    frame->pixels = mem_reserve(frame->pixels, &frames->pixel_capacity, frames->pixel_count + taken,
                                sizeof *frame->pixels);
    memcpy(frame->pixels + frames->pixel_count, codes, taken * sizeof *codes);
    frames->pixel_count += taken;
    if (taken == room)
        end_line(frames);
    return taken;
}

/* Deals with the batch's rows from `index` up to `end`, and with the cues that fall among them. */
static void take_rows(struct frames *frames, const struct rows *rows, size_t index, size_t end)
{
    while (index < end && !frames->is_done) {
        const struct cue *cue = &frames->cues[frames->first_cue % CUES_MAX];
        const uint64_t row = rows->first + index;
        const uint64_t cue_row = frames->first_cue == frames->end_cue ? UINT64_MAX : cue->row;
        if (cue_row <= row) {
            frames->first_cue++;
            take_cue(frames, *cue);
        } else {
            index += take_codes(frames, row, rows->codes + index, MIN(end - index, cue_row - row));
        }
    }
}

bool frames_add(struct frames *frames, const struct rows *rows)
{
    if (frames->is_done)
        return false;
    if (rows->gap && rows->gap->samples) {
        frames->lost_rows = true;
    } else if (rows->gap) {
        end_frame(frames);
        frames->first_cue = frames->end_cue;
        frames->has_line_row = false;
    }
    const uint64_t delay = (uint64_t)MAX(frames_delay_rows(frames->params, rows->state), 0);
    size_t index = 0;
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++) {
        if (edge->pin != PIN_OBP && edge->pin != PIN_PBLK && edge->pin != PIN_VD)
            continue;
        take_rows(frames, rows, index, edge->index);
        index = edge->index;
        frames->cues[frames->end_cue++ % CUES_MAX] =
            (struct cue){rows->first + index + delay, (enum pin)edge->pin, edge->active};
    }
    take_rows(frames, rows, index, rows->count);
    return !frames->is_done;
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
