#include "decode/latch/sample_latch.h"

#include <string.h>

_Static_assert(sizeof((struct seam){0}.tail) <= CAPTURE_HEADROOM_BYTES, "the seam must fit");

static void repeat_sample(uint8_t *to, const uint8_t *sample, size_t count, size_t sample_bytes)
{
    for (size_t i = 0; i < count; i++)
        memcpy(to + i * sample_bytes, sample, sample_bytes);
}

struct stretch seam_join(struct seam *seam, struct capture_block *block, unsigned sample_bytes)
{
    const size_t seam_bytes = (size_t)SEAM_SAMPLES * sample_bytes;
    uint8_t *samples = block->storage;
    if (block->kind == BLOCK_SAMPLES) {
        if (!seam->open) {
            repeat_sample(seam->tail, samples, SEAM_SAMPLES, sample_bytes);
            seam->first_tick = block->tick;
            seam->open = true;
        }
        memcpy(samples - seam_bytes, seam->tail, seam_bytes);
        memcpy(seam->tail, samples + block->count * sample_bytes - seam_bytes, seam_bytes);
        seam->end_tick = block->tick + (int64_t)block->count;
        return (struct stretch){samples, block->count, block->tick, seam->first_tick, INT64_MAX};
    }
    if (block->kind == BLOCK_IDLE || !seam->open)
        return (struct stretch){0};
    /* The padding goes into the headroom when the storage is too small for it. */
    memcpy(samples - seam_bytes, seam->tail, seam_bytes);
    repeat_sample(samples, samples - sample_bytes, SEAM_LAG_SAMPLES, sample_bytes);
    seam->open = false;
    return (struct stretch){samples, SEAM_LAG_SAMPLES, seam->end_tick, seam->first_tick,
                            seam->end_tick};
}
