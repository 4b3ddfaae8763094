#include "decode/latch/sample_latch.h"

#include <string.h>

_Static_assert(sizeof((struct block_overlap){0}.tail) <= CAPTURE_HEADROOM_BYTES,
               "the overlap must fit");

static void repeat_sample(uint8_t *to, const uint8_t *sample, size_t count, size_t sample_bytes)
{
    for (size_t i = 0; i < count; i++)
        memcpy(to + i * sample_bytes, sample, sample_bytes);
}

struct joined_block block_overlap_join(struct block_overlap *overlap, struct capture_block *block,
                                       unsigned sample_bytes)
{
    const size_t overlap_bytes = (size_t)OVERLAP_SAMPLES * sample_bytes;
    uint8_t *samples = block->storage;
    if (block->kind == BLOCK_SAMPLES) {
        if (!overlap->open) {
            repeat_sample(overlap->tail, samples, OVERLAP_SAMPLES, sample_bytes);
            overlap->first_tick = block->tick;
            overlap->open = true;
        }
        memcpy(samples - overlap_bytes, overlap->tail, overlap_bytes);
        memcpy(overlap->tail, samples + block->count * sample_bytes - overlap_bytes, overlap_bytes);
        overlap->end_tick = block->tick + (int64_t)block->count;
        return (struct joined_block){samples, block->count, block->tick, overlap->first_tick,
                                     INT64_MAX};
    }
    if (block->kind == BLOCK_IDLE || !overlap->open)
        return (struct joined_block){0};
    /* The padding goes into the headroom when the storage is too small for it. */
    memcpy(samples - overlap_bytes, overlap->tail, overlap_bytes);
    repeat_sample(samples, samples - sample_bytes, OVERLAP_LAG_SAMPLES, sample_bytes);
    overlap->open = false;
    return (struct joined_block){samples, OVERLAP_LAG_SAMPLES, overlap->end_tick,
                                 overlap->first_tick, overlap->end_tick};
}
