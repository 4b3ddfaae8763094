/* The request to end a run early (Ctrl-C, the viewer's quit key), and the clock that times runs. */
#ifndef BASE_OS_STOP_H
#define BASE_OS_STOP_H

#include <stdbool.h>

/* Safe in a signal handler. Sources then end as if their input had. */
void stop_request(void);
bool stop_requested(void);

/* Seconds on a clock that never jumps. */
double monotonic_s(void);

#endif
