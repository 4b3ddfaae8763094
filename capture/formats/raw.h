/* Cuts a stream of bare samples into blocks, for every format that holds such a stream. */
#ifndef CAPTURE_FORMATS_RAW_H
#define CAPTURE_FORMATS_RAW_H

#include "capture/io/stream.h"

struct raw_samples {
    struct stream *stream;
    unsigned sample_bytes;
    bool size_assumed; /* the file does not give it, so it may be what is wrong */
    int64_t tick;
};

/* As a format's `read`. */
bool raw_samples_read(struct raw_samples *samples, struct capture_block *block, struct error *err);

#endif
