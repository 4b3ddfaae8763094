/* Gathers each line's optical-black window, and the trend of their means. */
#ifndef ANALYZE_STATS_BLACK_H
#define ANALYZE_STATS_BLACK_H

#include "analyze/results.h"
#include "analyze/stats/row_timer.h"

struct black_reading {
    uint64_t row;
    int64_t tick; /* to within the clock's drift over some lines */
    uint32_t count;
    double mean, variance;
};

typedef void black_consumer(void *context, const struct black_reading *window,
                            const struct chip_state *state);

/* Zeroed at the start. */
struct black_meter {
    struct black_reading window;
    uint64_t sum, squares;
    struct row_timer timer;

    struct black_trend trend; /* its last point may be incomplete */
    uint64_t windows_in_point;
    double point_sum;
};

void black_meter_feed(struct black_meter *meter, const struct stream_params *params,
                      const struct rows *rows, black_consumer *consume, void *context);

void black_meter_trend(const struct black_meter *meter, struct black_trend *trend);

#endif
