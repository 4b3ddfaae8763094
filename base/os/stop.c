#include "base/os/stop.h"

#include <stdatomic.h>
#include <time.h>

static atomic_bool requested;

void stop_request(void)
{
    atomic_store(&requested, true);
}

bool stop_requested(void)
{
    return atomic_load(&requested);
}

double monotonic_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}
