/* One serial transfer against its port's timing limits. */
#ifndef ANALYZE_TIMING_PORT_TIMING_H
#define ANALYZE_TIMING_PORT_TIMING_H

#include "analyze/timing/limit.h"
#include "decode/chips/chip.h"

struct port_timing {
    enum limit_verdict verdict;
    double rate_hz; /* LIMIT_UNRESOLVED: the sample rate that would settle it */
    char text[128]; /* the limit that was missed or is unresolved */
};

bool port_has_limits(const struct port_spec *spec);

/* Without a time scale every limit counts as met. */
struct port_timing port_timing_judge(const struct chip *chip, const struct timebase *time,
                                     const struct port_word *word);

#endif
