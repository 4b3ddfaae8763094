#include "decode/pinmap/pin_reader.h"

#include "base/mem.h"
#include "decode/pinmap/role_table.h"

#include <stdlib.h>

struct pin_reader {
    struct role_table table;
    unsigned sample_bytes;
    uint64_t watched;
    uint64_t repeat; /* multiplies a sample to fill eight bytes; 0 if its size does not divide 8 */
    bool started;
    uint64_t levels, unknown; /* of the watched lines, as last reported */
};

struct pin_reader *pin_reader_create(const struct pinmap *map, const struct capture_info *info,
                                     pin_set watched, bool watch_word)
{
    struct pin_reader *reader = mem_zeroed(1, sizeof *reader);
    role_table_init(&reader->table, map);
    reader->sample_bytes = info->sample_bytes;
    reader->watched = role_table_positions(map, watched, watch_word);
    if (info->sample_bytes && 8 % info->sample_bytes == 0)
        for (unsigned byte = 0; byte < 8; byte += info->sample_bytes)
            reader->repeat |= UINT64_C(1) << 8 * byte;
    return reader;
}

void pin_reader_destroy(struct pin_reader *reader)
{
    free(reader);
}

void pin_reader_restart(struct pin_reader *reader)
{
    reader->started = false;
}

static inline struct pin_change to_pins(const struct role_table *table, int64_t tick,
                                        uint64_t levels, uint64_t unknown_lines)
{
    const uint64_t unknown = unknown_lines ? role_table_move(table, unknown_lines) : 0;
    const uint64_t roles = (role_table_move(table, levels) ^ table->inverted) & ~unknown;
    return (struct pin_change){tick, (uint16_t)roles, (uint16_t)unknown,
                               (pin_set)(roles >> ROLE_PINS_SHIFT),
                               (pin_set)(unknown >> ROLE_PINS_SHIFT)};
}

static size_t convert_samples(struct pin_reader *reader, const struct capture_block *block,
                              size_t *next, size_t end, struct pin_change *changes, size_t capacity)
{
    const uint8_t *samples = block->storage;
    const size_t size = reader->sample_bytes, per_load = 8 / size;
    const uint64_t watched = reader->watched, repeat = reader->repeat;
    size_t at = *next, count = 0;
    uint64_t levels = reader->started ? reader->levels : ~sample_load(samples + at * size);
    while (at < end && count < capacity) {
        while (repeat && at + per_load <= end && (count || reader->started) &&
               (sample_load(samples + at * size) & watched * repeat) == levels * repeat)
            at += per_load;
        /* Stores every sample and keeps those that differ: a branch here would be mispredicted. */
        for (const size_t stop = MIN(end, at + MIN(8, capacity - count)); at < stop; at++) {
            const uint64_t sample = sample_load(samples + at * size);
            changes[count] = to_pins(&reader->table, block->tick + (int64_t)at, sample, 0);
            count += (sample & watched) != levels;
            levels = sample & watched;
        }
        reader->started = true;
        reader->levels = levels;
    }
    *next = at;
    return count;
}

static size_t convert_changes(struct pin_reader *reader, const struct capture_block *block,
                              size_t *next, size_t end, struct pin_change *changes, size_t capacity)
{
    const struct capture_change *items = block->storage;
    size_t at = *next, count = 0;
    for (; at < end && count < capacity; at++) {
        const uint64_t levels = items[at].levels & reader->watched;
        const uint64_t unknown = items[at].unknown & reader->watched;
        if (reader->started && levels == reader->levels && unknown == reader->unknown)
            continue;
        reader->started = true;
        reader->levels = levels;
        reader->unknown = unknown;
        changes[count++] =
            to_pins(&reader->table, items[at].tick, items[at].levels, items[at].unknown);
    }
    *next = at;
    return count;
}

size_t pin_reader_convert(struct pin_reader *reader, const struct capture_block *block,
                          size_t *next, size_t end, struct pin_change *changes, size_t capacity)
{
    if (block->kind == BLOCK_SAMPLES)
        return convert_samples(reader, block, next, end, changes, capacity);
    return convert_changes(reader, block, next, end, changes, capacity);
}
