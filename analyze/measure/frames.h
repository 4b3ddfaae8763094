/* Rebuilds frames from rows. Lines come from PBLK, or else OBP, or else a stated width; frames from
 * VD, or a pause in the lines, or a stated height. The pipeline delay is taken out. */
#ifndef ANALYZE_MEASURE_FRAMES_H
#define ANALYZE_MEASURE_FRAMES_H

#include "decode/decoder.h"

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

/* Rows from a control pin's edge to the pixel taken at it; CHIP_UNSTATED if nothing says. */
int frames_delay_rows(const struct stream_params *params, const struct chip_state *state);

#endif
