#include "decode/rewind_buffer.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>
#include <zstd.h>

enum {
    PLAIN_BYTES_MAX = 4 << 20,
    KEPT_BYTES_MAX = 32 << 20,
    /* A live source that shows nothing for this long is decoded with what is known. */
    LIVE_BYTES_MAX = 1 << 30,
};

struct kept_block {
    struct kept_block *next;
    struct capture_block header;
    size_t bytes, packed_bytes; /* packed_bytes 0: kept as it came */
    uint8_t data[];
};

struct rewind_buffer {
    struct capture *first; /* stays open, because its info is in use */
    struct capture *capture;
    const char *source;
    const struct capture_options *options;
    const struct pinmap *map;
    bool rereadable;
    void (*see)(void *context, const struct capture_block *block);
    void *see_context;

    struct kept_block *head, **tail, *cursor;
    uint64_t kept_bytes, seen_bytes;
    bool keeps, dropped;
    ZSTD_CCtx *packer;

    bool ended, failed;
    int64_t end_tick;
    struct error err;
};

struct rewind_buffer *rewind_buffer_create(struct capture *capture, const char *source,
                                           const struct capture_options *options,
                                           const struct pinmap *map)
{
    struct rewind_buffer *buffer = mem_zeroed(1, sizeof *buffer);
    buffer->first = buffer->capture = capture;
    buffer->source = source;
    buffer->options = options;
    buffer->map = map;
    buffer->rereadable =
        !capture_info(capture)->live && strcmp(source, "-") != 0 && !options->record_path;
    buffer->tail = &buffer->head;
    buffer->keeps = true;
    return buffer;
}

static void drop_until(struct rewind_buffer *buffer, const struct kept_block *end)
{
    while (buffer->head != end) {
        struct kept_block *next = buffer->head->next;
        free(buffer->head);
        buffer->head = next;
    }
}

static void close_again(struct rewind_buffer *buffer)
{
    if (buffer->capture && buffer->capture != buffer->first)
        capture_close(buffer->capture);
}

void rewind_buffer_destroy(struct rewind_buffer *buffer)
{
    if (!buffer)
        return;
    drop_until(buffer, NULL);
    ZSTD_freeCCtx(buffer->packer);
    close_again(buffer);
    capture_close(buffer->first);
    free(buffer);
}

/* Times that rise do not compress; the steps between them do. */
static void ticks_to_steps(struct capture_change *changes, size_t count)
{
    for (size_t i = count; i-- > 1;)
        changes[i].tick -= changes[i - 1].tick;
}

static void steps_to_ticks(struct capture_change *changes, size_t count)
{
    for (size_t i = 1; i < count; i++)
        changes[i].tick += changes[i - 1].tick;
}

static size_t pack(struct rewind_buffer *buffer, const struct capture_block *block,
                   struct kept_block *kept)
{
    if (!buffer->packer)
        buffer->packer = ZSTD_createCCtx();
    if (!buffer->packer)
        return 0;
    const size_t changes = block->kind == BLOCK_CHANGES ? block->count : 0;
    ticks_to_steps(block->storage, changes);
    const size_t packed =
        ZSTD_compressCCtx(buffer->packer, kept->data, kept->bytes, block->storage, kept->bytes, 1);
    steps_to_ticks(block->storage, changes);
    return ZSTD_isError(packed) ? 0 : packed;
}

/* False for lack of memory. */
static bool keep(struct rewind_buffer *buffer, const struct capture_block *block)
{
    const size_t item_bytes = block->kind == BLOCK_SAMPLES
                                  ? capture_info(buffer->first)->sample_bytes
                              : block->kind == BLOCK_CHANGES ? sizeof(struct capture_change)
                                                             : 0;
    const size_t bytes = block->count * item_bytes;
    buffer->seen_bytes += bytes;
    if (buffer->kept_bytes > PLAIN_BYTES_MAX && buffer->rereadable) {
        drop_until(buffer, NULL);
        buffer->keeps = false;
        buffer->dropped = true;
        return true;
    }
    struct kept_block *kept = mem_try_resize(NULL, 1, sizeof *kept + bytes, &buffer->err);
    if (!kept)
        return false;
    *kept = (struct kept_block){.header = *block, .bytes = bytes};
    if (buffer->kept_bytes > PLAIN_BYTES_MAX && bytes)
        kept->packed_bytes = pack(buffer, block, kept);
    if (kept->packed_bytes) {
        /* A new allocation, since shrinking one would leave holes all over the heap. */
        struct kept_block *small =
            mem_try_resize(NULL, 1, sizeof *kept + kept->packed_bytes, &buffer->err);
        if (small)
            memcpy(small, kept, sizeof *kept + kept->packed_bytes);
        free(kept);
        if (!small)
            return false;
        kept = small;
    } else {
        memcpy(kept->data, block->storage, bytes);
    }
    buffer->kept_bytes += sizeof *kept + (kept->packed_bytes ? kept->packed_bytes : bytes);
    *buffer->tail = kept;
    buffer->tail = &kept->next;
    return true;
}

