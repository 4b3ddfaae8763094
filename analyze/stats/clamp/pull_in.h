/* Tells a clamp loop that is still pulling in from one that is wrong. */
#ifndef ANALYZE_STATS_PULL_IN_H
#define ANALYZE_STATS_PULL_IN_H

#include "analyze/stats/black.h"

/* A loop that needs longer than this to reach its level has failed. */
enum { PULL_IN_LINES_MAX = 128 };

/* The first lines of a capture, or the first after a register write. */
struct pull_in {
    size_t count;
    struct black_reading lines[PULL_IN_LINES_MAX];
};

/* How many of the lines come before black reaches `level_lsb`, which is NAN if it is not known.
 * That is 0 unless black approaches as a loop does: from one side, and ever more slowly. */
size_t pull_in_length(const struct pull_in *start, double level_lsb, double tolerance_lsb);

#endif
