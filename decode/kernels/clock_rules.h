/* The limits that every clock period and level is held to, by either latch. */
#ifndef DECODE_KERNELS_CLOCK_RULES_H
#define DECODE_KERNELS_CLOCK_RULES_H

#include <stdint.h>

/* In ticks; 0 switches a rule off. */
struct clock_rules {
    int64_t period_max;            /* a longer period is a fault */
    int64_t period_short;          /* a period or level this short, or shorter, is a fault */
    int64_t high_short, low_short; /* high: the level that follows the active edge */
};

#endif
