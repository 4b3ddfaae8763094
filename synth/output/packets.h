/* Samples as UDP packets, each behind a 4-byte big-endian counter, to a pcap file or a socket. */
#ifndef SYNTH_OUTPUT_PACKETS_H
#define SYNTH_OUTPUT_PACKETS_H

#include "capture/write/sink.h"
#include "synth/plan.h"

enum { PACKET_COUNTER_BYTES = 4, PACKET_PAYLOAD_BYTES_MAX = 65507 };

struct synth_packets;

/* Each borrows what it is given. The second is NULL on failure. */
struct synth_packets *synth_packets_to_pcap(const struct synth_plan *plan, size_t packet_samples,
                                            struct sink *sink);
struct synth_packets *synth_packets_to_udp(const struct synth_plan *plan, size_t packet_samples,
                                           const char *address, struct error *err);
void synth_packets_destroy(struct synth_packets *packets);

/* Every packet that these samples complete has left when it returns. */
bool synth_packets_add(struct synth_packets *packets, const uint8_t *samples, size_t count,
                       struct error *err);

/* Sends the last packet, which may be short. */
bool synth_packets_finish(struct synth_packets *packets, struct error *err);

#endif
