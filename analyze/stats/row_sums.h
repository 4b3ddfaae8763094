/* The vector pass over the rows that show the input. Plain C is the reference. */
#ifndef ANALYZE_STATS_ROW_SUMS_H
#define ANALYZE_STATS_ROW_SUMS_H

#include "base/os/cpu.h"

#include <stddef.h>
#include <stdint.h>

struct row_sums {
    uint16_t ever_high, ever_low; /* the data lines, as on the pins */
    uint16_t min, max;            /* of the codes */
};

#define ROW_SUMS_EMPTY ((struct row_sums){.min = UINT16_MAX})

/* Adds rows to `sums`. Reads nothing beyond them. */
typedef void row_sums_kernel(struct row_sums *sums, const uint16_t *words, const uint16_t *codes,
                             size_t count);

/* The level must be one that cpu_supports(). */
row_sums_kernel *row_sums_kernel_for(enum cpu_level level);

#endif
