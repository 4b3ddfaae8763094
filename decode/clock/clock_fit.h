/* A timing window's clock edges, placed to a fraction of a sample by fitting a line to them. */
#ifndef DECODE_CLOCK_CLOCK_FIT_H
#define DECODE_CLOCK_CLOCK_FIT_H

#include "decode/pins.h"

#include <stddef.h>

enum { FIT_CHANGES_MAX = 4096 };

struct clock_fit {
    size_t count;
    struct fitted_edge {
        uint32_t change; /* its index in the window */
        bool regular;    /* so is the period that it begins */
        int64_t tick;
        int64_t high_ticks;
        double late_ticks; /* how much later than the fitted line it showed */
    } edges[FIT_CHANGES_MAX / 2 + 1];
    size_t regular_count;
    double period_ticks; /* 0: the edges are not periodic */
    /* The widest part of a sample period in which no edge fell: the whole of it when clock and
     * analyser are in step. */
    double phase_step_ticks;
    /* How far an edge may lie from the line: by jitter, a spread clock or a slip. */
    double misfit_ticks;
};

/* `count` is at most FIT_CHANGES_MAX. */
void clock_fit(struct clock_fit *fit, const struct pin_change *changes, size_t count,
               bool falling_edge, double sample_period_ticks);

/* The sample period that a change list's times reveal; 0 with fewer than two changes. */
double clock_fit_sample_period(const struct pin_change *changes, size_t count);

#endif
