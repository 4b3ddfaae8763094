/* A zip archive and the list of its members. */
#ifndef CAPTURE_IO_ARCHIVE_H
#define CAPTURE_IO_ARCHIVE_H

#include "capture/io/stream.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    ARCHIVE_MEMBERS_MAX = 200000,
    ARCHIVE_DIRECTORY_BYTES_MAX = 24 << 20,
};

struct archive_member {
    char *name;
    uint64_t bytes, packed_bytes;
    uint64_t offset; /* of the packed data; known for salvaged members only */
    uint32_t crc;
    uint16_t method;
    bool encrypted;
};

struct archive {
    const struct run_context *run; /* or NULL */
    int file;
    uint64_t file_bytes;
    atomic_uint_least64_t bytes_read;

    struct zip *zip;      /* NULL: the members were salvaged, and `damage` says why */
    pthread_mutex_t lock; /* libzip is not thread-safe */
    struct error damage;

    struct archive_member *members;
    size_t count, capacity;
};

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

#endif
