#include "decode/latch/planes.h"

#include <string.h>

/* Scattered lines are gathered into one plane for the word, and these for the pins. */
enum { PLANE_LINES = 16, PIN_PLANES = (PIN_COUNT + PLANE_LINES - 1) / PLANE_LINES };

/* Pairs up the bytes that hold `positions`, in rising order. */
static void add_planes(struct planes *planes, uint64_t positions)
{
    unsigned filled = 0;
    for (unsigned byte = 0; byte < 8; byte++) {
        if (!(positions >> 8 * byte & 0xFF))
            continue;
        if (filled++ % 2 == 0)
            planes->bytes[planes->count++][0] = byte;
        planes->bytes[planes->count - 1][1] = byte;
    }
}

static uint64_t whole_bytes(uint64_t positions)
{
    uint64_t bytes = 0;
    for (unsigned shift = 0; shift < 64; shift += 8)
        if (positions >> shift & 0xFF)
            bytes |= UINT64_C(0xFF) << shift;
    return bytes;
}

static struct plane_line locate(const struct planes *planes, unsigned position)
{
    for (unsigned plane = 0; plane < planes->count; plane++)
        for (unsigned half = 0; half < 2; half++)
            if (planes->bytes[plane][half] == position / 8)
                return (struct plane_line){plane, 8 * half + position % 8};
    return (struct plane_line){0};
}

static struct plane_line locate_pin(const struct planes *planes, const struct pinmap *map,
                                    enum pin pin)
{
    return planes->scattered ? (struct plane_line){1 + pin / PLANE_LINES, pin % PLANE_LINES}
                             : locate(planes, map->pins[pin].position);
}

static void shape_words(struct planes *planes, const struct pinmap *map)
{
    const unsigned first = planes->scattered ? 0 : locate(planes, map->data[0].position).line;
    for (unsigned i = 0; i < map->bits; i++) {
        const unsigned line = planes->scattered ? i : locate(planes, map->data[i].position).line;
        planes->data_lines |= (uint16_t)(1u << line);
        planes->shuffled |= line != first + i;
        for (unsigned byte = 0; byte < 256; byte++)
            if (byte >> line % 8 & 1)
                planes->order[line / 8][byte] |= (uint16_t)(1u << i);
    }
    planes->order_flip = (uint16_t)planes->table.inverted;
    planes->shape = planes->shuffled ? (struct word_shape){0, UINT16_MAX, 0}
                                     : (struct word_shape){first, (uint16_t)((1u << map->bits) - 1),
                                                           planes->order_flip};
}

void planes_init(struct planes *planes, const struct pinmap *map, unsigned sample_bytes,
                 pin_set slow_pins)
{
    memset(planes, 0, sizeof *planes);
    planes->sample_bytes = sample_bytes;
    role_table_init(&planes->table, map);
    const pin_set pins = slow_pins | PIN_BIT(PIN_CLOCK) | PIN_BIT(PIN_VALID);
    const uint64_t used = whole_bytes(role_table_positions(map, pins, true));
    uint64_t first = sample_bytes == 2 ? 0xFFFF : whole_bytes(role_table_positions(map, 0, true));
    if (__builtin_popcountll(first) == 8) {
        const uint64_t others = used & ~first;
        first |= whole_bytes(others & -others);
    }
    planes->scattered = __builtin_popcountll(first) > 16;
    if (planes->scattered) {
        planes->count = 1 + PIN_PLANES;
    } else {
        add_planes(planes, first);
        add_planes(planes, used & ~first);
    }

    planes->clock = locate_pin(planes, map, PIN_CLOCK);
    planes->valid = locate_pin(planes, map, PIN_VALID);
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        const struct plane_line at = locate_pin(planes, map, pin);
        if (pin_in(slow_pins & map->connected, pin))
            planes->slow_lines[at.plane] |= (uint16_t)(1u << at.line);
    }
    shape_words(planes, map);
}

void planes_make(const struct planes *planes, const struct kernels *kernels, const uint8_t *samples,
                 size_t groups, uint16_t *const *buffers, const uint16_t **views)
{
    if (planes->sample_bytes == 2) {
        views[0] = (const uint16_t *)samples;
        return;
    }
    for (unsigned plane = 0; plane < planes->count; plane++) {
        views[plane] = buffers[plane];
        if (!planes->scattered)
            kernels->split(samples, groups, planes->sample_bytes, planes->bytes[plane][0],
                           planes->bytes[plane][1], buffers[plane]);
    }
    for (size_t i = 0; planes->scattered && i < groups * GROUP_SAMPLES; i++) {
        const uint64_t roles =
            role_table_move(&planes->table, sample_load(samples + i * planes->sample_bytes));
        buffers[0][i] = (uint16_t)roles;
        for (unsigned plane = 0; plane < PIN_PLANES; plane++)
            buffers[1 + plane][i] = (uint16_t)(roles >> (ROLE_PINS_SHIFT + PLANE_LINES * plane));
    }
}

void planes_order(const struct planes *planes, uint16_t *words, size_t count)
{
    for (size_t i = 0; planes->shuffled && i < count; i++)
        words[i] = (planes->order[0][words[i] & 0xFF] | planes->order[1][words[i] >> 8]) ^
                   planes->order_flip;
}
