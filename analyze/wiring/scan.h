/* The two loops that see every row. Plain C is the reference, as in decode/kernels. */
#ifndef ANALYZE_WIRING_SCAN_H
#define ANALYZE_WIRING_SCAN_H

#include "base/os/cpu.h"

#include <stddef.h>
#include <stdint.h>

struct scan_kernels {
    /* The index of the first code that lies more than `height` above both neighbours in its lane,
     * or below both, or `count`. Differences wrap at 16 bits. Reads two codes beyond each end. */
    size_t (*find_spike)(const uint16_t *codes, size_t count, uint16_t height);
    /* How many words there are up to and including the last that differs from `word` on `lines`. */
    size_t (*find_last_other)(const uint16_t *words, size_t count, uint16_t word, uint16_t lines);
};

/* The level must be one that cpu_supports(). */
void scan_kernels_init(struct scan_kernels *kernels, enum cpu_level level);

#endif
