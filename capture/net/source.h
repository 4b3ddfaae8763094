/* What a source of packets implements: a file, an interface or a socket. */
#ifndef CAPTURE_NET_SOURCE_H
#define CAPTURE_NET_SOURCE_H

#include "base/error.h"
#include "capture/net/filter.h"

#include <pcap/pcap.h>
#include <time.h>

enum { SOURCE_SNAP_BYTES = 262144, SOURCE_WAIT_MS = 20 };

/* Recordings store these numbers. */
enum packet_event_kind {
    PACKET_EVENT_FRAME = 0,
    PACKET_EVENT_DROPS = 1,   /* the kernel dropped `count` packets here */
    PACKET_EVENT_BROKEN = 2,  /* `count` datagrams of the stream came without their UDP header */
    PACKET_EVENT_TIMEOUT = 3, /* packets that are still missing are waited for no longer */
    PACKET_EVENT_IDLE = 4,    /* nothing came for SOURCE_WAIT_MS or somewhat longer */
    PACKET_EVENT_END = 5,
    PACKET_EVENT_INTERFACE_DROPS = 6, /* the network card dropped `count` frames of any flow */
};

struct packet_event {
    enum packet_event_kind kind;
    struct slice frame; /* holds until the next event */
    uint64_t count;
    int64_t time_ns;    /* since 1970 */
    uint32_t interface; /* which of a pcapng file's several interfaces, from 1; otherwise 0 */
};

struct packet_source {
    void *context;
    pcap_t *pcap; /* gives the link type; the source's own */
    /* Its packets arrive now: it can be recorded, and a missing packet is awaited by the clock. */
    bool live_network;
    bool (*next)(void *context, struct packet_event *event, struct error *err);
    void (*close)(void *context);
    struct filter_link link;
};

/* `header` comes from a handle with nanosecond precision. */
static inline struct packet_event source_frame(const struct pcap_pkthdr *header,
                                               const uint8_t *bytes)
{
    const size_t length = header->len > header->caplen ? header->len : header->caplen;
    const uint64_t time_ns =
        (uint64_t)header->ts.tv_sec * 1000000000 + (uint64_t)header->ts.tv_usec;
    return (struct packet_event){
        PACKET_EVENT_FRAME, {bytes, header->caplen, length}, .time_ns = (int64_t)time_ns};
}

static inline int64_t source_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

#endif
