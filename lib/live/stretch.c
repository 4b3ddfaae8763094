#include "lib/live/stretch.h"

#include <stdlib.h>

void held_block_release(struct held_block *block)
{
    if (atomic_fetch_sub(&block->holders, 1) == 1)
        free(block);
}

void stretch_add(struct kept_stretch *stretch, struct held_block *block)
{
    atomic_fetch_add(&block->holders, 1);
    if (!stretch->first)
        stretch->first = block;
    stretch->last = block;
    stretch->bytes += block->bytes;
    stretch->changed_settings |= block->changed_settings;
    if (block->kind != BLOCK_GAP)
        return;
    const struct capture_gap *gap = &block->gap;
    stretch->has_gap = true;
    stretch->has_unmeasured_loss |= gap->cause != GAP_RESTART && !gap->samples;
    if (gap->cause == GAP_LOST && gap->packets && !stretch->packet_samples)
        stretch->packet_samples = (gap->samples + gap->packets - 1) / gap->packets;
}

void stretch_release_first(struct kept_stretch *stretch)
{
    struct held_block *block = stretch->first;
    stretch->first = block == stretch->last ? NULL : block->next;
    held_block_release(block);
}

void stretch_destroy(struct kept_stretch *stretch)
{
    while (stretch && stretch->first)
        stretch_release_first(stretch);
    free(stretch);
}
