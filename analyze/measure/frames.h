/* Rebuilds frames from rows, cut where the segmenter says, or by a stated width and height. */
#ifndef ANALYZE_MEASURE_FRAMES_H
#define ANALYZE_MEASURE_FRAMES_H

#include "decode/rows.h"
#include "decode/stream_params.h"

enum { FRAME_SIDE_MAX = 65535, FRAME_PIXELS_MAX = 1 << 24 };

struct frame {
    uint64_t number; /* from 0; a partial frame counts */
    uint64_t row;    /* that of its first pixel */
    size_t width, height;
    bool is_full; /* it ends only because a frame can hold no more */

    uint16_t *pixels; /* lines as long as they came, end to end */
    uint32_t *line_ends;
};

/* Stores `width` codes. What a line lacks is CODE_UNKNOWN. */
void frame_line(const struct frame *frame, size_t y, uint16_t *codes);

struct frame_options {
    unsigned width, height; /* 0: as the pins say */
    /* Sees each frame; false ends the work. NULL: keep the larger of the first two. */
    bool (*consume)(void *context, const struct frame *frame);
    void *context;
};

struct frames;

struct frames *frames_create(const struct stream_params *params,
                             const struct frame_options *options);
void frames_destroy(struct frames *frames);

/* False once no more rows are wanted. */
bool frames_add(struct frames *frames, const struct rows *rows);

/* Ends the last frame. Gives the frame that was kept, if any, which `frames` owns. */
const struct frame *frames_finish(struct frames *frames);

/* The frames made so far. */
uint64_t frames_count(const struct frames *frames);

/* NULL unless a frame was too large for the memory, which ends the work. */
const struct error *frames_error(const struct frames *frames);

#endif
