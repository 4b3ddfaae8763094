/* A capture that can be read again from its start, so that its head is decoded after it has been
 * studied. A short head is kept. A long one is read again from a file, and kept compressed from a
 * pipe: it is long because little happens in it, so it packs well. */
#ifndef DECODE_REWIND_BUFFER_H
#define DECODE_REWIND_BUFFER_H

#include "decode/pinmap/pinmap.h"

struct rewind_buffer;

/* Takes over `capture`, which needs pinmap_select() before the first read. The other arguments must
 * outlive it. */
struct rewind_buffer *rewind_buffer_create(struct capture *capture, const char *source,
                                           const struct capture_options *options,
                                           const struct pinmap *map);
void rewind_buffer_destroy(struct rewind_buffer *rewindable);

/* Blocks must all be made with one size. A failure shows as BLOCK_END, and in
 * rewind_buffer_error(). */
void rewind_buffer_read(struct rewind_buffer *rewindable, struct capture_block *block);

/* No more can be kept: the head must end here. */
bool rewind_buffer_is_full(const struct rewind_buffer *rewindable);

/* The whole capture has been kept. */
bool rewind_buffer_holds_all(const struct rewind_buffer *rewindable);

/* After the `last` rewind nothing more is kept. */
void rewind_buffer_restart(struct rewind_buffer *rewindable, bool last);

/* NULL unless the capture has failed. */
const struct error *rewind_buffer_error(const struct rewind_buffer *rewindable);
void rewind_buffer_stats(const struct rewind_buffer *rewindable, struct capture_stats *stats);

#endif
