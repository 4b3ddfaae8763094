/* Builds zips, zstd frames and wide text in memory, with the libraries that other tools use. */
#ifndef TESTS_UNIT_SUPPORT_PACKING_H
#define TESTS_UNIT_SUPPORT_PACKING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Free `bytes`. */
struct packed {
    uint8_t *bytes;
    size_t count;
};

struct packed_member {
    const char *name;
    const void *bytes;
    size_t count; /* 0: `bytes` is a string */
};

void packed_append(struct packed *packed, const void *bytes, size_t count);
struct packed pack_zip(const struct packed_member *members, size_t count, bool deflate);
struct packed pack_zstd(const void *bytes, size_t count);
/* `encoding` is a name that iconv knows, such as "UTF-16BE". */
struct packed pack_text(const char *utf8, const char *encoding);

#endif
