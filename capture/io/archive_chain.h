/* Several members of a zip, one after another, as one stream. */
#ifndef CAPTURE_IO_ARCHIVE_CHAIN_H
#define CAPTURE_IO_ARCHIVE_CHAIN_H

#include "capture/io/archive.h"

/* `ending`, unless NULL, is the failure that follows the last member. It and `members` are
 * copied. NULL on failure. */
struct stream *archive_chain(struct archive *archive, const size_t *members, size_t count,
                             const struct error *ending, unsigned threads, struct error *err);

/* Whether such a chain starts threads, which unpack members ahead of the reader. */
bool archive_chain_has_workers(size_t count, unsigned threads);

#endif
