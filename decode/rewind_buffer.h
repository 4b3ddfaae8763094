/* A capture that can be read again from its start, so that what autodetection has read can then be
 * decoded. Up to 4 MiB are kept as they came. Beyond that a file is opened again, and a pipe is
 * kept compressed: autodetection reads so far only where little happens, which packs well. */
#ifndef DECODE_REWIND_BUFFER_H
#define DECODE_REWIND_BUFFER_H

#include "decode/pinmap/pinmap.h"

struct rewind_buffer;

/* Takes over `capture`, which needs pinmap_select() before the first read. The other arguments must
 * outlive it. */
struct rewind_buffer *rewind_buffer_create(struct capture *capture, const char *source,
                                           const struct capture_options *options,
                                           const struct pinmap *map);
void rewind_buffer_destroy(struct rewind_buffer *buffer);

/* Blocks must all be made with one size. A failure shows as BLOCK_END, and in
 * rewind_buffer_error(). */
void rewind_buffer_read(struct rewind_buffer *buffer, struct capture_block *block);

/* From now on `see` gets each block that is read, before a latch can overwrite it. */
void rewind_buffer_watch(struct rewind_buffer *buffer,
                         void (*see)(void *context, const struct capture_block *block),
                         void *context);

/* No more can be kept: autodetection must end here. */
bool rewind_buffer_is_full(const struct rewind_buffer *buffer);

/* The whole capture has been kept. */
bool rewind_buffer_holds_all(const struct rewind_buffer *buffer);

/* After the `last` rewind nothing more is kept. */
void rewind_buffer_restart(struct rewind_buffer *buffer, bool last);

/* NULL unless the capture has failed. */
const struct error *rewind_buffer_error(const struct rewind_buffer *buffer);
void rewind_buffer_stats(const struct rewind_buffer *buffer, struct capture_stats *stats);

#endif
