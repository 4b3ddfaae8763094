/* The latch for densely sampled captures. Works on bit masks, and on any block by itself. */
#ifndef DECODE_LATCH_SAMPLE_LATCH_H
#define DECODE_LATCH_SAMPLE_LATCH_H

#include "decode/kernels/kernels.h"
#include "decode/latch/latched.h"

enum {
    /* Rows are taken this far behind a block's end, so that a late eye is in reach. */
    OVERLAP_LAG_SAMPLES = GROUP_SAMPLES,
    OVERLAP_SAMPLES = 3 * GROUP_SAMPLES,
};

/* Carries the end of one block to the front of the next. Zeroed at the start. */
struct block_overlap {
    uint8_t tail[OVERLAP_SAMPLES * 8];
    bool open;
    int64_t first_tick, end_tick; /* of the samples since the last gap */
};

/* A block's samples, with OVERLAP_SAMPLES of the block before in its headroom. */
struct joined_block {
    uint8_t *samples;
    size_t count;
    int64_t tick;
    int64_t first_tick, end_tick; /* real samples lie between these; the rest is padding */
};

/* Takes every block in order. A gap or the end yields the padding that flushes the last rows. */
struct joined_block block_overlap_join(struct block_overlap *overlap, struct capture_block *block,
                                       unsigned sample_bytes);

/* False for slow clocks, whose captures are cheaper to follow change by change. */
bool sample_latch_suits(const struct latch_config *config);

struct sample_latch;

/* One for each thread. `config` must outlive it. */
struct sample_latch *sample_latch_create(const struct latch_config *config, size_t samples_max);
void sample_latch_destroy(struct sample_latch *latch);

/* `out` refers to the latch's memory until the next run. Without a clock it may refer to the
 * block's too, whose samples are then gone. */
void sample_latch_run(struct sample_latch *latch, const struct joined_block *joined,
                      const struct phase_steps *steps, struct latched *out);

/* Call it in block order: completes what depends on the last clock edge of earlier blocks, which
 * `*edge_tick` carries along. */
void sample_latch_chain(const struct sample_latch *latch, struct latched *out, int64_t *edge_tick);

#endif
