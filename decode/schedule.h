/* Conditions that begin or end a few rows ahead, because of an edge that has been seen. */
#ifndef DECODE_SCHEDULE_H
#define DECODE_SCHEDULE_H

#include <stdint.h>
#include <string.h>

enum condition { IN_BLANK, IN_MARGIN, IN_WINDOW, IN_PAIR, CONDITION_COUNT };

/* An edge in every row, each with four changes, for the longest delay that options allow. */
enum { SCHEDULE_SIZE = 4096 };

/* Zeroed at the start. Spells of one condition may overlap, so each has a count. */
struct schedule {
    int depth[CONDITION_COUNT];
    unsigned first, end;             /* run freely; taken modulo the size */
    uint64_t changes[SCHEDULE_SIZE]; /* sorted: row << 3 | condition << 1 | begins */
};

static inline void schedule_clear(struct schedule *schedule)
{
    memset(schedule->depth, 0, sizeof schedule->depth);
    schedule->first = schedule->end = 0;
}

static inline void schedule_add(struct schedule *schedule, uint64_t row, enum condition condition,
                                unsigned begins)
{
    const uint64_t change = row << 3 | (uint64_t)condition << 1 | begins;
    unsigned at = schedule->end++;
    for (; at != schedule->first && schedule->changes[(at - 1) % SCHEDULE_SIZE] > change; at--)
        schedule->changes[at % SCHEDULE_SIZE] = schedule->changes[(at - 1) % SCHEDULE_SIZE];
    schedule->changes[at % SCHEDULE_SIZE] = change;
}

static inline void schedule_spell(struct schedule *schedule, uint64_t first_row, uint64_t end_row,
                                  enum condition condition)
{
    if (first_row < end_row) {
        schedule_add(schedule, first_row, condition, 1);
        schedule_add(schedule, end_row, condition, 0);
    }
}

/* Brings the conditions up to `row`, and returns the next row at which one changes. */
static inline uint64_t schedule_advance(struct schedule *schedule, uint64_t row)
{
    for (; schedule->first != schedule->end; schedule->first++) {
        const uint64_t change = schedule->changes[schedule->first % SCHEDULE_SIZE];
        if (change >> 3 > row)
            return change >> 3;
        schedule->depth[change >> 1 & 3] += 2 * (int)(change & 1) - 1;
    }
    return UINT64_MAX;
}

static inline int schedule_in(const struct schedule *schedule, enum condition condition)
{
    return schedule->depth[condition] > 0;
}

#endif
