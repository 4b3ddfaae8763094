/* Reads a zip's members. */
#ifndef IO_ARCHIVE_MEMBER_H
#define IO_ARCHIVE_MEMBER_H

#include "capture/io/archive.h"

/* Many members may be open at once, on any threads; close them before the archive. A wrong checksum
 * or size fails the stream at its end. NULL on failure. */
struct stream *archive_stream(struct archive *archive, size_t member, struct error *err);

/* A whole member of at most `bytes_max`, as UTF-8 with a NUL after it. Free it. NULL on failure. */
char *archive_text(struct archive *archive, size_t member, size_t bytes_max, struct error *err);

#endif
