/* Link, IP and UDP headers. Checksums are not tested: offloading leaves them wrong in captures. */
#include "capture/net/frame.h"

#include "base/mem.h"
#include "capture/wire.h"

#include <netinet/in.h>
#include <pcap/dlt.h>
#include <string.h>

enum {
    ETHERTYPE_IPV4 = 0x0800,
    ETHERTYPE_IPV6 = 0x86DD,
    VLAN_TAG_BYTES = 4,
    IPV4_HEADER_BYTES = 20,
    IPV6_HEADER_BYTES = 40,
    IPV6_EXTENSION_MIN_BYTES = 8,
    HOP_LIMIT = 64,
    NO_ETHERTYPE = -1,
};

static const struct link_layout {
    int type;
    unsigned header_bytes;
    int ethertype_at; /* without one, the IP header's own version number decides */
} layouts[] = {
    {DLT_EN10MB, 14, 12},        {DLT_LINUX_SLL, 16, 14},     {DLT_LINUX_SLL2, 20, 0},
    {DLT_NULL, 4, NO_ETHERTYPE}, {DLT_LOOP, 4, NO_ETHERTYPE}, {DLT_RAW, 0, NO_ETHERTYPE},
    {DLT_IPV4, 0, NO_ETHERTYPE}, {DLT_IPV6, 0, NO_ETHERTYPE},
};

static const struct link_layout *find_layout(int link_type)
{
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        if (layouts[i].type == link_type)
            return &layouts[i];
    return NULL;
}

bool frame_link_supported(int link_type)
{
    return find_layout(link_type) != NULL;
}

/* What follows the first `count` bytes, which were captured. */
static struct slice slice_after(struct slice slice, size_t count)
{
    return (struct slice){slice.bytes + count, slice.captured - count, slice.length - count};
}

/* A header's length field drops the padding of a short frame, and shows a frame that was cut. */
static struct slice slice_of_length(struct slice slice, size_t length)
{
    return (struct slice){slice.bytes, MIN(slice.captured, length), length};
}

static bool is_vlan(unsigned ethertype)
{
    return ethertype == 0x8100 || ethertype == 0x88A8 || ethertype == 0x9100;
}

static bool parse_link(const struct link_layout *layout, const struct slice *frame,
                       struct ip_packet *packet)
{
    size_t bytes = layout->header_bytes;
    if (frame->captured <= bytes)
        return false;
    if (layout->ethertype_at != NO_ETHERTYPE) {
        unsigned ethertype = wire_get_be16(frame->bytes + layout->ethertype_at);
        while (is_vlan(ethertype)) {
            bytes += VLAN_TAG_BYTES;
            if (frame->captured <= bytes || bytes > LINK_HEADER_MAX_BYTES)
                return false;
            ethertype = wire_get_be16(frame->bytes + bytes - 2);
            packet->tagged = true;
        }
        if (ethertype != ETHERTYPE_IPV4 && ethertype != ETHERTYPE_IPV6)
            return false;
    }
    if (layout->type == DLT_LINUX_SLL2)
        packet->interface = (uint32_t)wire_get(frame->bytes + 4, 4, true);
    packet->link = (struct slice){frame->bytes, bytes, bytes};
    return true;
}

static bool parse_ipv4(struct slice ip, struct ip_packet *packet)
{
    if (ip.captured < IPV4_HEADER_BYTES || ip.bytes[9] != IPPROTO_UDP)
        return false;
    const size_t header_bytes = (size_t)(ip.bytes[0] & 0x0F) * 4;
    ip = slice_of_length(ip, wire_get_be16(ip.bytes + 2));
    if (header_bytes < IPV4_HEADER_BYTES || ip.captured < header_bytes)
        return false;

    const unsigned fragment = wire_get_be16(ip.bytes + 6);
    packet->more_fragments = fragment & 0x2000;
    packet->offset = (size_t)(fragment & 0x1FFF) * 8;
    packet->id = wire_get_be16(ip.bytes + 4);
    memcpy(packet->hosts.source, ip.bytes + 12, 4);
    memcpy(packet->hosts.destination, ip.bytes + 16, 4);
    packet->payload = slice_after(ip, header_bytes);
    return true;
}

