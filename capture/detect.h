/* Finds a source's format, or the reason why it has none. */
#ifndef CAPTURE_DETECT_H
#define CAPTURE_DETECT_H

#include "capture/format.h"

/* Opens `input->source`, unless `input->stream` is set, and leaves in `input` what the format
 * needs. The caller closes the stream and the archive, also on failure, when this gives NULL. */
const struct capture_format *detect_format(struct format_input *input, struct error *err);

#endif
