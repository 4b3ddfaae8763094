/* From a source's events to the reorder window: joins fragments, filters, records, and watches
 * for a second flow. */
#ifndef CAPTURE_NET_REASSEMBLY_INTAKE_H
#define CAPTURE_NET_REASSEMBLY_INTAKE_H

#include "capture/format.h"
#include "capture/net/reassembly/sequence.h"
#include "capture/net/source.h"

struct intake;

/* `layout`, `sequence` and `stats` must outlive it. NULL on failure. */
struct intake *intake_open(const struct packet_source *source, const struct format_input *input,
                           const struct payload_layout *layout, struct sequence *sequence,
                           struct packet_stats *stats, struct error *err);
void intake_close(struct intake *intake);

/* These two fail only if the recording does. */
bool intake_event(struct intake *intake, const struct packet_event *event, struct error *err);
bool intake_finish(struct intake *intake, struct error *err);

/* Fails if the datagrams cannot be taken as they came. */
bool intake_check(const struct intake *intake, struct error *err);

uint64_t intake_frame_bytes(const struct intake *intake);

/* Have flows come that must not be mixed? From then on datagrams are only counted. */
bool intake_clashes(const struct intake *intake);

/* Each sets `err`: which flows there are, and why no datagram was taken. */
void intake_explain_clash(const struct intake *intake, struct error *err);
void intake_explain_nothing(const struct intake *intake, struct error *err);

#endif
