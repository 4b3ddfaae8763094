/* Segmentation and receive offload (GSO, GRO) show a capture several datagrams as one. This cuts
 * them apart again where the counter proves it, and passes all payloads on to the reorder window.
 */
#ifndef REASSEMBLY_OFFLOAD_H
#define REASSEMBLY_OFFLOAD_H

#include "capture/net/reassembly/sequence.h"

/* Starts zeroed, but for the first two. */
struct offload {
    const struct payload_layout *layout;
    struct sequence *sequence;

    size_t segment_bytes; /* of the sender's datagrams, once a joined one has been seen */
    size_t single_bytes;  /* the longest payload that has proved to be one datagram */
    struct slice held;    /* a longer one, until the next payload's counter tells what it is */
    uint8_t copy[IP_PAYLOAD_MAX_BYTES];
};

void offload_add(struct offload *offload, const struct slice *payload);

/* Passes on the payload that is held, if there is one. */
void offload_flush(struct offload *offload);

#endif
