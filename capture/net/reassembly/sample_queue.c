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

struct splice {
    const struct layout *layout;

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
    bool straddles;      /* that has happened to this sender's payloads */
    bool misaligned;
};

struct splice *splice_create(const struct layout *layout)
{
    struct splice *splice = mem_zeroed(1, sizeof *splice);
    splice->layout = layout;
    splice->partial = mem_zeroed(layout->group_bytes, 1);
    return splice;
}

void splice_destroy(struct splice *splice)
{
    free(splice->samples);
    free(splice->gaps);
    free(splice->partial);
    free(splice);
}

void splice_align(struct splice *splice, uint64_t sent_bytes, const struct slice *first)
{
    if (first->length % splice->layout->group_bytes == 0)
        return;
    splice->partial_bytes = sent_bytes % splice->layout->group_bytes;
    splice->partial_spoilt = splice->partial_bytes != 0;
}

static void append_groups(struct splice *splice, const uint8_t *groups, size_t count)
{
    if (!count)
        return;
    const size_t bytes = count * splice->layout->word_bytes;
    if (splice->first_byte) {
        splice->end_byte -= splice->first_byte;
        memmove(splice->samples, splice->samples + splice->first_byte, splice->end_byte);
        splice->first_byte = 0;
    }
    splice->samples =
        mem_reserve(splice->samples, &splice->capacity_bytes, splice->end_byte + bytes, 1);
    layout_unpack(splice->layout, groups, count, splice->samples + splice->end_byte);
    splice->end_byte += bytes;
    splice->appended_samples += count;
}

static void append_bytes(struct splice *splice, const uint8_t *bytes, size_t count)
{
    const size_t group_bytes = splice->layout->group_bytes;
    if (splice->partial_bytes) {
        const size_t used = MIN(count, group_bytes - splice->partial_bytes);
        memcpy(splice->partial + splice->partial_bytes, bytes, used);
        splice->partial_bytes += used;
        if (splice->partial_bytes < group_bytes)
            return;
        if (!splice->partial_spoilt)
            append_groups(splice, splice->partial, 1);
        bytes += used;
        count -= used;
    }
    append_groups(splice, bytes, count / group_bytes);
    splice->partial_bytes = count % group_bytes;
    splice->partial_spoilt = false;
    memcpy(splice->partial, bytes + count - splice->partial_bytes, splice->partial_bytes);
}

void splice_append(struct splice *splice, const struct slice *samples)
{
    if (splice->misaligned)
        return;
    splice->straddles |= samples->length % splice->layout->group_bytes != 0;
    append_bytes(splice, samples->bytes, samples->captured);
    if (samples->captured < samples->length)
        splice_gap(splice, GAP_TRUNCATED, samples->length - samples->captured, 1);
}

/* Returns how many samples the missing bytes spoil. */
static uint64_t skip_bytes(struct splice *splice, uint64_t bytes)
{
    const size_t group_bytes = splice->layout->group_bytes;
    const uint64_t reach = splice->partial_bytes + bytes;
    const uint64_t touched = (reach + group_bytes - 1) / group_bytes - splice->partial_spoilt;
    splice->partial_bytes = reach % group_bytes;
    splice->partial_spoilt = splice->partial_bytes != 0;
    return touched;
}

void splice_gap(struct splice *splice, enum gap_cause cause, uint64_t bytes, uint64_t packets)
{
    uint64_t samples = 0;
    if (bytes) {
        samples = skip_bytes(splice, bytes);
    } else {
        splice->misaligned |= splice->straddles && cause != GAP_RESTART;
        splice->partial_bytes = 0;
        splice->partial_spoilt = splice->straddles = false;
    }
    if (splice->missing_samples + samples >
        MISSING_SAMPLES_FREE + MISSING_SAMPLES_PER_RECEIVED * splice->appended_samples)
        samples = 0;
    splice->missing_samples += samples;

    splice->gaps =
        mem_reserve(splice->gaps, &splice->gap_capacity, splice->end_gap + 1, sizeof *splice->gaps);
    splice->gaps[splice->end_gap++] =
        (struct queued_gap){splice->appended_samples, {cause, samples, packets}};
}

bool splice_check(const struct splice *splice, struct error *err)
{
    return !splice->misaligned ||
           FAIL(err, "packets of unknown size were lost and samples straddle packets, so it cannot "
                     "be told where the next sample begins; check --header, --trailer and "
                     "--sample-bytes, or give a --counter with --counter-unit bytes");
}

bool splice_empty(const struct splice *splice)
{
    return !splice->appended_samples;
}

bool splice_pending(const struct splice *splice)
{
    return splice->appended_samples > splice->taken_samples;
}

bool splice_ready(const struct splice *splice, const struct capture_block *block)
{
    return splice->end_gap || splice->end_byte - splice->first_byte >= block->storage_bytes;
}

static void take_gap(struct splice *splice, struct capture_block *block)
{
    block->kind = BLOCK_GAP;
    block->gap = splice->gaps[splice->first_gap++].gap;
    splice->tick += (int64_t)block->gap.samples;
    if (splice->first_gap == splice->end_gap)
        splice->first_gap = splice->end_gap = 0;
}

bool splice_take(struct splice *splice, struct capture_block *block)
{
    const uint64_t until =
        splice->end_gap ? splice->gaps[splice->first_gap].after_samples : splice->appended_samples;
    const unsigned word_bytes = splice->layout->word_bytes;
    block->tick = splice->tick;
    block->count = (size_t)MIN(until - splice->taken_samples, block->storage_bytes / word_bytes);
    if (!block->count) {
        if (!splice->end_gap)
            return false;
        take_gap(splice, block);
        return true;
    }
    block->kind = BLOCK_SAMPLES;
    memcpy(block->storage, splice->samples + splice->first_byte, block->count * word_bytes);
    splice->first_byte += block->count * word_bytes;
    splice->taken_samples += block->count;
    splice->tick += (int64_t)block->count;
    return true;
}
