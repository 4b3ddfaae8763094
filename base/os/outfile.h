/* Output files that appear whole or not at all, and never in the place of an input. */
#ifndef BASE_OS_OUTFILE_H
#define BASE_OS_OUTFILE_H

#include "base/error.h"
#include "base/os/run_context.h"

#include <stdio.h>

struct outfile;

#define OUTFILE_LOCKED "another run is recording to it; choose another name"

/* Fails if `path` is an input of the run, or is locked. For outputs that must grow in place. */
bool outfile_allowed(struct run_context *run, const char *path, struct error *err);

/* Keeps other runs from replacing a file until it is closed. False if one of them has it. */
bool outfile_lock(int descriptor);

/* "-", and the names that /dev has for it. */
bool outfile_is_stdout(const char *path);

/* Standard output, devices and FIFOs are written directly. NULL on failure. */
struct outfile *outfile_open(struct run_context *run, const char *path, struct error *err);

/* Owned by `out`. Write errors need no checking: outfile_commit() reports them. */
FILE *outfile_stream(const struct outfile *out);

/* Unbuffered, for a caller that does not use the stream. Returns an errno. Once the run is stopped,
 * neither way of writing waits for a reader that has stalled. */
int outfile_write(struct outfile *out, const void *bytes, size_t count);
int outfile_descriptor(const struct outfile *out);

/* Puts the file in its place while it is still being written. Sets errno on failure. */
bool outfile_publish(struct outfile *out);

/* Both release `out`. A failed commit leaves whatever was at the path before. */
bool outfile_commit(struct outfile *out, struct error *err);
void outfile_discard(struct outfile *out);

#endif
