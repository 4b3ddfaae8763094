/* The time of one row in each video line. Looking every one up would cost too much, so most are
 * worked out from the clock's period. */
#ifndef ANALYZE_STATS_ROW_TIMER_H
#define ANALYZE_STATS_ROW_TIMER_H

#include "decode/rows.h"
#include "decode/stream_params.h"

enum { ROW_TIMER_USES = 64 };

/* Zeroed at the start, and at a gap. */
struct row_timer {
    uint64_t row; /* the latest that was looked up */
    int64_t tick;
    unsigned uses_left;
};

static inline int64_t row_timer_tick(struct row_timer *timer, const struct stream_params *params,
                                     const struct rows *rows, size_t index)
{
    const uint64_t row = rows->first + index;
    if (!timer->uses_left || params->period_ticks == 0 || params->map.pins[PIN_VALID].connected)
        *timer = (struct row_timer){row, rows_tick(rows, index), ROW_TIMER_USES};
    timer->uses_left--;
    return timer->tick + (int64_t)((double)(row - timer->row) * params->period_ticks + 0.5);
}

#endif
