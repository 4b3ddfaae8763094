#include "decode/rewind_buffer.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>
#include <zstd.h>

enum {
    PLAIN_BYTES_MAX = 4 << 20,
    KEPT_BYTES_MAX = 32 << 20,
    /* A live source that shows nothing for this long is decoded with what is known. */
    LIVE_HEAD_BYTES_MAX = 1 << 30,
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

    struct kept_block *head, **tail, *cursor;
    uint64_t kept_bytes, head_bytes;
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
    struct rewind_buffer *rewindable = mem_zeroed(1, sizeof *rewindable);
    rewindable->first = rewindable->capture = capture;
    rewindable->source = source;
    rewindable->options = options;
    rewindable->map = map;
    rewindable->rereadable =
        !capture_info(capture)->live && strcmp(source, "-") != 0 && !options->record_path;
    rewindable->tail = &rewindable->head;
    rewindable->keeps = true;
    return rewindable;
}

static void drop_until(struct rewind_buffer *rewindable, const struct kept_block *end)
{
    while (rewindable->head != end) {
        struct kept_block *next = rewindable->head->next;
        free(rewindable->head);
        rewindable->head = next;
    }
}

static void close_again(struct rewind_buffer *rewindable)
{
    if (rewindable->capture && rewindable->capture != rewindable->first)
        capture_close(rewindable->capture);
}

void rewind_buffer_destroy(struct rewind_buffer *rewindable)
{
    if (!rewindable)
        return;
    drop_until(rewindable, NULL);
    ZSTD_freeCCtx(rewindable->packer);
    close_again(rewindable);
    capture_close(rewindable->first);
    free(rewindable);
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

static size_t pack(struct rewind_buffer *rewindable, const struct capture_block *block,
                   struct kept_block *kept)
{
    if (!rewindable->packer)
        rewindable->packer = ZSTD_createCCtx();
    if (!rewindable->packer)
        return 0;
    const size_t changes = block->kind == BLOCK_CHANGES ? block->count : 0;
    ticks_to_steps(block->storage, changes);
    const size_t packed = ZSTD_compressCCtx(rewindable->packer, kept->data, kept->bytes,
                                            block->storage, kept->bytes, 1);
    steps_to_ticks(block->storage, changes);
    return ZSTD_isError(packed) ? 0 : packed;
}

static void keep(struct rewind_buffer *rewindable, const struct capture_block *block)
{
    const size_t item_bytes = block->kind == BLOCK_SAMPLES
                                  ? capture_info(rewindable->first)->sample_bytes
                              : block->kind == BLOCK_CHANGES ? sizeof(struct capture_change)
                                                             : 0;
    const size_t bytes = block->count * item_bytes;
    rewindable->head_bytes += bytes;
    if (rewindable->kept_bytes > PLAIN_BYTES_MAX && rewindable->rereadable) {
        drop_until(rewindable, NULL);
        rewindable->keeps = false;
        rewindable->dropped = true;
        return;
    }
    struct kept_block *kept = mem_resize(NULL, 1, sizeof *kept + bytes);
    *kept = (struct kept_block){.header = *block, .bytes = bytes};
    if (rewindable->kept_bytes > PLAIN_BYTES_MAX && bytes)
        kept->packed_bytes = pack(rewindable, block, kept);
    if (kept->packed_bytes) {
        /* A new allocation, since shrinking one would leave holes all over the heap. */
        struct kept_block *small = mem_resize(NULL, 1, sizeof *kept + kept->packed_bytes);
        memcpy(small, kept, sizeof *kept + kept->packed_bytes);
        free(kept);
        kept = small;
    } else {
        memcpy(kept->data, block->storage, bytes);
    }
    rewindable->kept_bytes += sizeof *kept + (kept->packed_bytes ? kept->packed_bytes : bytes);
    *rewindable->tail = kept;
    rewindable->tail = &kept->next;
}

static void replay(struct rewind_buffer *rewindable, struct capture_block *block)
{
    const struct kept_block *kept = rewindable->cursor;
    block->kind = kept->header.kind;
    block->count = kept->header.count;
    block->tick = kept->header.tick;
    block->gap = kept->header.gap;
    if (!kept->packed_bytes) {
        memcpy(block->storage, kept->data, kept->bytes);
    } else if (ZSTD_decompress(block->storage, kept->bytes, kept->data, kept->packed_bytes) !=
               kept->bytes) {
        rewindable->ended = rewindable->failed = true;
        error_set(&rewindable->err, "out of memory while going over the head of the capture");
        block->kind = BLOCK_END;
    } else if (block->kind == BLOCK_CHANGES) {
        steps_to_ticks(block->storage, block->count);
    }
    rewindable->cursor = kept->next;
    if (!rewindable->keeps)
        drop_until(rewindable, rewindable->cursor);
}

void rewind_buffer_read(struct rewind_buffer *rewindable, struct capture_block *block)
{
    if (rewindable->cursor) {
        replay(rewindable, block);
        return;
    }
    if (!rewindable->ended && !capture_read(rewindable->capture, block, &rewindable->err))
        rewindable->ended = rewindable->failed = true;
    if (rewindable->ended) {
        block->kind = BLOCK_END;
        block->tick = rewindable->end_tick;
        return;
    }
    rewindable->ended = block->kind == BLOCK_END;
    if (block->kind == BLOCK_CHANGES)
        rewindable->end_tick = ((struct capture_change *)block->storage)[block->count - 1].tick + 1;
    else if (block->kind != BLOCK_IDLE)
        rewindable->end_tick =
            block->tick + (block->kind == BLOCK_SAMPLES ? (int64_t)block->count : 0);
    if (rewindable->keeps && block->kind != BLOCK_IDLE && !rewindable->ended)
        keep(rewindable, block);
}

bool rewind_buffer_is_full(const struct rewind_buffer *rewindable)
{
    return !rewindable->rereadable && !rewindable->cursor &&
           (rewindable->kept_bytes > KEPT_BYTES_MAX ||
            rewindable->head_bytes > LIVE_HEAD_BYTES_MAX);
}

bool rewind_buffer_holds_all(const struct rewind_buffer *rewindable)
{
    return rewindable->ended && !rewindable->dropped;
}

static void open_again(struct rewind_buffer *rewindable)
{
    close_again(rewindable);
    rewindable->capture = capture_open(rewindable->source, rewindable->options, &rewindable->err);
    bool ok = rewindable->capture != NULL;
    if (ok && capture_info(rewindable->capture)->sample_bytes !=
                  capture_info(rewindable->first)->sample_bytes)
        ok = FAIL(&rewindable->err, "the file was replaced while it was being read");
    rewindable->ended = rewindable->failed =
        !ok || !pinmap_select(rewindable->map, rewindable->capture, &rewindable->err);
}

void rewind_buffer_restart(struct rewind_buffer *rewindable, bool last)
{
    if (rewindable->dropped)
        open_again(rewindable);
    rewindable->cursor = rewindable->head;
    rewindable->keeps &= !last;
}

const struct error *rewind_buffer_error(const struct rewind_buffer *rewindable)
{
    return rewindable->failed ? &rewindable->err : NULL;
}

void rewind_buffer_stats(const struct rewind_buffer *rewindable, struct capture_stats *stats)
{
    capture_stats(rewindable->capture ? rewindable->capture : rewindable->first, stats);
}
