/* A bounded part of a capture, change by change, in which as many lines as possible move. */
#ifndef ANALYZE_INFO_TRACE_H
#define ANALYZE_INFO_TRACE_H

#include "capture/capture.h"

struct level_change {
    int64_t tick;
    uint64_t levels;
};

struct level_trace {
    struct level_change *points; /* the first is the starting state */
    size_t count, capacity;
    uint64_t toggles[CAPTURE_LINES_MAX];
};

/* All zero, but for `lines`, to begin with. */
struct trace_picker {
    uint64_t lines; /* the bits that count */
    struct level_trace best, current;
    uint64_t tried;      /* lines that have started a trace */
    unsigned due, taken; /* traces */
};

/* `moved`: the lines that changed in this block. `sample_bytes` is 0 for a block of changes. */
void trace_picker_add(struct trace_picker *picker, const struct capture_block *block,
                      unsigned sample_bytes, uint64_t moved);

/* Releases the picker. Free the result's points. */
struct level_trace trace_picker_finish(struct trace_picker *picker);

/* The lines that rise and that change at point `i`, from 1. */
static inline uint64_t trace_changed(const struct level_trace *trace, size_t i)
{
    return trace->points[i].levels ^ trace->points[i - 1].levels;
}

static inline uint64_t trace_rose(const struct level_trace *trace, size_t i)
{
    return trace->points[i].levels & ~trace->points[i - 1].levels;
}

static inline uint64_t line_bit(unsigned line)
{
    return UINT64_C(1) << line;
}

/* Takes the lowest line off a set that is not empty. */
static inline unsigned lines_pop(uint64_t *lines)
{
    const unsigned line = (unsigned)__builtin_ctzll(*lines);
    *lines &= *lines - 1;
    return line;
}

static inline unsigned lines_count(uint64_t lines)
{
    return (unsigned)__builtin_popcountll(lines);
}

#endif
