/* The inside of a stream, for the files that stack one stream upon another. */
#ifndef CAPTURE_IO_STREAM_LAYER_H
#define CAPTURE_IO_STREAM_LAYER_H

#include "capture/io/stream.h"

#define STREAM_STALL_S 0.1

struct stream {
    const struct stream_source *source;
    void *context;
    const struct run_context *run; /* or NULL */
    struct stream *below;          /* owned; the stream that `source` draws on, or NULL */

    uint8_t *buffer;
    size_t capacity;
    size_t start, end; /* the bytes not yet consumed */
    uint64_t fetched;  /* all that `source` has given */
    enum stream_state state;
    struct error error;

    bool live, zstd;
    uint64_t bytes_total;
    int file; /* borrowed descriptor of a regular file that holds just these bytes, or -1 */

    /* Bytes are recorded once consumed, so a run that is stopped leaves whole records. */
    struct recorder *recorder;
    size_t recorded; /* at most `start` */
};

/* A stream that takes over `below`. */
struct stream *stream_stack(struct stream *below, const struct stream_source *source,
                            void *context);

/* For a layer whose input has run out: ends it as `below` ended. */
void stream_pass_end(const struct stream *below, enum stream_state *state, struct error *err);

#endif
