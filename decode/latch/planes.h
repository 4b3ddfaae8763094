/* Samples of any size as planes of 16 lines, which is what the kernels work on. */
#ifndef DECODE_LATCH_PLANES_H
#define DECODE_LATCH_PLANES_H

#include "decode/kernels/kernels.h"
#include "decode/pinmap/role_table.h"

enum { PLANES_MAX = 4 };

/* Where a pin is among the planes. */
struct plane_line {
    unsigned plane, line;
};

/* The data lines are always in plane 0. */
struct planes {
    unsigned sample_bytes;
    unsigned count;
    unsigned bytes[PLANES_MAX][2];
    bool scattered; /* the data lines span over two bytes, so planes are made role by role */
    struct role_table table;

    struct plane_line clock, valid;
    uint16_t slow_lines[PLANES_MAX];
    uint16_t data_lines;
    struct word_shape shape;
    bool shuffled; /* `shape` does not put the data lines in order; planes_order() does */
    uint16_t order[2][256];
    uint16_t order_flip;
};

void planes_init(struct planes *planes, const struct pinmap *map, unsigned sample_bytes,
                 pin_set slow_pins);

/* Points `views` at the planes of `groups` of samples: the samples themselves where they are a
 * plane already, or else the `buffers`. */
void planes_make(const struct planes *planes, const struct kernels *kernels, const uint8_t *samples,
                 size_t groups, uint16_t *const *buffers, const uint16_t **views);

/* Finishes words that were taken from plane 0. */
void planes_order(const struct planes *planes, uint16_t *words, size_t count);

#endif
