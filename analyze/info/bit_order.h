/* Puts data lines in order: the right one makes the picture smoothest under some output code. */
#ifndef ANALYZE_INFO_BIT_ORDER_H
#define ANALYZE_INFO_BIT_ORDER_H

#include "analyze/info/roles.h"

struct bit_order {
    unsigned bits;
    unsigned lines[BUS_BITS_MAX]; /* from the least significant */
    /* Bit i: the data cannot tell lines i and i + 1 apart, so they stand as their channels do. */
    unsigned unsure;
};

/* `data` has from 2 to BUS_BITS_MAX lines. `coded`: gray and differential codes may be in use. */
struct bit_order bit_order_find(const struct clocked_levels *latched, uint64_t data, bool coded,
                                const struct pulse_lines *pulses);

#endif
