/* Cuts samples into counted packets, loses, delays or repeats some, and sends or stores them. */
#include "synth/output/packets.h"

#include "base/mem.h"
#include "capture/net/endpoint.h"

#include <arpa/inet.h>
#include <errno.h>
#include <math.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BATCH_PACKETS = 64, PCAP_PORT = 5000 };

/* A packet that a fault keeps back until packet `due` has gone. */
struct held_packet {
    uint8_t *bytes;
    size_t length;
    uint64_t due;
};

struct synth_packets {
    const struct synth_plan *plan;
    size_t packet_samples, packet_bytes;
    struct sink *sink; /* NULL: to `socket` */
    int socket;
    const char *address;
    struct sockaddr_storage peer;
    socklen_t peer_bytes;

    uint64_t number; /* of the packet that is being filled */
    size_t filled;   /* its samples' bytes */
    uint8_t *slots;  /* BATCH_PACKETS packets; the one being filled is number `slot` */
    size_t slot;
    struct iovec queue[BATCH_PACKETS + 2 * SYNTH_FAULTS_MAX];
    size_t queued;
    struct held_packet held[SYNTH_FAULTS_MAX];
};

static struct synth_packets *create(const struct synth_plan *plan, size_t packet_samples)
{
    struct synth_packets *packets = mem_zeroed(1, sizeof *packets);
    packets->plan = plan;
    packets->packet_samples = packet_samples;
    packets->packet_bytes = PACKET_COUNTER_BYTES + packet_samples * plan->sample_bytes;
    packets->socket = -1;
    packets->slots = mem_zeroed(BATCH_PACKETS, packets->packet_bytes);
    return packets;
}

void synth_packets_destroy(struct synth_packets *packets)
{
    if (!packets)
        return;
    if (packets->socket >= 0)
        close(packets->socket);

    for (size_t i = 0; i < SYNTH_FAULTS_MAX; i++)
        free(packets->held[i].bytes);
    free(packets->slots);
    free(packets);
}

struct synth_packets *synth_packets_to_pcap(const struct synth_plan *plan, size_t packet_samples,
                                            struct sink *sink)
{
    /* Nanosecond times, version 2.4, no time zone, the snap length, Ethernet. */
    const uint32_t header[] = {htole32(0xA1B23C4D), htole32(4 << 16 | 2), 0, 0, htole32(1 << 18),
                               htole32(1)};
    struct synth_packets *packets = create(plan, packet_samples);
    packets->sink = sink;
    sink_write(sink, header, sizeof header);
    return packets;
}

