/* Bytes to a file that appears whole or not at all, through zstd if that is asked for. */
#ifndef CAPTURE_WRITE_SINK_H
#define CAPTURE_WRITE_SINK_H

#include "base/error.h"
#include "base/os/run_context.h"

#include <stddef.h>

struct sink;

/* `path` outlives the sink; "-" is standard output. NULL on failure. */
struct sink *sink_open(struct run_context *run, const char *path, bool compressed,
                       struct error *err);

/* A failure is remembered: later writes do nothing, and sink_commit() reports it. */
void sink_write(struct sink *sink, const void *bytes, size_t count);
void sink_print(struct sink *sink, const char *format, ...) PRINTF_LIKE(2);
void sink_fail(struct sink *sink, int error_number);

/* Hands over all that was written, for a reader that is waiting. */
void sink_flush(struct sink *sink);

/* Whether it is worth writing more: nothing has failed, and the run has not been stopped. */
bool sink_wants_more(const struct sink *sink);

/* The errno of the first failure, or 0. */
int sink_error(const struct sink *sink);

/* Both release the sink. */
bool sink_commit(struct sink *sink, struct error *err);
void sink_discard(struct sink *sink);

#endif
