/* Timing finer than a row. Pins that move on every clock are too many to follow one by one, so
 * the capture is sampled: all of its start, then windows further and further apart. */
#ifndef DECODE_CLOCK_TIMING_SAMPLER_H
#define DECODE_CLOCK_TIMING_SAMPLER_H

#include "decode/clock/phase_follower.h"
#include "decode/pinmap/pinmap.h"

#include <stddef.h>

/* A part of the capture without a gap: every change of every mapped line. */
struct timing_window {
    const struct pin_change *changes; /* the first is the starting state */
    size_t count;
    uint64_t row;        /* near its start */
    double period_ticks; /* the clock's mean period here; 0: no regular clock */
    /* How far the mean of an interval that recurs with the clock may be off: a whole sample when
     * clock and analyser are in step, far less when the clock slides past the samples. */
    double resolution_ticks;
    const struct eye *eye;  /* of this window alone; not yet searched */
    double eye_error_ticks; /* how far a move in it may be misplaced, beyond its blur */
};

/* Sums over the windows so far. */
struct timing_totals {
    uint64_t edges;
    uint64_t periods, regular_periods;
    double all_ticks, regular_ticks; /* their lengths */
    double high_ticks;               /* of the regular periods, from the active edge */
    /* During autodetection only. A quick toggle comes one sample after the same line's last. */
    uint64_t word_changes, toggles, quick_toggles;
    uint16_t quick_lines;
    double sample_period_ticks;
    struct eye eye; /* not yet searched; without the drift that the phase has followed */
};

/* Sees each window; false leaves it out of the totals. */
typedef bool timing_window_hook(void *context, struct timing_window *window);

struct timing_sampler;

struct timing_sampler_setup {
    bool falling_edge;
    pin_set active_high;
    /* 0 is for autodetection: the sampler works the period out, and takes every window in which the
     * data lines move. */
    double sample_period_ticks;
    timing_window_hook *hook; /* may be NULL */
    void *context;
    /* Makes a sampler that only follows the phase, in short windows that lie closer; or NULL. */
    const struct phase_follower *follower;
};

struct timing_sampler *timing_sampler_create(const struct pinmap *map,
                                             const struct capture_info *info,
                                             const struct timing_sampler_setup *setup);
void timing_sampler_destroy(struct timing_sampler *sampler);

/* Takes every block in order. A sampler that follows the phase fills in `steps`, whose items the
 * caller frees. Any other reads them, or takes NULL. */
void timing_sampler_feed(struct timing_sampler *sampler, const struct capture_block *block,
                         struct phase_steps *steps);

const struct timing_totals *timing_totals(const struct timing_sampler *sampler);

/* For autodetection: the eye is known well enough, and no more windows are taken. */
bool timing_sampler_has_enough(const struct timing_sampler *sampler);

/* No later window begins before this tick. */
int64_t timing_sampler_pending_tick(const struct timing_sampler *sampler);

#endif
