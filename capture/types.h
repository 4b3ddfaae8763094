/* What a capture is opened with, and what it delivers. */
#ifndef TYPES_H
#define TYPES_H

#include "base/error.h"
#include "base/os/run_context.h"
#include "capture/formats/csv/table_options.h"
#include "capture/net/packet_options.h"

#include <stddef.h>
#include <stdint.h>

enum {
    CAPTURE_LINES_MAX = 64, /* lines that can be selected at once */
    CAPTURE_SAMPLE_BYTES_MAX = CAPTURE_LINES_MAX / 8,
    /* The most that Linux grants without privileges; it rides out a consumer's short pauses. */
    CAPTURE_PIPE_BYTES = 1 << 20,
    CAPTURE_HEADROOM_BYTES = 2048 /* spare bytes on both sides of a block's storage */
};

/* All zero means "nothing stated". Strings are borrowed and outlive the capture. */
struct capture_options {
    /* If set, these bytes are the capture, and its `source` is only a name. They are borrowed. */
    const void *memory;
    size_t memory_bytes;

    const char *format;      /* NULL: tell by content */
    double rate_hz;          /* overrides the sample rate of a sampled source */
    unsigned sample_bytes;   /* raw samples and packet payloads: 1 to 8; 0 means 2 */
    bool big_endian;         /* the same sources */
    double duration_s;       /* a live source ends after this much wall time */
    const char *record_path; /* keeps a live source's bytes as they came */
    unsigned threads;        /* a reader may use this many; 0 and 1 mean the caller's only */
    /* Stops the reading, and learns which files are read. NULL for a mere look at a file. */
    struct run_context *run;
    struct table_options table;
    struct packet_options packets;
};

/* A channel: one line, or a vector whose bit 0 is its least significant line. */
struct capture_signal {
    const char *name; /* UTF-8, with its scopes ("tb.dut.d"), without a vector's range */
    uint32_t width;
    uint32_t number;   /* what a number in --map means: the hardware channel, else the position */
    int32_t low_index; /* the lowest number that the file gives a vector's bits: 4 for d[15:4] */
    bool ascending;    /* declared as d[4:15], so that `low_index` is the most significant line's */
    bool width_guessed; /* the file gives numbers, but not how many lines made them */
};

/* A named column of a table that cannot be a channel. Whoever wants that name is told why. */
struct capture_unread {
    const char *name, *reason;
};

struct capture_line {
    uint32_t signal; /* index into capture_info.signals */
    uint32_t bit;
};

struct capture_info {
    const char *format; /* the name that --format takes */
    const char *detail; /* for people: "Saleae Logic 2", "zstd"; may be NULL */
    const struct capture_signal *signals;
    size_t signal_count;
    const struct capture_unread *unread;
    size_t unread_count;

    /* 1 to 8: blocks hold samples of this size, a tick is a sample, and every signal is one line
     * at the bit that its `number` gives. 0: blocks hold changes. */
    unsigned sample_bytes;

    double tick_s;   /* 0: the source has no time scale */
    double origin_s; /* the time of tick 0 */
    double rate_hz;  /* the analyser's sample rate; 0: not known, or a simulation */
    bool unnamed;    /* the channels have numbers only (raw samples, packets) */
    bool per_clock;  /* a tick is one clock of the logic that stored it (ILA, word lists) */
    /* A table's rows are read as changes, but may be a logger's samples at uneven times. */
    bool rows_in_doubt;
    bool packed;   /* under zstd, so reading it costs more than decoding it */
    bool threaded; /* the reader keeps the other cores busy itself */
    bool live;     /* a pipe, a socket or an interface: it can stall and has no known end */
};

/* From `tick` on, selected line i has bit i of `levels`, unless that bit of `unknown` is set
 * (x, z, not yet given), and then its level is 0. Ticks rise strictly; the first change is the
 * starting state; a change may repeat the one before. */
struct capture_change {
    int64_t tick;
    uint64_t levels;
    uint64_t unknown;
};

enum gap_cause {
    GAP_LOST,      /* packets never came */
    GAP_TRUNCATED, /* a packet was cut short */
    GAP_RESTART,   /* the sender began again */
    GAP_WINDOW,    /* the analyser did not record: trigger windows, chunks */
};

struct capture_gap {
    enum gap_cause cause;
    uint64_t samples; /* 0: not known */
    uint64_t packets;
};

enum block_kind {
    BLOCK_SAMPLES, /* `count` little-endian samples in `storage`, the first at `tick` */
    BLOCK_CHANGES, /* `count` struct capture_change in `storage` */
    BLOCK_GAP,     /* nothing is known from `tick` until the next block's first tick */
    BLOCK_IDLE,    /* a live source had nothing for about 0.1 s; ask again */
    BLOCK_END,     /* `tick` is one past the last tick that the capture covers */
};

struct capture_block {
    void *storage; /* 64-byte aligned; the headroom around it is the caller's to overwrite */
    size_t storage_bytes;

    enum block_kind kind;
    size_t count; /* at least 1 for samples and changes; a block need not be full */
    int64_t tick;
    struct capture_gap gap;
};

struct capture_stats {
    uint64_t bytes_read;  /* of the source as stored, for progress */
    uint64_t bytes_total; /* 0: not known */
    struct packet_stats packets;
};

#endif
