/* Reads a grey PNG or a binary PGM whose pixels are codes. Gamma and the stated maximum are not
 * applied. Colour, palettes and plain-text PGM are refused. */
#ifndef LIB_REFERENCE_PICTURE_FILE_H
#define LIB_REFERENCE_PICTURE_FILE_H

#include "capture/io/stream.h"

struct picture_file {
    size_t width, height;
    uint16_t *pixels; /* the caller frees them, also after a failure */
};

/* By its first bytes, which stay in the stream. */
bool picture_file_recognises(struct stream *stream);
bool picture_file_read(struct picture_file *picture, struct stream *stream, struct error *err);

/* Makes room for the pixels, unless there are more than a frame can hold. */
bool picture_file_allocate(struct picture_file *picture, uint64_t width, uint64_t height,
                           struct error *err);

#endif
