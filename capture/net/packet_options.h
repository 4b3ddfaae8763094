/* How samples lie in UDP payloads, and what became of the packets. */
#ifndef CAPTURE_NET_PACKET_OPTIONS_H
#define CAPTURE_NET_PACKET_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

/* All zero: nothing stated. */
struct packet_options {
    const char *filter;
    unsigned header_bytes;
};

struct packet_stats {
    bool present; /* the source is made of packets */
    bool counted; /* they carry a counter, so loss can be seen */
    uint64_t received;
    uint64_t lost;
    uint64_t truncated;
    uint64_t reordered;
    uint64_t repeated;
    uint64_t restarts;
    uint64_t kernel_drops;
};

#endif
