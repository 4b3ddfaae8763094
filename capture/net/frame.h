/* Link, IP and UDP headers: taking them apart, and making plain ones. */
#ifndef CAPTURE_NET_FRAME_H
#define CAPTURE_NET_FRAME_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    UDP_HEADER_BYTES = 8,
    IP_PAYLOAD_MAX_BYTES = 65535,
    LINK_HEADER_MAX_BYTES = 40, /* cooked v2 and five VLAN tags */
    PLAIN_HEADERS_MAX_BYTES = 40 + UDP_HEADER_BYTES,
};

/* Something of `length` bytes, of which the first `captured` are at hand. */
struct slice {
    const uint8_t *bytes;
    size_t captured, length;
};

struct host_pair {
    uint8_t version; /* 4 or 6 */
    uint8_t source[16], destination[16];
};

struct flow {
    struct host_pair hosts;
    uint16_t source_port, destination_port;
};

/* An IP packet that carries UDP, or a fragment of one. */
struct ip_packet {
    struct slice link; /* the link header, with its VLAN tags */
    struct host_pair hosts;
    struct slice payload; /* from the UDP header on */
    uint32_t interface;   /* 0 unless the capture tells several interfaces apart */
    bool tagged;
    bool extended; /* it has IPv6 extension headers */

    bool fragment; /* only then do the next three hold */
    bool more_fragments;
    uint32_t id;
    size_t offset;
};

struct datagram {
    struct flow flow;
    struct slice payload;
};

/* `link_type` is one of libpcap's DLT_ values. */
bool frame_link_supported(int link_type);

/* False unless the frame holds UDP over IP. `packet` points into it. */
bool frame_parse(int link_type, const struct slice *frame, struct ip_packet *packet);

/* False if the UDP header is cut off or impossible. */
bool frame_parse_udp(const struct ip_packet *packet, struct datagram *datagram);

bool frame_same_hosts(const struct host_pair *a, const struct host_pair *b);

/* These two store a header at `out` and return its size: the link header without its VLAN tags,
 * and IP and UDP headers with no options or extensions. */
size_t frame_put_untagged(int link_type, const struct slice *link, uint8_t *out);
size_t frame_put_headers(const struct flow *flow, size_t payload_bytes, uint8_t *out);

#endif
