/* Builds Ethernet frames and pcap files in memory, without the code under test. */
#ifndef TESTS_UNIT_SUPPORT_TRAFFIC_H
#define TESTS_UNIT_SUPPORT_TRAFFIC_H

#include "tests/unit/support/packing.h"

struct frame_shape {
    bool ipv6;
    unsigned vlan_tags;
    size_t fragment_bytes; /* a multiple of 8; 0: not fragmented */
    size_t snap_bytes;     /* 0: whole frames */
};

struct packed traffic_begin(bool pcapng);

/* Appends a UDP datagram to port 5000. */
void traffic_add(struct packed *file, const struct frame_shape *shape, const void *payload,
                 size_t count);

#endif
