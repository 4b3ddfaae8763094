/* Reads a whole capture from memory, holding its reader to the promises of capture.h. A broken
 * promise aborts, so this serves unit tests and fuzz targets alike. */
#ifndef TESTS_UNIT_SUPPORT_REPLAY_H
#define TESTS_UNIT_SUPPORT_REPLAY_H

#include "capture/capture.h"

enum { REPLAY_KEPT = 64, REPLAY_ITEMS_MAX = 1 << 22 };

struct replay {
    bool opened;
    bool failed; /* to open, or later */
    struct error error;

    struct capture_info info; /* without `signals` and `detail` */
    char names[1024];         /* "clk d[15:4]" */

    /* The lines selected are the first CAPTURE_LINES_MAX, signal by signal from bit 0. Changes
     * that repeat the one before are not counted. Reading stops after REPLAY_ITEMS_MAX. */
    uint64_t count; /* samples or changes */
    uint64_t gaps;
    int64_t end_tick;
    struct capture_change first[REPLAY_KEPT]; /* samples are given as changes too */
    uint64_t digest;                          /* of all samples, changes and gaps */
};

/* The bytes come `chunk_bytes` at a time. `options` may be NULL. */
struct replay replay_once(const void *bytes, size_t count, const struct capture_options *options,
                          size_t chunk_bytes, size_t block_bytes);

/* Aborts, saying how, if the two differ. */
void replay_compare(const struct replay *a, const struct replay *b);

/* Reads at many chunk sizes down to one byte and block sizes down to the least; all must agree. */
struct replay replay_every_way(const void *bytes, size_t count,
                               const struct capture_options *options);

#endif
