/* One digital_N.bin of Saleae Logic 2's binary export, versions 0 and 1: a channel's toggle times
 * in seconds, in one stretch or in several chunks. */
#ifndef CAPTURE_FORMATS_SALEAE_SALEAE_CHANNEL_H
#define CAPTURE_FORMATS_SALEAE_SALEAE_CHANNEL_H

#include "capture/formats/edges.h"
#include "capture/io/stream.h"

struct saleae_channel {
    struct stream *stream;
    char label[32];  /* for messages; may be empty */
    double origin_s; /* the time of tick 0, which the caller sets before the first edge */

    uint32_t version;
    uint64_t chunks_left; /* after the present one */
    double rate_hz;       /* 0: not given */
    double begin_s, end_s;
    uint64_t toggles_left;
    bool level;
    enum { CHUNK_AHEAD, CHUNK_OPEN, CHUNKS_DONE } state;
    int64_t last_tick;
};

/* Reads up to the first toggle. A channel with no chunks is then CHUNKS_DONE. */
bool saleae_channel_open(struct saleae_channel *channel, struct error *err);

/* The ticks, in picoseconds, of the first toggles, without consuming them. Returns how many. */
size_t saleae_channel_peek(struct saleae_channel *channel, int64_t *ticks, size_t capacity);

edge_source saleae_channel_edges;

#endif
