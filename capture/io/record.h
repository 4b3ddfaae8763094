/* Keeps a live stream as it came, in zstd frames, so that a kill loses the last frame at most. */
#ifndef CAPTURE_IO_RECORD_H
#define CAPTURE_IO_RECORD_H

#include "base/error.h"
#include "base/os/run_context.h"

#include <stddef.h>

struct recorder;

/* Replaces what is at `path`, unless that is an input: protect the source first. A name that does
 * not end in ".zst" is written uncompressed. NULL on failure. */
struct recorder *recorder_open(struct run_context *run, const char *path, struct error *err);

/* Copies the bytes for another thread to store, and waits only when the disk has fallen far
 * behind. A frame ends only between two calls, so pass whole packets. Frames also end by time,
 * with no call needed; one with no bytes just asks whether writing has failed. */
bool recorder_write(struct recorder *recorder, const void *bytes, size_t count, struct error *err);

/* Writes the last frame and releases the recorder. */
bool recorder_close(struct recorder *recorder, struct error *err);

#endif
