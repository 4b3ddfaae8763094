/* A stretch of a live source, held as the blocks that the decoder read. */
#ifndef LIB_LIVE_STRETCH_H
#define LIB_LIVE_STRETCH_H

#include "analyze/results.h"
#include "decode/chips/registers.h"

#include <stdatomic.h>
#include <time.h>

/* What a replay must be told of the time before it begins. */
struct chip_past {
    struct chip_state state;
    struct register_file registers;
};

/* A copy of one block. The pre-trigger buffer and any number of stretches share it. */
struct held_block {
    struct held_block *next;
    atomic_uint holders;
    size_t bytes; /* of all of it */

    enum block_kind kind;
    size_t count;
    struct capture_gap gap;
    int64_t tick, end_tick;
    uint64_t end_row;
    double end_s; /* in the capture's time or, if it has none, by arrival */

    struct chip_past past;
    bool has_write;            /* a serial transfer ends in it */
    uint32_t changed_settings; /* a bit for each enum setting that those changed */
    _Alignas(struct capture_change) uint8_t data[];
};
_Static_assert(SETTING_COUNT <= 32, "every setting needs a bit");

/* Any thread may call it. The last holder frees the block. */
void held_block_release(struct held_block *block);

struct trigger {
    const char *check; /* a static string; NULL for a stretch that was asked for by hand */
    struct place place;
    time_t wall_time;
};

struct kept_stretch {
    struct kept_stretch *next; /* for a queue */
    struct trigger trigger;
    bool misses_place; /* that was no longer held, so this lies around a later row */
    struct stream_params params;
    struct held_block *first, *last; /* it holds these and all between; `first` is NULL if none */
    int64_t tick, end_tick;          /* what lies outside these is not part of it */
    size_t bytes;

    /* Of all its blocks. */
    uint32_t changed_settings;
    bool has_gap, has_unmeasured_loss;
    uint64_t packet_samples; /* of the first packets that were lost; 0: not known */
};

/* `block` follows the last one. */
void stretch_add(struct kept_stretch *stretch, struct held_block *block);
void stretch_release_first(struct kept_stretch *stretch);
void stretch_destroy(struct kept_stretch *stretch);

#endif