static bool parse_ipv6(struct slice ip, struct ip_packet *packet)
{
    if (ip.captured < IPV6_HEADER_BYTES)
        return false;
    memcpy(packet->hosts.source, ip.bytes + 8, 16);
    memcpy(packet->hosts.destination, ip.bytes + 24, 16);
    struct slice rest =
        slice_of_length(slice_after(ip, IPV6_HEADER_BYTES), wire_get_be16(ip.bytes + 4));

    for (unsigned next = ip.bytes[6]; next != IPPROTO_UDP;) {
        if (rest.captured < IPV6_EXTENSION_MIN_BYTES)
            return false;
        size_t bytes = IPV6_EXTENSION_MIN_BYTES;
        if (next == IPPROTO_FRAGMENT && rest.bytes[0] == IPPROTO_UDP) {
            packet->more_fragments = rest.bytes[3] & 1;
            packet->offset = wire_get_be16(rest.bytes + 2) & 0xFFF8;
            packet->id = (uint32_t)wire_get(rest.bytes + 4, 4, true);
        } else if (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS) {
            bytes += (size_t)rest.bytes[1] * 8;
        } else {
            return false;
        }
        if (rest.captured < bytes)
            return false;
        next = rest.bytes[0];
        rest = slice_after(rest, bytes);
        packet->extended = true;
    }
    packet->payload = rest;
    return true;
}

bool frame_parse(int link_type, const struct slice *frame, struct ip_packet *packet)
{
    *packet = (struct ip_packet){0};
    const struct link_layout *layout = find_layout(link_type);
    if (!layout || !parse_link(layout, frame, packet))
        return false;
    const struct slice ip = slice_after(*frame, packet->link.length);
    packet->hosts.version = ip.bytes[0] >> 4;
    const bool is_udp = (packet->hosts.version == 4 && parse_ipv4(ip, packet)) ||
                        (packet->hosts.version == 6 && parse_ipv6(ip, packet));
    packet->fragment = packet->more_fragments || packet->offset;
    return is_udp;
}

bool frame_parse_udp(const struct ip_packet *packet, struct datagram *datagram)
{
    const struct slice udp = packet->payload;
    if (udp.captured < UDP_HEADER_BYTES)
        return false;
    const size_t length = wire_get_be16(udp.bytes + 4);
    const size_t length_max =
        IP_PAYLOAD_MAX_BYTES - (packet->hosts.version == 4 ? IPV4_HEADER_BYTES : 0);
    if (length < UDP_HEADER_BYTES || length > length_max)
        return false;
    datagram->flow =
        (struct flow){packet->hosts, wire_get_be16(udp.bytes), wire_get_be16(udp.bytes + 2)};
    datagram->payload = slice_after(slice_of_length(udp, length), UDP_HEADER_BYTES);
    return true;
}

bool frame_same_hosts(const struct host_pair *a, const struct host_pair *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

size_t frame_put_untagged(int link_type, const struct slice *link, uint8_t *out)
{
    const struct link_layout *layout = find_layout(link_type);
    memcpy(out, link->bytes, layout->header_bytes);
    if (link->length > layout->header_bytes)
        memcpy(out + layout->ethertype_at, link->bytes + link->length - 2, 2);
    return layout->header_bytes;
}

static size_t put_ipv4(const struct host_pair *hosts, size_t udp_bytes, uint8_t *out)
{
    memset(out, 0, IPV4_HEADER_BYTES);
    out[0] = 0x45;
    wire_put_be16(out + 2, IPV4_HEADER_BYTES + udp_bytes);
    out[8] = HOP_LIMIT;
    out[9] = IPPROTO_UDP;
    memcpy(out + 12, hosts->source, 4);
    memcpy(out + 16, hosts->destination, 4);

    uint32_t sum = 0;
    for (size_t i = 0; i < IPV4_HEADER_BYTES; i += 2)
        sum += wire_get_be16(out + i);
    sum = (sum & 0xFFFF) + (sum >> 16);
    wire_put_be16(out + 10, ~(sum + (sum >> 16)));
    return IPV4_HEADER_BYTES;
}

static size_t put_ipv6(const struct host_pair *hosts, size_t udp_bytes, uint8_t *out)
{
    wire_put(out, 4, true, 0x60000000);
    wire_put_be16(out + 4, udp_bytes);
    out[6] = IPPROTO_UDP;
    out[7] = HOP_LIMIT;
    memcpy(out + 8, hosts->source, 16);
    memcpy(out + 24, hosts->destination, 16);
    return IPV6_HEADER_BYTES;
}

size_t frame_put_headers(const struct flow *flow, size_t payload_bytes, uint8_t *out)
{
    const size_t udp_bytes = UDP_HEADER_BYTES + payload_bytes;
    const size_t ip_bytes = flow->hosts.version == 4 ? put_ipv4(&flow->hosts, udp_bytes, out)
                                                     : put_ipv6(&flow->hosts, udp_bytes, out);
    uint8_t *udp = out + ip_bytes;
    wire_put_be16(udp, flow->source_port);
    wire_put_be16(udp + 2, flow->destination_port);
    wire_put_be16(udp + 4, udp_bytes);
    wire_put_be16(udp + 6, 0);
    return ip_bytes + UDP_HEADER_BYTES;
}
