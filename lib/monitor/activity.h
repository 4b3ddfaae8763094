/* How often each data line is high and how often it moves, from a sample of the rows. */
#ifndef LIB_MONITOR_ACTIVITY_H
#define LIB_MONITOR_ACTIVITY_H

#include "decode/rows.h"

/* Shares of the rows, from 0 to 1. */
struct line_shares {
    bool known;
    double high[BUS_BITS_MAX];
    double moving[BUS_BITS_MAX];
};

/* Starts zeroed. Counts bytes, not bits: four sums a row serve all sixteen lines. */
struct activity_tap {
    uint64_t levels[2][256], changes[2][256];
    uint64_t seen_rows;
};

void activity_see(struct activity_tap *tap, const struct rows *rows);

/* Halves the weight of all that has been seen. */
void activity_fade(struct activity_tap *tap);

struct line_shares activity_shares(const struct activity_tap *tap);

#endif
