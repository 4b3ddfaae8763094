/* A capture may open with an idle or blanked stretch, so another is kept whenever a line that was
 * still begins to move, and the liveliest wins. */
#include "decode/automap/trace.h"

#include "base/mem.h"
#include "decode/pinmap/role_table.h"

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
    current->count = 0;
    memset(current->toggles, 0, sizeof current->toggles);
    picker->due -= picker->due > 0;
    picker->taken++;
}

static void add_point(struct trace_picker *picker, int64_t tick, uint64_t levels)
{
    struct level_trace *trace = &picker->current;
    if (trace->count && trace->points[trace->count - 1].levels == levels)
        return;
    if (trace->count == trace->capacity)
        trace->points =
            mem_reserve(trace->points, &trace->capacity, trace->count + 1, sizeof *trace->points);
    trace->points[trace->count++] = (struct level_change){tick, levels};
    if (trace->count == TRACE_POINTS_MAX)
        close_trace(picker);
}

void trace_picker_init(struct trace_picker *picker, const struct capture_info *info,
                       const struct capture_line *selected, size_t count)
{
    *picker = (struct trace_picker){.sample_bytes = info->sample_bytes, .due = 1};
    for (unsigned i = 0; i < count; i++) {
        const unsigned line = info->sample_bytes ? info->signals[selected[i].signal].number : i;
        picker->best.lines[line] = selected[i];
        picker->best.present |= line_bit(line);
    }
    picker->current = picker->best;
    picker->unmoved = picker->best.present;
}

/* The bytes beyond a sample lie in the block's headroom at worst. */
static uint64_t levels_at(const struct capture_block *block, size_t sample_bytes, size_t i)
{
    return sample_bytes ? sample_load((const uint8_t *)block->storage + i * sample_bytes)
                        : ((const struct capture_change *)block->storage)[i].levels;
}

void trace_picker_add(struct trace_picker *picker, const struct capture_block *block)
{
    const struct capture_change *changes = block->storage;
    const size_t size = picker->sample_bytes;
    const uint64_t first = picker->started ? picker->first_levels : levels_at(block, size, 0);
    picker->first_levels = first;
    picker->started = true;
    for (size_t i = 0; i < block->count && (picker->due || picker->unmoved); i++) {
        const uint64_t levels = levels_at(block, size, i) & picker->best.present;
        if ((levels ^ first) & picker->unmoved) {
            picker->unmoved &= picker->taken < TRACES_MAX ? ~(levels ^ first) : 0;
            /* Two, since the line may have begun to move just before the end of the first. */
            picker->due = 2;
        }
        if (picker->due)
            add_point(picker, size ? block->tick + (int64_t)i : changes[i].tick, levels);
    }
}

struct level_trace trace_picker_finish(struct trace_picker *picker)
{
    close_trace(picker);
    free(picker->current.points);
    return picker->best;
}

unsigned trace_find_source(const struct level_trace *trace, const struct pin_source *source)
{
    for (uint64_t left = source->connected ? trace->present : 0; left;) {
        const unsigned line = lines_pop(&left);
        if (trace->lines[line].signal == source->line.signal &&
            trace->lines[line].bit == source->line.bit)
            return line;
    }
    return NO_LINE;
}

struct pin_source trace_source(const struct level_trace *trace, unsigned line)
{
    return (struct pin_source){.connected = true, .line = trace->lines[line], .position = line};
}
