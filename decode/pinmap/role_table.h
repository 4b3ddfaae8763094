/* Moves a sample's mapped lines to their roles, with one look-up for each byte that holds any. */
#ifndef DECODE_PINMAP_ROLE_TABLE_H
#define DECODE_PINMAP_ROLE_TABLE_H

#include "decode/pinmap/pinmap.h"

/* Roles are packed as the data word in the low half and a pin_set in the high half. */
enum { ROLE_PINS_SHIFT = 32 };

struct role_table {
    unsigned count;
    unsigned shift[8];
    uint64_t roles[8][256];
    uint64_t inverted;
};

void role_table_init(struct role_table *table, const struct pinmap *map);

/* The sample's bits that hold these pins and, if `word`, the data lines. */
uint64_t role_table_positions(const struct pinmap *map, pin_set pins, bool word);

/* Inversion is not applied, so that this also serves for masks. */
static inline uint64_t role_table_move(const struct role_table *table, uint64_t bits)
{
    /* Two bytes are usual, and a table that is not in use is empty. */
    uint64_t roles = table->roles[0][bits >> table->shift[0] & 0xFF] |
                     table->roles[1][bits >> table->shift[1] & 0xFF];
    for (unsigned i = 2; i < table->count; i++)
        roles |= table->roles[i][bits >> table->shift[i] & 0xFF];
    return roles;
}

/* The sample at `at`, with the following bytes above it. Reads eight bytes. */
static inline uint64_t sample_load(const uint8_t *at)
{
    uint64_t bits;
    __builtin_memcpy(&bits, at, sizeof bits);
    return bits;
}

#endif
