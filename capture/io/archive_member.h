/* What the files that list a zip's members share with the one that unpacks them. */
#ifndef CAPTURE_IO_ARCHIVE_MEMBER_H
#define CAPTURE_IO_ARCHIVE_MEMBER_H

#include "capture/io/archive.h"

#include <pthread.h>
#include <stdatomic.h>
#include <zip.h>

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

    zip_t *zip;           /* NULL: the members were salvaged, and `damage` says why */
    pthread_mutex_t lock; /* libzip is not thread-safe */
    struct error damage;

    struct archive_member *members;
    size_t count, capacity;
};

#endif
