/* Moves blocks from a rewind buffer through a latch, on one thread or several. Each thread takes a
 * block all the way, so that it stays in that core's cache; a ticket lock keeps the stages in order
 * that need it.
 */
#ifndef DECODE_PIPELINE_H
#define DECODE_PIPELINE_H

#include "decode/latch/change_latch.h"
#include "decode/rewind_buffer.h"

struct pipeline_stages {
    void *context;
    /* In order: each batch of rows, and then the block that completed them, whatever its kind.
     * Either ends the run by returning false. */
    latched_consumer *rows;
    bool (*block)(void *context, const struct capture_block *block,
                  const struct capture_stats *stats, struct phase_steps *steps, int64_t edge_tick);
    /* In any order, each batch after `rows` has had it; with one thread, before `block`. May be
     * NULL. */
    void (*unordered_spans)(void *context, unsigned thread, const struct latched *latched);
};

/* Runs from where the buffer stands until its end, or until a stage has had enough. Fails only if
 * the latch does: the buffer keeps its own failure. */
bool pipeline_run(struct rewind_buffer *rewindable, const struct latch_config *config,
                  size_t block_bytes, unsigned threads, const struct pipeline_stages *stages,
                  struct error *err);

#endif
