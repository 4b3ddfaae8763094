/* Joins payloads that are in order into blocks of samples, with a gap wherever some are missing. */
#ifndef CAPTURE_NET_REASSEMBLY_SAMPLE_QUEUE_H
#define CAPTURE_NET_REASSEMBLY_SAMPLE_QUEUE_H

#include "capture/net/payload.h"

struct sample_queue;

/* `layout` must outlive it. */
struct sample_queue *sample_queue_create(const struct payload_layout *layout);
void sample_queue_destroy(struct sample_queue *queue);

/* Says how many bytes the sender had sent before `first`, which is about to be appended. */
void sample_queue_align(struct sample_queue *queue, uint64_t sent_bytes, const struct slice *first);

/* A sample may begin in one payload and end in the next. What was not captured becomes a gap. */
void sample_queue_append(struct sample_queue *queue, const struct slice *samples);

/* `bytes` is 0 where it is not known how many are missing. */
void sample_queue_gap(struct sample_queue *queue, enum gap_cause cause, uint64_t bytes,
                      uint64_t packets);

/* Fails once a gap has made it impossible to tell where samples begin, or memory has run out. */
bool sample_queue_check(const struct sample_queue *queue, struct error *err);

/* Has no sample ever been appended? Are there any that have not been taken? */
bool sample_queue_empty(const struct sample_queue *queue);
bool sample_queue_pending(const struct sample_queue *queue);

/* Would more input add nothing to the next block? */
bool sample_queue_ready(const struct sample_queue *queue, const struct capture_block *block);

/* Fills `block` with samples or a gap. False if there is neither; `tick` is set all the same. */
bool sample_queue_take(struct sample_queue *queue, struct capture_block *block);

#endif
