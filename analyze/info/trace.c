/* A capture may open with an idle or blanked stretch, so another is kept whenever a line that was
 * still begins to move, and the liveliest wins. */
#include "analyze/info/trace.h"

#include "base/mem.h"

#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { TRACE_POINTS_MAX = 1 << 19, TRACES_MAX = 24 };

static double liveliness(const struct level_trace *trace)
{
    double sum = 0;
    for (size_t line = 0; line < CAPTURE_LINES_MAX; line++)
        sum += log2(1 + (double)trace->toggles[line]);
    return sum;
}

static void close_trace(struct trace_picker *picker)
{
    struct level_trace *current = &picker->current;
    for (size_t i = 1; i < current->count; i++)
        for (uint64_t changed = trace_changed(current, i); changed;)
            current->toggles[lines_pop(&changed)]++;
    if (liveliness(current) > liveliness(&picker->best) * 1.02) {
        const struct level_trace beaten = picker->best;
        picker->best = *current;
        *current = beaten;
    }
    *current = (struct level_trace){.points = current->points, .capacity = current->capacity};
    picker->due -= picker->due > 0;
    picker->taken++;
}

static void add_point(struct trace_picker *picker, int64_t tick, uint64_t levels)
{
    struct level_trace *trace = &picker->current;
    levels &= picker->lines;
    if (trace->count && trace->points[trace->count - 1].levels == levels)
        return;
    if (trace->count == trace->capacity)
        trace->points =
            mem_reserve(trace->points, &trace->capacity, trace->count + 1, sizeof *trace->points);
    trace->points[trace->count++] = (struct level_change){tick, levels};
    if (trace->count == TRACE_POINTS_MAX)
        close_trace(picker);
}

void trace_picker_add(struct trace_picker *picker, const struct capture_block *block,
                      unsigned sample_bytes, uint64_t moved)
{
    /* Two, since a line may have begun to move just before the end of the first. */
    if (moved & picker->lines & ~picker->tried && picker->taken < TRACES_MAX)
        picker->due = 2;
    picker->tried |= moved;
    if (sample_bytes && !moved && picker->current.count)
        return;
    const struct capture_change *changes = block->storage;
    for (size_t i = 0; i < block->count && (picker->due || !picker->taken); i++) {
        if (sample_bytes == 0) {
            add_point(picker, changes[i].tick, changes[i].levels);
            continue;
        }
        /* The bytes beyond the sample lie in the block's headroom at worst, and are masked off. */
        uint64_t sample;
        memcpy(&sample, (const uint8_t *)block->storage + i * sample_bytes, sizeof sample);
        add_point(picker, block->tick + (int64_t)i, le64toh(sample));
    }
}

struct level_trace trace_picker_finish(struct trace_picker *picker)
{
    close_trace(picker);
    free(picker->current.points);
    return picker->best;
}
