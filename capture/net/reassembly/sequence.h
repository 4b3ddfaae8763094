/* Puts packets in the order of their counter, and tells loss from repeats and restarts.
 * The outcome depends on the order of calls alone, never on time. */
#ifndef CAPTURE_NET_REASSEMBLY_SEQUENCE_H
#define CAPTURE_NET_REASSEMBLY_SEQUENCE_H

#include "capture/net/reassembly/sample_queue.h"

struct sequence;

/* Appends to `queue` and counts in `stats`. All three must outlive it. */
struct sequence *sequence_create(const struct payload_layout *layout, struct sample_queue *queue,
                                 struct packet_stats *stats);
void sequence_destroy(struct sequence *sequence);

/* A UDP payload, header and all. */
void sequence_add(struct sequence *sequence, const struct slice *payload);

/* Packets are known to be missing here. Makes a gap unless the counter is sure to show it. */
void sequence_interrupt(struct sequence *sequence, enum gap_cause cause, uint64_t packets);

/* 0 unless packets are waiting for an earlier one; otherwise the same while that wait lasts. */
uint64_t sequence_wait(const struct sequence *sequence);

/* Stops waiting: what has not come is lost. */
void sequence_flush(struct sequence *sequence);
void sequence_finish(struct sequence *sequence);

/* Fails once it is plain that the field named as the counter does not count, or memory has run out.
 */
bool sequence_check(const struct sequence *sequence, struct error *err);

#endif