struct synth_packets *synth_packets_to_udp(const struct synth_plan *plan, size_t packet_samples,
                                           const char *address, struct error *err)
{
    struct synth_packets *packets = create(plan, packet_samples);
    packets->address = address;
    if (!endpoint_resolve(address, &packets->peer, &packets->peer_bytes, err)) {
        error_prefix(err, "%s", address);
    } else {
        /* Not connected, so that a receiver may come and go as it would with an FPGA. */
        packets->socket = socket(packets->peer.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
        if (packets->socket >= 0)
            return packets;
        error_set(err, "%s: cannot open a socket: %s", address, strerror(errno));
    }
    synth_packets_destroy(packets);
    return NULL;
}

static uint16_t ip_checksum(const struct iphdr *header)
{
    uint16_t words[sizeof *header / 2];
    memcpy(words, header, sizeof words);
    uint32_t sum = 0;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        sum += words[i];
    sum = (sum & 0xFFFF) + (sum >> 16);
    return (uint16_t) ~(sum + (sum >> 16));
}

/* From 192.0.2.1 to 192.0.2.2, addresses that are set aside for examples. */
static void store_packet(const struct synth_packets *packets, struct iovec payload)
{
    const size_t udp_bytes = sizeof(struct udphdr) + payload.iov_len;
    const struct ether_header ethernet = {
        {2, 0, 0, 0, 0, 2}, {2, 0, 0, 0, 0, 1}, htons(ETHERTYPE_IP)};
    struct iphdr ip = {.ihl = sizeof ip / 4,
                       .version = 4,
                       .tot_len = htons((uint16_t)(sizeof ip + udp_bytes)),
                       .frag_off = htons(IP_DF),
                       .ttl = IPDEFTTL,
                       .protocol = IPPROTO_UDP,
                       .saddr = htonl(0xC0000201),
                       .daddr = htonl(0xC0000202)};
    ip.check = ip_checksum(&ip);
    const struct udphdr udp = {
        .source = htons(PCAP_PORT), .dest = htons(PCAP_PORT), .len = htons((uint16_t)udp_bytes)};
    const double samples = (double)(packets->number * packets->packet_samples);
    const uint64_t ns = (uint64_t)llround(samples * 1e9 / packets->plan->rate_hz);
    const uint32_t length = htole32((uint32_t)(sizeof ethernet + sizeof ip + udp_bytes));
    const uint32_t record[] = {htole32((uint32_t)(ns / 1000000000)),
                               htole32((uint32_t)(ns % 1000000000)), length, length};
    sink_write(packets->sink, record, sizeof record);
    sink_write(packets->sink, &ethernet, sizeof ethernet);
    sink_write(packets->sink, &ip, sizeof ip);
    sink_write(packets->sink, &udp, sizeof udp);
    sink_write(packets->sink, payload.iov_base, payload.iov_len);
}

static void emit(struct synth_packets *packets, struct iovec payload)
{
    if (packets->sink)
        store_packet(packets, payload);
    else
        packets->queue[packets->queued++] = payload;
}

/* Sends what is queued, and moves the packet that is being filled to the first slot. */
static bool send_queue(struct synth_packets *packets, struct error *err)
{
    struct mmsghdr messages[COUNT_OF(packets->queue)];
    for (size_t i = 0; i < packets->queued; i++)
        messages[i] = (struct mmsghdr){.msg_hdr = {.msg_name = &packets->peer,
                                                   .msg_namelen = packets->peer_bytes,
                                                   .msg_iov = &packets->queue[i],
                                                   .msg_iovlen = 1}};
    for (size_t done = 0; done < packets->queued;) {
        const int sent =
            sendmmsg(packets->socket, messages + done, (unsigned)(packets->queued - done), 0);
        if (sent < 0 && errno != EINTR)
            return FAIL(err, "%s: cannot send: %s", packets->address, strerror(errno));
        done += (size_t)MAX(sent, 0);
    }
    if (packets->filled)
        memmove(packets->slots, packets->slots + packets->slot * packets->packet_bytes,
                PACKET_COUNTER_BYTES + packets->filled);
    packets->queued = packets->slot = 0;
    return true;
}

static void release_held(struct synth_packets *packets, uint64_t up_to)
{
    for (size_t i = 0; i < packets->plan->fault_count; i++) {
        struct held_packet *held = &packets->held[i];
        if (held->length && held->due <= up_to) {
            emit(packets, (struct iovec){held->bytes, held->length});
            held->length = 0;
        }
    }
}

static void close_packet(struct synth_packets *packets)
{
    const struct synth_plan *plan = packets->plan;
    uint8_t *bytes = packets->slots + packets->slot++ * packets->packet_bytes;
    const size_t length = PACKET_COUNTER_BYTES + packets->filled;
    const uint32_t counter = htonl((uint32_t)packets->number);
    memcpy(bytes, &counter, sizeof counter);
    bool on_time = true;
    for (unsigned i = 0; i < plan->fault_count; i++) {
        const struct synth_fault *fault = &plan->faults[i];
        const uint64_t first = synth_plan_samples(plan, fault->row) / packets->packet_samples;
        if (fault->kind < SYNTH_PACKET_LOST || packets->number < first)
            continue;
        const uint64_t reach = first + (uint64_t)fault->value;
        if (fault->kind == SYNTH_PACKET_LOST) {
            on_time = on_time && packets->number >= reach;
        } else if (packets->number == first) {
            packets->held[i] = (struct held_packet){mem_aligned(length), length, reach};
            memcpy(packets->held[i].bytes, bytes, length);
            on_time = on_time && fault->kind == SYNTH_PACKET_REPEATED;
        }
    }
    if (on_time)
        emit(packets, (struct iovec){bytes, length});
    release_held(packets, packets->number);
    packets->number++;
    packets->filled = 0;
}

bool synth_packets_add(struct synth_packets *packets, const uint8_t *samples, size_t count,
                       struct error *err)
{
    const size_t room = packets->packet_bytes - PACKET_COUNTER_BYTES;
    for (size_t left = count * packets->plan->sample_bytes; left;) {
        const size_t part = MIN(left, room - packets->filled);
        uint8_t *packet = packets->slots + packets->slot * packets->packet_bytes;
        memcpy(packet + PACKET_COUNTER_BYTES + packets->filled, samples, part);
        packets->filled += part;
        samples += part;
        left -= part;
        if (packets->filled == room)
            close_packet(packets);
        if (packets->slot == BATCH_PACKETS && !send_queue(packets, err))
            return false;
    }
    return send_queue(packets, err);
}

bool synth_packets_finish(struct synth_packets *packets, struct error *err)
{
    if (packets->filled)
        close_packet(packets);
    release_held(packets, UINT64_MAX);
    return send_queue(packets, err);
}
