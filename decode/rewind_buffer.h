/* A capture that can be read again from its start, so that its head is decoded after it has been
 * studied. A short head is kept. A long one is read again from a file, and kept compressed from a
 * pipe: it is long because little happens in it, so it packs well. */
#ifndef DECODE_REWIND_BUFFER_H
#define DECODE_REWIND_BUFFER_H

#include "decode/pinmap/pinmap.h"

struct spool;

/* Takes over `capture`, which needs pinmap_select() before the first read. The other arguments must
 * outlive it. */
struct spool *spool_create(struct capture *capture, const char *source,
                           const struct capture_options *options, const struct pinmap *map);
void spool_destroy(struct spool *spool);

/* Blocks must all be made with one size: a kept one comes back whole, even if `storage_bytes` has
 * been lowered since. A failure shows as BLOCK_END, and in spool_error(). */
void spool_read(struct spool *spool, struct capture_block *block);

/* No more can be kept: the head must end here. */
bool spool_is_full(const struct spool *spool);

/* The whole capture has been kept. */
bool spool_holds_all(const struct spool *spool);

/* After the `last` rewind nothing more is kept. */
void spool_rewind(struct spool *spool, bool last);

/* NULL unless the capture has failed. */
const struct error *spool_error(const struct spool *spool);
void spool_stats(const struct spool *spool, struct capture_stats *stats);

#endif
