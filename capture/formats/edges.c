/* Merges the edges of channels that are stored apart into changes. */
#include "capture/formats/edges.h"

#include "base/mem.h"

#include <stdlib.h>

#define NO_MORE INT64_MAX

struct edge_queue {
    void *channel;
    uint64_t lines;
    struct edge edges[EDGE_BATCH_MAX];
    size_t next, count;
    bool failed; /* after the edges that are held */
    struct error failure;
};

struct edge_merge {
    edge_source *source;
    struct edge_queue *queues[NATIVE_CHANNELS_MAX];
    int64_t due[NATIVE_CHANNELS_MAX]; /* the tick of each queue's next edge */
    size_t queue_count;

    bool started;
    int64_t tick; /* the earliest that is due */
    uint64_t levels, absent_lines;
    uint64_t present; /* a bit per queue */
    bool delivered;   /* a change, and no gap since */
    bool gap_pending;
    int64_t end_tick;
    const struct edge_queue *failed;
};

struct edge_merge *edge_merge_create(edge_source *source, void *channels, size_t channel_bytes,
                                     const struct capture_line *lines, size_t count)
{
    struct edge_merge *merge = mem_zeroed(1, sizeof *merge);
    merge->source = source;
    for (size_t signal = 0; signal < NATIVE_CHANNELS_MAX; signal++) {
        uint64_t driven = 0;
        for (size_t i = 0; i < count; i++)
            driven |= (uint64_t)(lines[i].signal == signal) << i;
        /* With nothing selected, the first channel still tells the length. */
        if (!driven && (count || signal))
            continue;
        struct edge_queue *queue = mem_zeroed(1, sizeof *queue);
        queue->channel = (char *)channels + signal * channel_bytes;
        queue->lines = driven;
        merge->absent_lines |= driven;
        merge->queues[merge->queue_count++] = queue;
    }
    return merge;
}

void edge_merge_destroy(struct edge_merge *merge)
{
    for (size_t i = 0; merge && i < merge->queue_count; i++)
        free(merge->queues[i]);
    free(merge);
}

/* The tick of the queue's next edge. */
static int64_t refill(struct edge_merge *merge, struct edge_queue *queue)
{
    queue->next = queue->count = 0;
    if (!queue->failed)
        queue->failed =
            !merge->source(queue->channel, queue->edges, &queue->count, &queue->failure);
    if (queue->count)
        return queue->edges[0].tick;
    if (queue->failed && !merge->failed)
        merge->failed = queue;
    return NO_MORE;
}

static void advance_queue(struct edge_merge *merge, size_t index)
{
    struct edge_queue *queue = merge->queues[index];
    enum edge_level level;
    do {
        level = queue->edges[queue->next++].level;
        merge->due[index] =
            queue->next < queue->count ? queue->edges[queue->next].tick : refill(merge, queue);
    } while (merge->due[index] == merge->tick);
    const uint64_t bit = UINT64_C(1) << index;
    merge->levels = (merge->levels & ~queue->lines) | (level == EDGE_HIGH ? queue->lines : 0);
    merge->absent_lines =
        (merge->absent_lines & ~queue->lines) | (level == EDGE_ABSENT ? queue->lines : 0);
    merge->present = level == EDGE_ABSENT ? merge->present & ~bit : merge->present | bit;
}

static int64_t earliest(const struct edge_merge *merge)
{
    int64_t tick = NO_MORE;
    for (size_t i = 0; i < merge->queue_count; i++)
        tick = MIN(tick, merge->due[i]);
    return tick;
}

/* Takes every edge of the earliest tick. */
static void advance(struct edge_merge *merge)
{
    uint64_t moving = 0;
    for (size_t i = 0; i < merge->queue_count; i++)
        moving |= (uint64_t)(merge->due[i] == merge->tick) << i;
    for (; moving; moving &= moving - 1)
        advance_queue(merge, (size_t)__builtin_ctzll(moving));
    merge->tick = earliest(merge);
}

bool edge_merge_read(struct edge_merge *merge, struct capture_block *block, struct error *err)
{
    if (!merge->started) {
        for (size_t i = 0; i < merge->queue_count; i++)
            merge->due[i] = refill(merge, merge->queues[i]);
        merge->tick = earliest(merge);
        merge->started = true;
    }
    struct capture_change *changes = block->storage;
    const size_t capacity = block->storage_bytes / sizeof *changes;
    block->kind = BLOCK_CHANGES;
    /* Once one channel fails, nothing later is known of it. */
    while (block->count < capacity && merge->tick != NO_MORE && !merge->failed) {
        if (merge->gap_pending && block->count)
            return true;
        if (merge->gap_pending) {
            merge->gap_pending = false;
            block->kind = BLOCK_GAP;
            block->tick = merge->end_tick;
            block->gap = (struct capture_gap){.cause = GAP_WINDOW};
            return true;
        }
        const int64_t tick = merge->tick;
        advance(merge);
        if (merge->present)
            changes[block->count++] =
                (struct capture_change){tick, merge->levels, merge->absent_lines};
        merge->gap_pending = merge->delivered && !merge->present;
        merge->delivered = merge->present != 0;
        merge->end_tick = merge->present ? tick + 1 : tick;
    }
    if (merge->failed)
        return FAIL(err, "%s", merge->failed->failure.text);
    if (block->count == 0) {
        block->kind = BLOCK_END;
        block->tick = merge->end_tick;
    }
    return true;
}
