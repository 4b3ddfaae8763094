/* Files, pipes and packets as pin samples or pin changes. Nothing here knows a chip. */
#ifndef CAPTURE_CAPTURE_H
#define CAPTURE_CAPTURE_H

#include "capture/types.h"

struct capture;

/* `source` is a path, "-", udp://ADDRESS:PORT or pcap:INTERFACE. NULL on failure. Errors here
 * and below name the place and the cause; the caller puts the source's name before them. */
struct capture *capture_open(const char *source, const struct capture_options *options,
                             struct error *err);
void capture_close(struct capture *capture);

/* As capture_open(), on a stream that it takes over. For tests and fuzzing. */
struct stream;
struct capture *capture_open_stream(struct stream *stream, const struct capture_options *options,
                                    struct error *err);

/* For folder scans: a file with a capture's content or extension (so that a damaged one is not
 * passed over), or a folder that is itself one capture. */
bool capture_recognises(const char *path);

/* The names that `format` takes: NULL past the last. */
const char *capture_format_name(size_t index);

const struct capture_info *capture_info(const struct capture *capture);
void capture_stats(const struct capture *capture, struct capture_stats *stats);

/* Chooses, once and before the first read, the lines that changes carry. A line may be named
 * twice. Sampled sources always deliver whole samples. */
bool capture_select(struct capture *capture, const struct capture_line *lines, size_t count,
                    struct error *err);

/* Says that the options have proved to fit the source. Only then may `record_path` replace a file
 * that holds something. Not at the same time as a read. */
bool capture_accept(struct capture *capture, struct error *err);

/* Fills `block`. Damaged or cut-off input first yields all that was readable, then fails.
 * Successive calls may come from different threads, one at a time, with different blocks. */
bool capture_read(struct capture *capture, struct capture_block *block, struct error *err);

/* `storage_bytes` is at least sizeof(struct capture_change). */
void capture_block_init(struct capture_block *block, size_t storage_bytes);
void capture_block_free(struct capture_block *block);

#endif
