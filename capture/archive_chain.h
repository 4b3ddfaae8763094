/* Several members of a zip, one after another, as one stream. */
#ifndef CAPTURE_ARCHIVE_CHAIN_H
#define CAPTURE_ARCHIVE_CHAIN_H

#include "capture/archive.h"

/* `ending`, unless NULL, is the failure that follows the last member. It and `members` are
 * copied. With more than one thread, members are unpacked ahead. */
struct stream *archive_chain(struct archive *archive, const size_t *members, size_t count,
                             const struct error *ending, unsigned threads);

#endif
