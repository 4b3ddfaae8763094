/* One digital-N.bin of a Saleae .sal file, versions 1 and 2: chunks of run lengths. */
#ifndef CAPTURE_FORMATS_SALEAE_SAL_CHANNEL_H
#define CAPTURE_FORMATS_SALEAE_SAL_CHANNEL_H

#include "capture/formats/edges.h"
#include "capture/io/stream.h"

struct sal_channel {
    struct stream *stream;
    const char *label;

    uint32_t version;
    double rate_hz;
    uint64_t chunks_left;
    int64_t tick, chunk_end_tick;
    bool level;
    bool in_chunk, done;
    uint64_t run_bytes_left;
};

/* Reads the member's header. */
bool sal_channel_open(struct sal_channel *channel, struct error *err);

edge_source sal_channel_edges;

#endif
