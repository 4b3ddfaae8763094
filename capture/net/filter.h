/* --filter, tested on whole datagrams: run on frames, BPF's `udp port N` misses tagged frames and
 * every fragment but the first. */
#ifndef CAPTURE_NET_FILTER_H
#define CAPTURE_NET_FILTER_H

#include "base/error.h"
#include "capture/net/frame.h"

#include <pcap/pcap.h>

struct packet_filter {
    struct bpf_program program;
    bool wants_tags; /* the expression speaks of VLANs */
};

/* `pcap` gives the link type. After success, call filter_free(). */
bool filter_compile(struct packet_filter *filter, pcap_t *pcap, const char *text,
                    struct error *err);
void filter_free(struct packet_filter *filter);

bool filter_passes(const struct packet_filter *filter, const struct slice *frame);

/* Has the kernel pass what filter_passes() may want, so that other traffic takes no buffer. */
bool filter_install(pcap_t *live, const char *text, struct error *err);

#endif
