/* Keeps a live stream as it came, in zstd frames, so that a kill loses the last frame at most.
 *
 * A file that already holds something is replaced only once the run has been accepted and some data
 * has been stored. Until then the recording grows in a file with no name. */
#ifndef IO_RECORD_H
#define IO_RECORD_H

#include "base/error.h"
#include "base/os/run_context.h"

#include <stddef.h>

struct recorder;

/* Touches nothing yet. `path` is borrowed; unless it ends in ".zst", it is not compressed. */
struct recorder *recorder_create(struct run_context *run, const char *path);

/* Opens and locks the file, unless it is an input: so open the source first. `header` is
 * written at once, and does not count as data. */
bool recorder_start(struct recorder *recorder, const void *header, size_t header_bytes,
                    struct error *err);

/* Copies the bytes for another thread to store, and waits only when the disk has fallen far
 * behind. A frame ends only between two calls, so pass whole packets. Frames also end by time,
 * with no call needed; one with no bytes just asks whether writing has failed. */
bool recorder_write(struct recorder *recorder, const void *bytes, size_t count, struct error *err);

/* These two may come in either order. The first lets the recording replace an older file, and the
 * second writes the last frame. */
bool recorder_accept(struct recorder *recorder, struct error *err);
bool recorder_finish(struct recorder *recorder, struct error *err);

/* Finishes, and removes a new file that has stayed empty. Takes NULL. */
void recorder_destroy(struct recorder *recorder);

#endif
