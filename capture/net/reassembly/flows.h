/* Who sends to whom: notices a second stream, and lists them all with a filter to pick one. */
#ifndef CAPTURE_NET_REASSEMBLY_FLOWS_H
#define CAPTURE_NET_REASSEMBLY_FLOWS_H

#include "capture/net/frame.h"

enum { FLOWS_MAX = 64, FLOWS_PORTS_REMEMBERED = 4 };

/* Starts zeroed. */
struct flows {
    struct flow_count {
        struct flow flow;
        uint64_t packets, bytes;
    } counts[FLOWS_MAX]; /* the first is the first seen */
    size_t count;
    bool overflowed;

    /* A sender that restarts takes a new port. One whose old port comes back is two senders. */
    uint16_t ports[FLOWS_PORTS_REMEMBERED]; /* the latest first */
    size_t port_count;
    bool several;
};

void flows_add(struct flows *flows, const struct datagram *datagram);

/* Appends the largest flows and the --filter that picks the largest. There is at least one. */
void flows_describe(const struct flows *flows, char *text, size_t text_bytes);

#endif
