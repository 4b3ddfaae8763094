/* Keeps a live stream as it came, in zstd frames, so that a kill loses the last frame at most. */
#ifndef CAPTURE_RECORD_H
#define CAPTURE_RECORD_H

#include "base/error.h"

#include <stddef.h>

struct recorder;

struct recorder *recorder_open(const char *path, struct error *err);

/* A frame ends only between two calls, so pass whole packets. A call with no bytes lets a frame
 * end while the source is quiet. */
bool recorder_write(struct recorder *recorder, const void *bytes, size_t count, struct error *err);

/* Writes the last frame and releases the recorder. */
bool recorder_close(struct recorder *recorder, struct error *err);

#endif
