/* Zip archives, whose members are read as streams. */
#ifndef CAPTURE_IO_ARCHIVE_H
#define CAPTURE_IO_ARCHIVE_H

#include "capture/io/stream.h"

enum {
    ARCHIVE_MEMBERS_MAX = 200000,
    ARCHIVE_DIRECTORY_BYTES_MAX = 24 << 20,
};

struct archive;

/* Does the stream begin as a zip does? */
bool archive_sniff(struct stream *stream);

/* Takes over `stream`. A zip from a pipe is first copied to an unnamed file. NULL on failure. */
struct archive *archive_open(struct stream *stream, struct error *err);
void archive_close(struct archive *archive);

/* Why only the leading members could be found (the file is cut off), or NULL. */
const struct error *archive_damage(const struct archive *archive);
void archive_stats(const struct archive *archive, struct capture_stats *stats);

size_t archive_count(const struct archive *archive);
const char *archive_name(const struct archive *archive, size_t member);
uint64_t archive_size(const struct archive *archive, size_t member); /* unpacked, as claimed */
bool archive_find(const struct archive *archive, const char *name, size_t *member);

/* Does a member's own header have this name, though the directory, being damaged, does not? */
bool archive_has_unlisted(const struct archive *archive, const char *name);

/* Many members may be open at once, on any threads; close them before the archive. A wrong checksum
 * or size fails the stream at its end. NULL on failure. */
struct stream *archive_stream(struct archive *archive, size_t member, struct error *err);

/* A whole member of at most `bytes_max`, as UTF-8 with a NUL after it. Free it. NULL on failure. */
char *archive_text(struct archive *archive, size_t member, size_t bytes_max, struct error *err);

#endif
