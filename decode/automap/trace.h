/* A bounded part of a capture, change by change, in which as many lines as possible move. */
#ifndef DECODE_AUTOMAP_TRACE_H
#define DECODE_AUTOMAP_TRACE_H

#include "decode/pinmap/pinmap.h"

enum { NO_LINE = CAPTURE_LINES_MAX };

struct level_change {
    int64_t tick;
    uint64_t levels;
};

struct level_trace {
    struct capture_line lines[CAPTURE_LINES_MAX]; /* what each bit of the levels is */
    uint64_t present;                             /* the bits that are lines */
    struct level_change *points;                  /* the first is the starting state */
    size_t count, capacity;
    uint64_t toggles[CAPTURE_LINES_MAX];
};

struct trace_picker {
    struct level_trace best, current;
    unsigned sample_bytes;
    bool started;
    uint64_t first_levels;
    uint64_t unmoved;    /* lines that have kept their first level */
    unsigned due, taken; /* traces */
};

/* `selected` are the lines that the capture was asked for. */
void trace_picker_init(struct trace_picker *picker, const struct capture_info *info,
                       const struct capture_line *selected, size_t count);

/* Takes a block of samples or of changes. The result does not depend on how blocks are cut. */
void trace_picker_add(struct trace_picker *picker, const struct capture_block *block);

/* Releases the picker. Free the result's points. */
struct level_trace trace_picker_finish(struct trace_picker *picker);

/* NO_LINE if the source is not connected, or was not traced. */
unsigned trace_find_source(const struct level_trace *trace, const struct pin_source *source);
struct pin_source trace_source(const struct level_trace *trace, unsigned line);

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
