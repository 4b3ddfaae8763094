/* A reference that is already codes: little-endian 16-bit words, a NumPy array of integers in one
 * or two dimensions, or a picture. In each, 65535 stands for an unknown row, as `decode` writes. */
#ifndef LIB_REFERENCE_STORED_CODES_H
#define LIB_REFERENCE_STORED_CODES_H

#include "analyze/reference/reference.h"

struct stored_codes;

/* Whether the name is that of such a file: .u16, .npy, .png or .pgm, also under .zst. */
bool stored_codes_are_named(const char *path);

/* Makes `reference` read the file. NULL on failure. */
struct stored_codes *stored_codes_open(const char *path, struct run_context *run,
                                       struct reference *reference, struct error *err);
void stored_codes_close(struct stored_codes *stored);

/* NULL unless the reading has ended on a fault. */
const struct error *stored_codes_error(const struct stored_codes *stored);

#endif
