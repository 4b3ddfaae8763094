/* The latest stretch of a live run, worked out from running totals. */
#ifndef LIB_MONITOR_RECENT_H
#define LIB_MONITOR_RECENT_H

#include "analyze/results.h"

enum { RECENT_MARKS = 5, BLACK_HISTORY_POINTS = 600, BLACK_HISTORY_S = 60 };

struct rates {
    double rows_per_s, bytes_per_s, packets_per_s;
};

/* The mean of the black rows from each update to the next. Point n is at n % POINTS. */
struct black_history {
    uint64_t count;
    struct {
        double time_s;
        float mean_lsb;
    } points[BLACK_HISTORY_POINTS];
};

/* Starts zeroed. */
struct recent {
    struct recent_mark {
        double time_s;
        uint64_t rows;
        struct capture_stats capture;
        struct histogram histogram;
    } marks[RECENT_MARKS]; /* mark n is at n % RECENT_MARKS */
    uint64_t mark_count;
    uint64_t black_rows;
    double black_sum;
    struct black_history black;
};

void recent_free(struct recent *recent);

/* Forgets everything before `results`. */
void recent_restart(struct recent *recent, const struct results *results, double now_s);

/* Gives the rates and the counts of the last second, or up to a quarter more. `last_second` is
 * zeroed or holds earlier counts; release it with histogram_free(). */
void recent_update(struct recent *recent, const struct results *results, double now_s,
                   struct rates *rates, struct histogram *last_second);

#endif
