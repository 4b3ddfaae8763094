/* Output files that appear whole or not at all, and never in the place of an input. */
#ifndef BASE_OS_OUTFILE_H
#define BASE_OS_OUTFILE_H

#include "base/error.h"
#include "base/os/run_context.h"

#include <stdio.h>

struct outfile;

/* Fails if `path` is an input of the run. For outputs that must grow in place. */
bool outfile_allowed(struct run_context *run, const char *path, struct error *err);

/* "-", and the names that /dev has for it. */
bool outfile_is_stdout(const char *path);

/* Standard output, devices and FIFOs are written directly. NULL on failure. */
struct outfile *outfile_open(struct run_context *run, const char *path, struct error *err);

/* Owned by `out`. Write errors need no checking: outfile_commit() reports them. */
FILE *outfile_stream(const struct outfile *out);

/* Both release `out`. A failed commit leaves whatever was at the path before. */
bool outfile_commit(struct outfile *out, struct error *err);
void outfile_discard(struct outfile *out);

#endif
