/* How samples lie in UDP payloads, and what became of the packets. */
#ifndef CAPTURE_NET_PACKET_OPTIONS_H
#define CAPTURE_NET_PACKET_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

enum { PACKET_WINDOW_DEFAULT = 64, PACKET_WINDOW_MAX = 512 };

enum counter_unit { COUNTER_PACKETS, COUNTER_SAMPLES, COUNTER_BYTES };

struct counter_field {
    int offset;     /* in the UDP payload; negative: from its end */
    unsigned bytes; /* 0: there is no counter */
    bool big_endian;
};

/* Words take turns among `count` converters; 0 means one. */
struct packet_stride {
    unsigned count;
    unsigned chosen;
};

/* All zero: nothing stated. */
struct packet_options {
    const char *filter;
    unsigned header_bytes, trailer_bytes; /* 0: just what the counter takes up */
    struct counter_field counter;
    uint64_t counter_mask; /* adjacent bits; 0: all */
    enum counter_unit counter_unit;
    unsigned window_packets; /* how far a packet may be out of order */
    unsigned shift_bits;
    unsigned sample_bits; /* 0: all that the shift leaves */
    bool is_signed;
    struct packet_stride stride;
};

struct packet_stats {
    bool present; /* the source is made of packets */
    bool counted; /* they carry a counter, so loss can be seen */
    uint64_t received;
    uint64_t lost;
    uint64_t truncated;
    uint64_t reordered; /* came late and were put back */
    uint64_t repeated;
    uint64_t restarts;
    uint64_t kernel_drops;
    uint64_t interface_drops; /* frames of any flow, so not all need be the stream's */
    uint64_t late;   /* came after their place had been given up, so they are among the lost */
    uint64_t strays; /* had a counter that fits nowhere, and were left out */
};

/* The counts of `now` less those of an earlier moment. */
static inline struct packet_stats packet_stats_since(const struct packet_stats *now,
                                                     const struct packet_stats *then)
{
    return (struct packet_stats){
        .present = now->present,
        .counted = now->counted,
        .received = now->received - then->received,
        .lost = now->lost - then->lost,
        .truncated = now->truncated - then->truncated,
        .reordered = now->reordered - then->reordered,
        .repeated = now->repeated - then->repeated,
        .restarts = now->restarts - then->restarts,
        .kernel_drops = now->kernel_drops - then->kernel_drops,
        .interface_drops = now->interface_drops - then->interface_drops,
        .late = now->late - then->late,
        .strays = now->strays - then->strays,
    };
}

#endif
