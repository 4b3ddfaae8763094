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

struct spool {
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

struct spool *spool_create(struct capture *capture, const char *source,
                           const struct capture_options *options, const struct pinmap *map)
{
    struct spool *spool = mem_zeroed(1, sizeof *spool);
    spool->first = spool->capture = capture;
    spool->source = source;
    spool->options = options;
    spool->map = map;
    spool->rereadable =
        !capture_info(capture)->live && strcmp(source, "-") != 0 && !options->record_path;
    spool->tail = &spool->head;
    spool->keeps = true;
    return spool;
}

static void drop_until(struct spool *spool, const struct kept_block *end)
{
    while (spool->head != end) {
        struct kept_block *next = spool->head->next;
        free(spool->head);
        spool->head = next;
    }
}

static void close_again(struct spool *spool)
{
    if (spool->capture && spool->capture != spool->first)
        capture_close(spool->capture);
}

void spool_destroy(struct spool *spool)
{
    if (!spool)
        return;
    drop_until(spool, NULL);
    ZSTD_freeCCtx(spool->packer);
    close_again(spool);
    capture_close(spool->first);
    free(spool);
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

static size_t pack(struct spool *spool, const struct capture_block *block, struct kept_block *kept)
{
    if (!spool->packer)
        spool->packer = ZSTD_createCCtx();
    if (!spool->packer)
        return 0;
    const size_t changes = block->kind == BLOCK_CHANGES ? block->count : 0;
    ticks_to_steps(block->storage, changes);
    const size_t packed =
        ZSTD_compressCCtx(spool->packer, kept->data, kept->bytes, block->storage, kept->bytes, 1);
    steps_to_ticks(block->storage, changes);
    return ZSTD_isError(packed) ? 0 : packed;
}

static void keep(struct spool *spool, const struct capture_block *block)
{
    const size_t item_bytes = block->kind == BLOCK_SAMPLES
                                  ? capture_info(spool->first)->sample_bytes
                              : block->kind == BLOCK_CHANGES ? sizeof(struct capture_change)
                                                             : 0;
    const size_t bytes = block->count * item_bytes;
    spool->head_bytes += bytes;
    if (spool->kept_bytes > PLAIN_BYTES_MAX && spool->rereadable) {
        drop_until(spool, NULL);
        spool->keeps = false;
        spool->dropped = true;
        return;
    }
    struct kept_block *kept = mem_resize(NULL, 1, sizeof *kept + bytes);
    *kept = (struct kept_block){.header = *block, .bytes = bytes};
    if (spool->kept_bytes > PLAIN_BYTES_MAX && bytes)
        kept->packed_bytes = pack(spool, block, kept);
    if (kept->packed_bytes) {
        /* A new allocation, since shrinking one would leave holes all over the heap. */
        struct kept_block *small = mem_resize(NULL, 1, sizeof *kept + kept->packed_bytes);
        memcpy(small, kept, sizeof *kept + kept->packed_bytes);
        free(kept);
        kept = small;
    } else {
        memcpy(kept->data, block->storage, bytes);
    }
    spool->kept_bytes += sizeof *kept + (kept->packed_bytes ? kept->packed_bytes : bytes);
    *spool->tail = kept;
    spool->tail = &kept->next;
}

static void replay(struct spool *spool, struct capture_block *block)
{
    const struct kept_block *kept = spool->cursor;
    block->kind = kept->header.kind;
    block->count = kept->header.count;
    block->tick = kept->header.tick;
    block->gap = kept->header.gap;
    if (!kept->packed_bytes) {
        memcpy(block->storage, kept->data, kept->bytes);
    } else if (ZSTD_decompress(block->storage, kept->bytes, kept->data, kept->packed_bytes) !=
               kept->bytes) {
        spool->ended = spool->failed = true;
        error_set(&spool->err, "out of memory while going over the head of the capture");
        block->kind = BLOCK_END;
    } else if (block->kind == BLOCK_CHANGES) {
        steps_to_ticks(block->storage, block->count);
    }
    spool->cursor = kept->next;
    if (!spool->keeps)
        drop_until(spool, spool->cursor);
}

void spool_read(struct spool *spool, struct capture_block *block)
{
    if (spool->cursor) {
        replay(spool, block);
        return;
    }
    if (!spool->ended && !capture_read(spool->capture, block, &spool->err))
        spool->ended = spool->failed = true;
    if (spool->ended) {
        block->kind = BLOCK_END;
        block->tick = spool->end_tick;
        return;
    }
    spool->ended = block->kind == BLOCK_END;
    if (block->kind == BLOCK_CHANGES)
        spool->end_tick = ((struct capture_change *)block->storage)[block->count - 1].tick + 1;
    else if (block->kind != BLOCK_IDLE)
        spool->end_tick = block->tick + (block->kind == BLOCK_SAMPLES ? (int64_t)block->count : 0);
    if (spool->keeps && block->kind != BLOCK_IDLE && !spool->ended)
        keep(spool, block);
}

bool spool_is_full(const struct spool *spool)
{
    return !spool->rereadable && !spool->cursor &&
           (spool->kept_bytes > KEPT_BYTES_MAX || spool->head_bytes > LIVE_HEAD_BYTES_MAX);
}

bool spool_holds_all(const struct spool *spool)
{
    return spool->ended && !spool->dropped;
}

static void open_again(struct spool *spool)
{
    close_again(spool);
    spool->capture = capture_open(spool->source, spool->options, &spool->err);
    bool ok = spool->capture != NULL;
    if (ok &&
        capture_info(spool->capture)->sample_bytes != capture_info(spool->first)->sample_bytes)
        ok = FAIL(&spool->err, "the file was replaced while it was being read");
    spool->ended = spool->failed = !ok || !pinmap_select(spool->map, spool->capture, &spool->err);
}

void spool_rewind(struct spool *spool, bool last)
{
    if (spool->dropped)
        open_again(spool);
    spool->cursor = spool->head;
    spool->keeps &= !last;
}

const struct error *spool_error(const struct spool *spool)
{
    return spool->failed ? &spool->err : NULL;
}

void spool_stats(const struct spool *spool, struct capture_stats *stats)
{
    capture_stats(spool->capture ? spool->capture : spool->first, stats);
}
