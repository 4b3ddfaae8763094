/* Files that are refused by name: they hold no pin samples, or need converting first. */
#ifndef FORMATS_FOREIGN_H
#define FORMATS_FOREIGN_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/* Captures that cannot be read. A folder scan reports them, and does not pass them over. */
#define FOREIGN_CAPTURE_EXTENSIONS ".kvdat"

/* If `head` is the start of such a file, says in `err` what it is and what to do. */
bool foreign_identify(const char *name, const uint8_t *head, size_t count, struct error *err);

/* The same, for what version control leaves in the place of a large file of any format. */
enum { FOREIGN_POINTER_BYTES = 24 };
bool foreign_is_pointer(const uint8_t *head, size_t count, struct error *err);

#endif
