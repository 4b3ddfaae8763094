/* --filter, tested on whole datagrams: run on frames, BPF's `udp port N` misses tagged frames and
 * every fragment but the first. */
#ifndef CAPTURE_NET_FILTER_H
#define CAPTURE_NET_FILTER_H

#include "base/error.h"
#include "capture/net/frame.h"

#include <pcap/pcap.h>

/* What a filter may ask that a frame does not show. */
struct filter_link {
    uint32_t netmask; /* as pcap_compile() wants it; 0: none is known */
    bool outbound;    /* the frames are leaving this machine */
};

struct packet_filter {
    struct bpf_program program;
    bool wants_tags;      /* the expression speaks of VLANs */
    bool wants_direction; /* and of inbound or outbound */
};

/* `pcap` gives the link type. After success, call filter_free(). */
bool filter_compile(struct packet_filter *filter, pcap_t *pcap, const char *text,
                    struct filter_link link, struct error *err);
void filter_free(struct packet_filter *filter);

bool filter_passes(const struct packet_filter *filter, const struct slice *frame);

/* Has the kernel pass what filter_passes() may want, so that other traffic takes no buffer. `dead`
 * is a handle of the same link type. Sets `link`. */
bool filter_install(pcap_t *live, pcap_t *dead, const char *interface, const char *text,
                    struct filter_link *link, struct error *err);

#endif
