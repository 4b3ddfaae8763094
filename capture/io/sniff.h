/* Raw samples have no signature, so they are told from text and packed data by statistics. */
#ifndef CAPTURE_IO_SNIFF_H
#define CAPTURE_IO_SNIFF_H

#include "capture/io/stream.h"

enum { SNIFF_HEAD_BYTES = 4096 };

/* The start of a stream: SNIFF_HEAD_BYTES, or fewer where a slow pipe has already shown enough. */
size_t sniff_head(struct stream *stream, const uint8_t **head);

bool sniff_is_text(const uint8_t *head, size_t count);

/* True, as for packed data, if bytes seldom repeat at the distance of any sample size. */
bool sniff_is_noise(const uint8_t *head, size_t count);

#endif
