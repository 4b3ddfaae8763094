/* The latch for change lists and slow clocks. Its cost follows the changes, not the time. */
#ifndef DECODE_LATCH_CHANGE_LATCH_H
#define DECODE_LATCH_CHANGE_LATCH_H

#include "decode/latch/latched.h"

struct change_latch;

/* Takes a batch of rows; false ends the latching. */
typedef bool latched_consumer(void *context, struct latched *latched);

/* `config` must outlive it. */
struct change_latch *change_latch_create(const struct latch_config *config,
                                         latched_consumer *consume, void *context);
void change_latch_destroy(struct change_latch *latch);

/* Takes every block in order; a gap or the end flushes the last rows. False once the consumer has
 * had enough. */
bool change_latch_feed(struct change_latch *latch, const struct capture_block *block,
                       const struct phase_steps *steps);

/* NULL unless the latch itself ended the latching. */
const struct error *change_latch_error(const struct change_latch *latch);

/* The latest active clock edge since the last gap, or TICK_NONE. */
int64_t change_latch_edge_tick(const struct change_latch *latch);

#endif
