/* The clock that times runs and waits. */
#ifndef BASE_OS_MONOTONIC_H
#define BASE_OS_MONOTONIC_H

#include <time.h>

/* Seconds on a clock that never jumps. */
static inline double monotonic_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

#endif
