/* A capture to rows: finds the eye and the code at its start, then decodes all of it in one pass.
 */
#ifndef DECODE_DECODER_H
#define DECODE_DECODER_H

#include "decode/autodetect/code_watch.h"
#include "decode/clock/timing_sampler.h"
#include "decode/rows.h"
#include "decode/stream_params.h"

/* Totals so far. */
struct decoder_totals {
    uint64_t rows, unknown_rows;
    int64_t last_edge_tick; /* of the clock; negative: none since the last gap */
    int64_t end_tick;       /* set once the source has ended */
    bool ended;
    struct chip_state state;
    struct eye eye; /* over every timing window */
    struct code_change code_change;
    double code_coverage; /* the share of the rows in which such a change would have been seen */
    /* The times that the eye had left the phase before that followed, and where it first did. */
    uint64_t phase_jumps, first_jump_row;
    int64_t first_jump_tick;
    struct capture_stats capture;
};

/* Any member may be NULL. All but `unordered_spans` are called one at a time and in order, though
 * not always on the same thread. */
struct row_sink {
    void *context;
    /* Returning false ends the run early, which is no failure. */
    bool (*rows)(void *context, const struct rows *rows);
    /* Comes after the rows that the window begins in. */
    void (*window)(void *context, const struct timing_window *window,
                   const struct chip_state *state);
    /* The same spans again, in any order and from several threads at once: for sums that do not
     * depend on order. `thread` is below DECODER_THREADS_MAX. */
    void (*unordered_spans)(void *context, unsigned thread, const uint16_t *codes,
                            const struct span *spans, size_t span_count);
    /* After each block, and about ten times a second while a live source is quiet. */
    void (*on_progress)(void *context);
};

struct decoder;

/* Opens the source and runs autodetection, which on a live source waits for a signal.
 * `options` must outlive the decoder. NULL on failure; errors lack the source's name. */
struct decoder *decoder_open(const char *source, const struct decoder_options *options,
                             struct error *err);
void decoder_close(struct decoder *decoder);

const struct stream_params *decoder_params(const struct decoder *decoder);

/* Before the run. `see` gets each block as it is read; with one thread, after the rows of the block
 * before it. */
void decoder_watch_blocks(struct decoder *decoder,
                          void (*see)(void *context, const struct capture_block *block),
                          void *context);

/* Delivers every row, from the first. On failure all that was readable has been delivered. */
bool decoder_run(struct decoder *decoder, const struct row_sink *sink, struct error *err);

/* Call it after the run, or from the sink's `on_progress`. */
void decoder_totals(const struct decoder *decoder, struct decoder_totals *totals);

#endif
