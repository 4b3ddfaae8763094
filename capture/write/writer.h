/* Pin levels to a capture file. Any format takes samples or changes, but not both in one file. */
#ifndef CAPTURE_WRITE_WRITER_H
#define CAPTURE_WRITE_WRITER_H

#include "capture/write/sink.h"

#include <stdint.h>

enum { WRITER_LINES_MAX = 64, WRITER_VECTORS_MAX = 4 };

struct writer_vector {
    const char *name;
    unsigned width; /* 1 to 64 */
};

/* What a file holds. Names are single words, and outlive the writer. */
struct writer_layout {
    const char *lines[WRITER_LINES_MAX]; /* by bit; NULL where a bit is unused */
    unsigned sample_bytes;               /* 1 to 8, enough for the lines */
    double tick_s;
    double origin_s;     /* the time of tick 0, in formats that keep one */
    double rate_hz;      /* the analyser's sample rate, as a note to readers; 0: none */
    const char *comment; /* one line; may be NULL */
    /* Values beside the lines, in formats that have vectors. */
    struct writer_vector vectors[WRITER_VECTORS_MAX];
    unsigned vector_count;
    bool split_vectors; /* declare each of their bits apart, as some simulators do */
};

/* Everything from `tick` on. An unknown line has the level 0. */
struct writer_state {
    int64_t tick;
    uint64_t levels, unknown;
    uint64_t values[WRITER_VECTORS_MAX];
    bool known[WRITER_VECTORS_MAX];
};

/* A format has `samples` or `change`, and the writer converts for it. */
struct writer_format {
    const char *name; /* also its file extension */
    bool streamable;  /* it can be read while it is being written, and under zstd */
    /* Writes the header and returns the format's own state, which free() releases if there is no
     * `close`. Failures, here and below, go to the sink. */
    void *(*open)(struct sink *sink, const struct writer_layout *layout);
    void (*samples)(void *self, const uint8_t *samples, size_t count);
    /* `before` is NULL for the starting state. */
    void (*change)(void *self, const struct writer_state *before, const struct writer_state *now);
    void (*finish)(void *self, const struct writer_state *last, int64_t end_tick); /* optional */
    void (*close)(void *self);                                                     /* optional */
};

extern const struct writer_format writer_raw, writer_sr, writer_vcd, writer_csv;

/* What a file is to be: "vcd", and whether it goes through zstd. */
struct writer_kind {
    char format[16]; /* in lower case; empty if nothing says */
    bool compressed;
};

/* From `stated` ("vcd", "raw.zst"; may be NULL), else from the end of `path`. */
struct writer_kind writer_kind_of(const char *path, const char *stated);

/* "D0" to "D15". */
extern const char *const writer_data_names[];

/* NULL if there is none of that name. */
const struct writer_format *writer_format_named(const char *name);

struct writer;

/* Borrows `sink`, which the caller commits after writer_finish(). */
struct writer *writer_create(const struct writer_format *format, struct sink *sink,
                             const struct writer_layout *layout);
void writer_destroy(struct writer *writer);

/* The next `count` little-endian samples; the very first is at tick 0. */
void writer_samples(struct writer *writer, const uint8_t *samples, size_t count);

/* Ticks are not negative and rise strictly. A sampled format starts at the first of them. */
void writer_change(struct writer *writer, const struct writer_state *state);

/* `end_tick` is one past the last tick that the file covers. */
void writer_finish(struct writer *writer, int64_t end_tick);

#endif
