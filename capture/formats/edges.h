/* Formats that store each channel's edges apart: merges the selected ones by time. */
#ifndef CAPTURE_FORMATS_EDGES_H
#define CAPTURE_FORMATS_EDGES_H

#include "capture/types.h"

enum {
    EDGE_BATCH_MAX = 512,
    NATIVE_CHANNELS_MAX = 64,
};

#define EDGE_TICK_MAX (INT64_C(1) << 61)

enum edge_level {
    EDGE_LOW,
    EDGE_HIGH,
    EDGE_ABSENT, /* the recording has a hole, or has ended */
};

struct edge {
    int64_t tick;
    enum edge_level level;
};

/* A channel's next edges, at least one unless it has no more. Ticks never fall, and of edges with
 * one tick the last holds. A recording that is whole ends with EDGE_ABSENT. A source that fails
 * has stored what it could read, and is not asked again. */
typedef bool edge_source(void *channel, struct edge *edges, size_t *count, struct error *err);

struct edge_merge;

/* `channels` is an array with an item of `channel_bytes` for each signal. */
struct edge_merge *edge_merge_create(edge_source *source, void *channels, size_t channel_bytes,
                                     const struct capture_line *lines, size_t count);
void edge_merge_destroy(struct edge_merge *merge);

/* As a format's `read`. */
bool edge_merge_read(struct edge_merge *merge, struct capture_block *block, struct error *err);

#endif
