/* A queue of samples and of the gaps among them. */
#include "capture/net/reassembly/sample_queue.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* Every lost sample costs an unknown row, so a wild counter must not be able to ask for billions.
 * Gaps beyond this allowance keep their count of packets and lose only their length. */
enum { MISSING_SAMPLES_FREE = 1 << 24, MISSING_SAMPLES_PER_RECEIVED = 4 };

struct queued_gap {
    uint64_t after_samples;
    struct capture_gap gap;
};

struct sample_queue {
    const struct payload_layout *layout;

    uint8_t *samples;
    size_t first_byte, end_byte, capacity_bytes;
    uint64_t appended_samples, taken_samples, missing_samples;
    struct queued_gap *gaps;
    size_t first_gap, end_gap, gap_capacity;
    int64_t tick;

    /* The group of words that the last payload or gap ended in. */
    uint8_t *partial;
    size_t partial_bytes;
    bool partial_spoilt; /* some of it is missing, and a gap stands for it */
    bool straddles;      /* this sender's payloads can end inside a group */

    bool failed; /* nothing more is appended */
    struct error failure;
};

struct sample_queue *sample_queue_create(const struct payload_layout *layout)
{
    struct sample_queue *queue = mem_zeroed(1, sizeof *queue);
    queue->layout = layout;
    queue->partial = mem_zeroed(layout->group_bytes, 1);
    return queue;
}

void sample_queue_destroy(struct sample_queue *queue)
{
    free(queue->samples);
    free(queue->gaps);
    free(queue->partial);
    free(queue);
}

void sample_queue_align(struct sample_queue *queue, uint64_t sent_bytes, const struct slice *first)
{
    if (first->length % queue->layout->group_bytes == 0)
        return;
    queue->partial_bytes = sent_bytes % queue->layout->group_bytes;
    queue->partial_spoilt = queue->partial_bytes != 0;
}

static void append_groups(struct sample_queue *queue, const uint8_t *groups, size_t count)
{
    if (!count)
        return;
    const size_t bytes = count * queue->layout->word_bytes;
    if (queue->first_byte) {
        queue->end_byte -= queue->first_byte;
        memmove(queue->samples, queue->samples + queue->first_byte, queue->end_byte);
        queue->first_byte = 0;
    }
    uint8_t *samples = mem_try_reserve(queue->samples, &queue->capacity_bytes,
                                       queue->end_byte + bytes, 1, &queue->failure);
    if (!samples) {
        queue->failed = true;
        return;
    }
    queue->samples = samples;
    payload_unpack(queue->layout, groups, count, queue->samples + queue->end_byte);
    queue->end_byte += bytes;
    queue->appended_samples += count;
}

static void append_bytes(struct sample_queue *queue, const uint8_t *bytes, size_t count)
{
    const size_t group_bytes = queue->layout->group_bytes;
    if (queue->partial_bytes) {
        const size_t used = MIN(count, group_bytes - queue->partial_bytes);
        memcpy(queue->partial + queue->partial_bytes, bytes, used);
        queue->partial_bytes += used;
        if (queue->partial_bytes < group_bytes)
            return;
        if (!queue->partial_spoilt)
            append_groups(queue, queue->partial, 1);
        bytes += used;
        count -= used;
    }
    append_groups(queue, bytes, count / group_bytes);
    queue->partial_bytes = count % group_bytes;
    queue->partial_spoilt = false;
    memcpy(queue->partial, bytes + count - queue->partial_bytes, queue->partial_bytes);
}

void sample_queue_append(struct sample_queue *queue, const struct slice *samples)
{
    if (queue->failed)
        return;
    queue->straddles |= samples->length % queue->layout->group_bytes != 0;
    append_bytes(queue, samples->bytes, samples->captured);
    if (samples->captured < samples->length)
        sample_queue_gap(queue, GAP_TRUNCATED, samples->length - samples->captured, 1);
}

/* Returns how many samples the missing bytes spoil. */
static uint64_t skip_bytes(struct sample_queue *queue, uint64_t bytes)
{
    const size_t group_bytes = queue->layout->group_bytes;
    const uint64_t reach = queue->partial_bytes + bytes;
    const uint64_t touched = (reach + group_bytes - 1) / group_bytes - queue->partial_spoilt;
    queue->partial_bytes = reach % group_bytes;
    queue->partial_spoilt = queue->partial_bytes != 0;
    return touched;
}

void sample_queue_gap(struct sample_queue *queue, enum gap_cause cause, uint64_t bytes,
                      uint64_t packets)
{
    uint64_t samples = 0;
    if (bytes) {
        samples = skip_bytes(queue, bytes);
    } else {
        if (queue->straddles && cause != GAP_RESTART) {
            queue->failed = true;
            error_set(
                &queue->failure,
                "packets of unknown size were lost and samples straddle packets, so it cannot "
                "be told where the next sample begins; check --header, --trailer and "
                "--sample-bytes, or give a --counter with --counter-unit bytes");
        }
        queue->partial_bytes = 0;
        queue->partial_spoilt = queue->straddles = false;
    }
    if (queue->missing_samples + samples >
        MISSING_SAMPLES_FREE + MISSING_SAMPLES_PER_RECEIVED * queue->appended_samples)
        samples = 0;
    queue->missing_samples += samples;

    struct queued_gap *gaps = mem_try_reserve(queue->gaps, &queue->gap_capacity, queue->end_gap + 1,
                                              sizeof *gaps, &queue->failure);
    if (!gaps) {
        queue->failed = true;
        return;
    }
    queue->gaps = gaps;
    queue->gaps[queue->end_gap++] =
        (struct queued_gap){queue->appended_samples, {cause, samples, packets}};
}

bool sample_queue_check(const struct sample_queue *queue, struct error *err)
{
    return !queue->failed || FAIL(err, "%s", queue->failure.text);
}

bool sample_queue_empty(const struct sample_queue *queue)
{
    return !queue->appended_samples;
}

bool sample_queue_pending(const struct sample_queue *queue)
{
    return queue->appended_samples > queue->taken_samples;
}

bool sample_queue_ready(const struct sample_queue *queue, const struct capture_block *block)
{
    return queue->end_gap || queue->end_byte - queue->first_byte >= block->storage_bytes;
}

static void take_gap(struct sample_queue *queue, struct capture_block *block)
{
    block->kind = BLOCK_GAP;
    block->gap = queue->gaps[queue->first_gap++].gap;
    queue->tick += (int64_t)block->gap.samples;
    if (queue->first_gap == queue->end_gap)
        queue->first_gap = queue->end_gap = 0;
}

bool sample_queue_take(struct sample_queue *queue, struct capture_block *block)
{
    const uint64_t until =
        queue->end_gap ? queue->gaps[queue->first_gap].after_samples : queue->appended_samples;
    const unsigned word_bytes = queue->layout->word_bytes;
    block->tick = queue->tick;
    block->count = (size_t)MIN(until - queue->taken_samples, block->storage_bytes / word_bytes);
    if (!block->count) {
        if (!queue->end_gap)
            return false;
        take_gap(queue, block);
        return true;
    }
    block->kind = BLOCK_SAMPLES;
    memcpy(block->storage, queue->samples + queue->first_byte, block->count * word_bytes);
    queue->first_byte += block->count * word_bytes;
    queue->taken_samples += block->count;
    queue->tick += (int64_t)block->count;
    return true;
}
