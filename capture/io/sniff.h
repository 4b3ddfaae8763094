/* Raw samples have no mark of their own: this tells them from text and from other tools' files. */
#ifndef CAPTURE_IO_SNIFF_H
#define CAPTURE_IO_SNIFF_H

#include "capture/io/stream.h"

enum { SNIFF_HEAD_BYTES = 4096 };

/* The start of a stream: SNIFF_HEAD_BYTES, or fewer where a slow pipe has already shown enough. */
size_t sniff_head(struct stream *stream, const uint8_t **head);

bool sniff_is_text(const uint8_t *head, size_t count);

/* As packed data is: no byte tends to repeat at the distance of a sample. */
bool sniff_is_noise(const uint8_t *head, size_t count);

/* If these bytes start a kind of file that holds no capture we read, says so in `err`. */
bool sniff_is_foreign(const uint8_t *head, size_t count, struct error *err);

#endif
