#include "decode/pinmap/role_table.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are loaded as they lie");

static void add_source(struct role_table *table, const struct pin_source *source, uint64_t role)
{
    if (!source->connected)
        return;
    const unsigned shift = source->position / 8 * 8;
    unsigned slot = 0;
    while (slot < table->count && table->shift[slot] != shift)
        slot++;
    if (slot == table->count)
        table->shift[table->count++] = shift;
    for (unsigned byte = 0; byte < 256; byte++)
        if (byte >> (source->position - shift) & 1)
            table->roles[slot][byte] |= role;
    if (source->inverted)
        table->inverted |= role;
}

void role_table_init(struct role_table *table, const struct pinmap *map)
{
    memset(table, 0, sizeof *table);
    for (unsigned i = 0; i < BUS_BITS_MAX; i++)
        add_source(table, &map->data[i], 1u << i);
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        add_source(table, &map->pins[pin], (uint64_t)PIN_BIT(pin) << ROLE_PINS_SHIFT);
}

uint64_t role_table_positions(const struct pinmap *map, pin_set pins, bool word)
{
    uint64_t positions = 0;
    for (unsigned i = 0; word && i < map->bits; i++)
        positions |= UINT64_C(1) << map->data[i].position;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (pin_in(pins, pin) && map->pins[pin].connected)
            positions |= UINT64_C(1) << map->pins[pin].position;
    return positions;
}