static void replay(struct rewind_buffer *buffer, struct capture_block *block)
{
    const struct kept_block *kept = buffer->cursor;
    block->kind = kept->header.kind;
    block->count = kept->header.count;
    block->tick = kept->header.tick;
    block->gap = kept->header.gap;
    if (!kept->packed_bytes) {
        memcpy(block->storage, kept->data, kept->bytes);
    } else if (ZSTD_decompress(block->storage, kept->bytes, kept->data, kept->packed_bytes) !=
               kept->bytes) {
        buffer->ended = buffer->failed = true;
        error_set(&buffer->err, "out of memory while reading the start of the capture again");
        block->kind = BLOCK_END;
    } else if (block->kind == BLOCK_CHANGES) {
        steps_to_ticks(block->storage, block->count);
    }
    buffer->cursor = kept->next;
    if (!buffer->keeps)
        drop_until(buffer, buffer->cursor);
}

static void read_block(struct rewind_buffer *buffer, struct capture_block *block)
{
    if (buffer->cursor) {
        replay(buffer, block);
        return;
    }
    if (!buffer->ended && !capture_read(buffer->capture, block, &buffer->err))
        buffer->ended = buffer->failed = true;
    if (buffer->ended) {
        block->kind = BLOCK_END;
        block->tick = buffer->end_tick;
        return;
    }
    buffer->ended = block->kind == BLOCK_END;
    if (block->kind == BLOCK_CHANGES)
        buffer->end_tick = ((struct capture_change *)block->storage)[block->count - 1].tick + 1;
    else if (block->kind != BLOCK_IDLE)
        buffer->end_tick = block->tick + (block->kind == BLOCK_SAMPLES ? (int64_t)block->count : 0);
    if (buffer->keeps && block->kind != BLOCK_IDLE && !buffer->ended && !keep(buffer, block)) {
        buffer->ended = buffer->failed = true;
        block->kind = BLOCK_END;
        buffer->end_tick = block->tick;
    }
}

void rewind_buffer_read(struct rewind_buffer *buffer, struct capture_block *block)
{
    read_block(buffer, block);
    if (buffer->see)
        buffer->see(buffer->see_context, block);
}

void rewind_buffer_watch(struct rewind_buffer *buffer,
                         void (*see)(void *context, const struct capture_block *block),
                         void *context)
{
    buffer->see = see;
    buffer->see_context = context;
}

bool rewind_buffer_is_full(const struct rewind_buffer *buffer)
{
    return !buffer->rereadable && !buffer->cursor &&
           (buffer->kept_bytes > KEPT_BYTES_MAX || buffer->seen_bytes > LIVE_BYTES_MAX);
}

bool rewind_buffer_holds_all(const struct rewind_buffer *buffer)
{
    return buffer->ended && !buffer->dropped;
}

static void open_again(struct rewind_buffer *buffer)
{
    close_again(buffer);
    buffer->capture = capture_open(buffer->source, buffer->options, &buffer->err);
    bool ok = buffer->capture != NULL;
    if (ok &&
        capture_info(buffer->capture)->sample_bytes != capture_info(buffer->first)->sample_bytes)
        ok = FAIL(&buffer->err, "the file was replaced while it was being read");
    buffer->ended = buffer->failed =
        !ok || !pinmap_select(buffer->map, buffer->capture, &buffer->err);
}

void rewind_buffer_restart(struct rewind_buffer *buffer, bool last)
{
    if (buffer->dropped)
        open_again(buffer);
    buffer->cursor = buffer->head;
    buffer->keeps &= !last;
}

const struct error *rewind_buffer_error(const struct rewind_buffer *buffer)
{
    return buffer->failed ? &buffer->err : NULL;
}

void rewind_buffer_stats(const struct rewind_buffer *buffer, struct capture_stats *stats)
{
    capture_stats(buffer->capture ? buffer->capture : buffer->first, stats);
}
