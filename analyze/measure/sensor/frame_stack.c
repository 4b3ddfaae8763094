#include "analyze/measure/sensor/frame_stack.h"

#include "base/mem.h"

#include <stdlib.h>

/* A fixed count lets the compiler use vectors. */
enum { CHUNK_PIXELS = 32 };

void frame_stack_free(struct frame_stack *stack)
{
    free(stack->sums);
    free(stack->unknown);
    free(stack->half_lines);
    free(stack->line);
    stack->sums = NULL;
    stack->unknown = stack->line = NULL;
    stack->half_lines = NULL;
}

static void start_over(struct frame_stack *stack, struct frame_size size)
{
    frame_stack_free(stack);
    const struct pixel_area area = stack->selection.area.width
                                       ? stack->selection.area
                                       : (struct pixel_area){0, 0, size.width, size.height};
    stack->left_out += stack->count;
    stack->count = 0;
    stack->size = size;
    stack->area = area;
    stack->problem = area.x + area.width > size.width || area.y + area.height > size.height
                         ? "--roi does not lie within the frame"
                     : area.width * area.height > FRAME_PIXELS_MAX
                         ? "the frame is too large: choose a part with --roi"
                         : NULL;
    if (stack->problem)
        return;
    stack->sums = mem_try_zeroed(area.width * area.height, sizeof *stack->sums, &stack->err);
    stack->unknown = mem_try_zeroed(area.width * area.height, sizeof *stack->unknown, &stack->err);
    stack->half_lines = mem_zeroed(2 * area.height, sizeof *stack->half_lines);
    stack->line = mem_zeroed(size.width, sizeof *stack->line);
    stack->has_failed = !stack->sums || !stack->unknown;
}

struct colour_sums {
    uint64_t count, sum, squares;
};

/* Adds nothing, and is false, if a code is unknown or too large for the squares to fit 32 bits. */
static bool add_chunk(const uint16_t *restrict codes, uint32_t *restrict sums,
                      struct colour_sums colours[2])
{
    enum { CODE_LIMIT = 1 << 14 };
    uint16_t any = 0;
    for (size_t i = 0; i < CHUNK_PIXELS; i++)
        any |= codes[i];
    if (any >= CODE_LIMIT)
        return false;
    static const int16_t even[CHUNK_PIXELS] = {1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0,
                                               1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0};
    uint32_t sum = 0, even_sum = 0, squares = 0, even_squares = 0; /* may wrap; each half fits */
    for (size_t i = 0; i < CHUNK_PIXELS; i++) {
        const int16_t code = (int16_t)codes[i], if_even = (int16_t)(code * even[i]);
        sums[i] += codes[i];
        sum += codes[i];
        even_sum += (uint32_t)(code * even[i]);
        squares += (uint32_t)(code * code);
        even_squares += (uint32_t)(code * if_even);
    }
    colours[0].count += CHUNK_PIXELS / 2;
    colours[0].sum += even_sum;
    colours[0].squares += even_squares;
    colours[1].count += CHUNK_PIXELS / 2;
    colours[1].sum += sum - even_sum;
    colours[1].squares += squares - even_squares;
    return true;
}

static void add_line(struct frame_stack *stack, size_t y)
{
    const size_t width = stack->area.width;
    const uint16_t *codes = stack->line + stack->area.x;
    uint32_t *sums = stack->sums + y * width;
    struct colour_sums colours[2] = {0};
    for (size_t first = 0; first < width; first += CHUNK_PIXELS) {
        if (first + CHUNK_PIXELS <= width && add_chunk(codes + first, sums + first, colours))
            continue;
        for (size_t x = first; x < MIN(first + CHUNK_PIXELS, width); x++) {
            if (codes[x] == CODE_UNKNOWN) {
                stack->unknown[y * width + x]++;
                continue;
            }
            sums[x] += codes[x];
            colours[x & 1].count++;
            colours[x & 1].sum += codes[x];
            colours[x & 1].squares += (uint64_t)codes[x] * codes[x];
        }
    }
    for (size_t parity = 0; parity < 2; parity++) {
        if (!colours[parity].count)
            continue;
        struct half_line *half = &stack->half_lines[2 * y + parity];
        const double mean = (double)colours[parity].sum / (double)colours[parity].count;
        half->squares += (double)colours[parity].squares;
        half->frames++;
        half->sum += mean;
        half->sum_of_squares += mean * mean;
    }
}

static bool is_same_size(struct frame_size a, struct frame_size b)
{
    return a.width == b.width && a.height == b.height;
}

bool frame_stack_add(void *context, const struct frame *frame)
{
    struct frame_stack *stack = context;
    const struct frame_range range = stack->selection.range;
    const struct frame_size size = {frame->width, frame->height};
    if (frame->is_full) {
        stack->problem = "no frame ends: capture VD, or the vertical blanking";
        return false;
    }
    if (frame->number < range.first || frame->row < stack->first_row)
        return true;
    /* The first frame may be a part of one. It gives way to a taller one, or to two that agree. */
    if (stack->count < 2 &&
        (size.height > stack->size.height || is_same_size(size, stack->other_size)))
        start_over(stack, size);
    if (stack->has_failed)
        return false;
    if (!is_same_size(size, stack->size)) {
        stack->other_size = size;
        stack->left_out++;
    } else {
        for (size_t y = 0; y < stack->area.height && !stack->problem; y++) {
            frame_line(frame, stack->area.y + y, stack->line);
            add_line(stack, y);
        }
        stack->other_size = (struct frame_size){0};
        stack->count++;
    }
    return stack->count < STACK_FRAMES_MAX &&
           (!range.count || frame->number + 1 < range.first + range.count);
}
