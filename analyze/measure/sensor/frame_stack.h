/* Sums over the frames of a capture, pixel by pixel. Memory grows with the frame alone. */
#ifndef ANALYZE_MEASURE_SENSOR_FRAME_STACK_H
#define ANALYZE_MEASURE_SENSOR_FRAME_STACK_H

#include "analyze/measure/frames.h"

enum { STACK_FRAMES_MAX = UINT16_MAX };

/* Pixels and frames are counted as `decode` pictures them. All zero: everything. */
struct frame_selection {
    struct pixel_area {
        size_t x, y, width, height;
    } area;
    struct frame_range {
        uint64_t first, count;
    } range;
};

static inline bool frame_selection_is_stated(const struct frame_selection *selection)
{
    return selection->area.width || selection->range.count;
}

/* The pixels of one colour in one video line: those at even or at odd x within the area. */
struct half_line {
    double squares;                     /* of every known code */
    double frames, sum, sum_of_squares; /* of its mean in each frame that has one */
};

/* Zeroed at the start, but for the first two members. */
struct frame_stack {
    struct frame_selection selection;
    uint64_t first_row; /* frames that begin before it do not count */

    const char *problem; /* why there are no sums; or NULL */
    bool has_failed;     /* for lack of memory */
    struct error err;
    uint64_t count, left_out; /* frames: summed, and of another size */
    struct frame_size {
        size_t width, height;
    } size, other_size;
    struct pixel_area area;
    uint32_t *sums;
    uint16_t *unknown;            /* per pixel, the frames in which it was not known */
    struct half_line *half_lines; /* two to a line */
    uint16_t *line;
};

/* A `consume` of frame_options, whose context is the stack. */
bool frame_stack_add(void *context, const struct frame *frame);
void frame_stack_free(struct frame_stack *stack);

#endif
