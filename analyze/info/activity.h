/* Reads a whole capture to see how long it is and what each of its lines does. */
#ifndef ANALYZE_INFO_ACTIVITY_H
#define ANALYZE_INFO_ACTIVITY_H

#include "decode/automap/trace.h"

struct line_activity {
    uint64_t toggles; /* between known levels */
    uint64_t high_ticks, unknown_ticks;
};

struct activity {
    /* Signal by signal, from bit 0: as many as could be measured. */
    struct line_activity *lines;
    size_t line_count;

    int64_t first_tick, end_tick;
    uint64_t recorded_ticks; /* without the gaps */
    uint64_t gaps;
    struct capture_stats stats;

    struct level_trace trace; /* of the first CAPTURE_LINES_MAX lines */
};

/* Reads `capture`, which was opened from `source` with `options`, and opens a file again for each
 * further CAPTURE_LINES_MAX lines, within a bound. On failure `activity` covers what was readable.
 * Call activity_free() afterwards either way. */
bool activity_measure(struct activity *activity, struct capture *capture, const char *source,
                      const struct capture_options *options, struct error *err);
void activity_free(struct activity *activity);

#endif
