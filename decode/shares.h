/* How much of a block each thread reads. Threads that take turns go at the pace of the slowest, so
 * one on a small or busy core is given less. */
#ifndef DECODE_SHARES_H
#define DECODE_SHARES_H

#include "decode/decoder.h"

enum { SHARE_PARTS = 32, SHARE_CUT_MAX = 24 };

/* All zero: whole blocks. */
struct shares {
    uint8_t cut[DECODER_THREADS_MAX]; /* in parts */
};

/* `waiter` takes more from now on, or if it has all, `holder` takes less. */
static inline void shares_note_wait(struct shares *shares, unsigned waiter, unsigned holder)
{
    if (shares->cut[waiter])
        shares->cut[waiter]--;
    else if (shares->cut[holder] < SHARE_CUT_MAX)
        shares->cut[holder]++;
}

/* A block too small to have parts of a page each stays whole. */
static inline size_t shares_bytes(const struct shares *shares, unsigned thread, size_t block_bytes)
{
    enum { PAGE_BYTES = 4096 };
    return block_bytes -
           shares->cut[thread] * (block_bytes / SHARE_PARTS / PAGE_BYTES * PAGE_BYTES);
}

#endif
