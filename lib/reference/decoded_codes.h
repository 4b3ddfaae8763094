/* A reference that is a capture. A decoder pushes its rows and the comparison pulls them, so the
 * decoder runs on a thread of its own, a fixed number of rows ahead at most. */
#ifndef LIB_REFERENCE_DECODED_CODES_H
#define LIB_REFERENCE_DECODED_CODES_H

#include "analyze/reference/reference.h"
#include "decode/decoder.h"

struct decoded_codes;

/* Makes `reference` read the capture. What `options` borrows must outlive it. NULL on failure. */
struct decoded_codes *decoded_codes_open(const char *source, const struct decoder_options *options,
                                         struct reference *reference, struct error *err);
void decoded_codes_close(struct decoded_codes *decoded);

/* As they were before the first row. */
const struct stream_params *decoded_codes_params(const struct decoded_codes *decoded);

/* NULL unless the reading has ended on a fault. */
const struct error *decoded_codes_error(const struct decoded_codes *decoded);

#endif
