/* A buffered byte source. Bytes can be inspected before they are consumed, even in a pipe. */
#ifndef CAPTURE_IO_STREAM_H
#define CAPTURE_IO_STREAM_H

#include "capture/types.h"

#include <sys/types.h>

enum {
    STREAM_PEEK_MAX = 4 << 20,
    STREAM_SLACK_BYTES = 64, /* readable, with any content, after what stream_peek() returns */
};

enum stream_state {
    STREAM_OPEN,    /* more may come */
    STREAM_ENDED,   /* the input's own end */
    STREAM_STOPPED, /* ended by run_context_stop() or a duration: a record cut short is no fault */
    STREAM_FAILED,  /* see stream_error(); the bytes before the failure are still delivered */
};

#define STREAM_STALL_S 0.1

/* Where a stream's bytes come from. `read` returns how many it stored, and changes `*state` from
 * STREAM_OPEN when no more will come. 0 while open means nothing came for about 0.1 s. */
struct stream_source {
    size_t (*read)(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                   struct error *err);
    void (*close)(void *context);
};

/* Only the files of io/ touch the members. */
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
    struct recorder *recorder; /* borrowed; or NULL */
    size_t recorded;           /* at most `start` */
};

/* A stream that takes over `below`. */
struct stream *stream_stack(struct stream *below, const struct stream_source *source,
                            void *context);

/* For a layer whose input has run out: ends it as `below` ended. */
void stream_pass_end(const struct stream *below, enum stream_state *state, struct error *err);

/* A file, a FIFO or "-", with zstd undone. Honours the duration,
 * and protects the path from being overwritten. NULL on failure. */
struct stream *stream_open(const char *path, const struct capture_options *options,
                           struct error *err);
struct stream *stream_create(const struct stream_source *source, void *context);
/* Borrows `bytes`, and hands them over at most `chunk_bytes` at a time. */
struct stream *stream_from_memory(const void *bytes, size_t count, size_t chunk_bytes);
/* Takes over `stream`, and undoes zstd if that is what it holds. */
struct stream *stream_unpacked(struct stream *stream, const char *name);
/* Takes over `stream`: drops a byte-order mark and turns UTF-16 and UTF-32 into UTF-8. */
struct stream *stream_as_text(struct stream *stream);
void stream_close(struct stream *stream);

/* Waits for `wanted` bytes (at most STREAM_PEEK_MAX) and returns all that are buffered: fewer
 * only at the end. `*bytes` holds until the next peek or read. */
size_t stream_peek(struct stream *stream, size_t wanted, const uint8_t **bytes);
/* The same, but also returns early when a live source stalls. */
size_t stream_peek_ready(struct stream *stream, size_t wanted, const uint8_t **bytes);
/* Consumes bytes that a peek returned. */
void stream_skip(struct stream *stream, size_t count);
/* Waits for `count` bytes: fewer only at the end. */
size_t stream_read(struct stream *stream, void *bytes, size_t count);

/* Whole units only, as many as are at hand, straight from the source where possible. Returns
 * their number: 0 when a live source stalls, or at the end, where part of a unit may be left. */
size_t stream_read_units(struct stream *stream, void *units, size_t unit_bytes, size_t capacity);

/* What follows the bytes that are buffered. */
enum stream_state stream_state(const struct stream *stream);
const struct error *stream_error(const struct stream *stream);
uint64_t stream_offset(const struct stream *stream); /* bytes consumed */

/* About the file or pipe at the bottom of a stream. */
struct stream_origin {
    bool live;
    bool zstd;
    uint64_t bytes_read;
    uint64_t bytes_total; /* 0: not known */
};
struct stream_origin stream_origin(const struct stream *stream);

/* Hands the recorder its last bytes. Closing does too, but cannot report a failure. */
bool stream_finish(struct stream *stream, struct error *err);

#endif
