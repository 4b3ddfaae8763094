/* Conditions that begin or end a few rows ahead, because of an edge that has been seen. */
#ifndef DECODE_ROWS_SCHEDULE_H
#define DECODE_ROWS_SCHEDULE_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum condition {
    IN_BLANK,
    IN_MARGIN,
    IN_WINDOW,
    IN_PAIR,
    IN_ODD_LINE, /* the line began in an odd row */
    CONDITION_COUNT
};

enum {
    /* Holds an edge in every row, each with its changes, for the longest delay that options
     * allow, and as many again as make it crowded. */
    SCHEDULE_SIZE = 4096,
    SCHEDULE_CROWDED = 64,
    SCHEDULE_ROW_SHIFT = 4,
};

/* Zeroed at the start. Intervals of one condition may overlap, so each has a count. */
struct schedule {
    int depth[CONDITION_COUNT];
    unsigned conditions;             /* one bit for each that holds */
    unsigned first, end;             /* run freely; taken modulo the size */
    uint64_t changes[SCHEDULE_SIZE]; /* sorted: the row, the condition, and 1 if it begins */
};

static inline void schedule_clear(struct schedule *schedule)
{
    memset(schedule->depth, 0, sizeof schedule->depth);
    schedule->conditions = schedule->first = schedule->end = 0;
}

static inline void schedule_add(struct schedule *schedule, uint64_t row, enum condition condition,
                                unsigned begins)
{
    const uint64_t change = row << SCHEDULE_ROW_SHIFT | (uint64_t)condition << 1 | begins;
    unsigned at = schedule->end++;
    for (; at != schedule->first && schedule->changes[(at - 1) % SCHEDULE_SIZE] > change; at--)
        schedule->changes[at % SCHEDULE_SIZE] = schedule->changes[(at - 1) % SCHEDULE_SIZE];
    schedule->changes[at % SCHEDULE_SIZE] = change;
}

static inline void schedule_interval(struct schedule *schedule, uint64_t first_row,
                                     uint64_t end_row, enum condition condition)
{
    if (first_row < end_row) {
        schedule_add(schedule, first_row, condition, 1);
        schedule_add(schedule, end_row, condition, 0);
    }
}

/* Brings the conditions up to `row`, and returns the next row at which one changes. */
static inline uint64_t schedule_advance(struct schedule *schedule, uint64_t row)
{
    unsigned first = schedule->first, conditions = schedule->conditions;
    uint64_t next_row = UINT64_MAX;
    for (const unsigned end = schedule->end; first != end; first++) {
        const uint64_t change = schedule->changes[first % SCHEDULE_SIZE];
        if (change >> SCHEDULE_ROW_SHIFT > row) {
            next_row = change >> SCHEDULE_ROW_SHIFT;
            break;
        }
        const unsigned condition = change >> 1 & 7;
        const int depth = schedule->depth[condition] += 2 * (int)(change & 1) - 1;
        conditions = (conditions & ~(1u << condition)) | (unsigned)(depth > 0) << condition;
    }
    schedule->first = first;
    schedule->conditions = conditions;
    return next_row;
}

/* Goes back to the ring's start when that is cheap. Threads take turns with the schedule, and every
 * cache line that one has written must then cross to the other's core. */
static inline void schedule_compact(struct schedule *schedule)
{
    const unsigned first = schedule->first % SCHEDULE_SIZE, count = schedule->end - schedule->first;
    if (count > first || first + count > SCHEDULE_SIZE)
        return;
    for (unsigned i = 0; i < count; i++)
        schedule->changes[i] = schedule->changes[first + i];
    schedule->first = 0;
    schedule->end = count;
}

static inline bool schedule_in(const struct schedule *schedule, enum condition condition)
{
    return schedule->conditions >> condition & 1;
}

static inline bool schedule_is_crowded(const struct schedule *schedule)
{
    return schedule->end - schedule->first > SCHEDULE_CROWDED;
}

#endif
