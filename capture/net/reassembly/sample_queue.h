/* Joins payloads that are in order into blocks of samples, with a gap wherever some are missing. */
#ifndef CAPTURE_NET_REASSEMBLY_SAMPLE_QUEUE_H
#define CAPTURE_NET_REASSEMBLY_SAMPLE_QUEUE_H

#include "capture/net/payload.h"

struct splice;

/* `layout` must outlive it. */
struct splice *splice_create(const struct layout *layout);
void splice_destroy(struct splice *splice);

/* Says how many bytes the sender had sent before `first`, which is about to be appended. */
void splice_align(struct splice *splice, uint64_t sent_bytes, const struct slice *first);

/* A sample may begin in one payload and end in the next. What was not captured becomes a gap. */
void splice_append(struct splice *splice, const struct slice *samples);

/* `bytes` is 0 where it is not known how many are missing. */
void splice_gap(struct splice *splice, enum gap_cause cause, uint64_t bytes, uint64_t packets);

/* Fails once a gap has made it impossible to tell where samples begin. */
bool splice_check(const struct splice *splice, struct error *err);

/* Has no sample ever been appended? Are there any that have not been taken? */
bool splice_empty(const struct splice *splice);
bool splice_pending(const struct splice *splice);

/* Would more input add nothing to the next block? */
bool splice_ready(const struct splice *splice, const struct capture_block *block);

/* Fills `block` with samples or a gap. False if there is neither; `tick` is set all the same. */
bool splice_take(struct splice *splice, struct capture_block *block);

#endif
