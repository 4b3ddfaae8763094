/* Reads a capture block by block and hands out its pin changes one at a time. */
#include "cli/export/extract_pins.h"

#include "base/mem.h"
#include "decode/pinmap/pin_reader.h"

#include <stdlib.h>

enum { BLOCK_BYTES = 256 << 10, CHANGES_MAX = 1024 };

struct pin_cursor {
    struct capture *capture;
    struct pin_reader *reader;
    struct capture_block block;
    size_t next_item;
    int64_t first_wanted_tick; /* samples before it are passed over unread */
    bool ended;
    struct pin_change changes[CHANGES_MAX];
    size_t count, next;
};

static struct pin_change unknown_from(int64_t tick)
{
    return (struct pin_change){.tick = tick, .word_unknown = UINT16_MAX, .unknown = PINS_ALL};
}

struct pin_cursor *pin_cursor_open(const char *source, const struct stream_params *params,
                                   struct error *err)
{
    struct capture *capture = capture_open(source, &params->options->capture, err);
    if (!capture || !pinmap_select(&params->map, capture, err)) {
        capture_close(capture);
        return NULL;
    }
    struct pin_cursor *cursor = mem_zeroed(1, sizeof *cursor);
    cursor->capture = capture;
    cursor->reader =
        pin_reader_create(&params->map, capture_info(capture), params->map.connected, true);
    capture_block_init(&cursor->block, BLOCK_BYTES);
    return cursor;
}

void pin_cursor_close(struct pin_cursor *cursor)
{
    if (!cursor)
        return;
    pin_reader_destroy(cursor->reader);
    capture_block_free(&cursor->block);
    capture_close(cursor->capture);
    free(cursor);
}

static void read_block(struct pin_cursor *cursor)
{
    struct capture_block *block = &cursor->block;
    struct error ignored;
    cursor->next_item = 0;
    cursor->ended = !capture_read(cursor->capture, block, &ignored) || block->kind == BLOCK_END;
    if (cursor->ended || (block->kind != BLOCK_SAMPLES && block->kind != BLOCK_CHANGES))
        block->count = 0;
    if (cursor->ended)
        return;
    if (block->kind == BLOCK_SAMPLES && block->tick < cursor->first_wanted_tick)
        cursor->next_item = MIN((size_t)(cursor->first_wanted_tick - block->tick), block->count);
    if (block->kind == BLOCK_GAP) {
        cursor->changes[cursor->count++] = unknown_from(block->tick);
        pin_reader_restart(cursor->reader);
    }
}

static const struct pin_change *peek(struct pin_cursor *cursor)
{
    while (cursor->next == cursor->count && !cursor->ended) {
        cursor->next = cursor->count = 0;
        if (cursor->next_item == cursor->block.count)
            read_block(cursor);
        else
            cursor->count = pin_reader_convert(cursor->reader, &cursor->block, &cursor->next_item,
                                               cursor->block.count, cursor->changes, CHANGES_MAX);
    }
    return cursor->next < cursor->count ? &cursor->changes[cursor->next] : NULL;
}

bool pin_cursor_next(struct pin_cursor *cursor, int64_t end_tick, struct pin_change *change)
{
    const struct pin_change *next = peek(cursor);
    if (!next || next->tick >= end_tick)
        return false;
    *change = *next;
    cursor->next++;
    return true;
}

struct pin_change pin_cursor_seek(struct pin_cursor *cursor, int64_t tick)
{
    cursor->first_wanted_tick = tick;
    const struct pin_change *first = peek(cursor);
    struct pin_change levels = unknown_from(tick);
    tick = first ? MAX(tick, first->tick) : tick;
    while (pin_cursor_next(cursor, tick + 1, &levels))
        continue;
    levels.tick = tick;
    return levels;
}
