/* A capture on several interfaces, as with `tcpdump -i any`, shows a datagram on a port and again
 * on its bridge, bond or VLAN. A counter shows that; this is for streams without one. */
#ifndef REASSEMBLY_DUPLICATES_H
#define REASSEMBLY_DUPLICATES_H

#include "base/error.h"
#include "capture/net/frame.h"

enum { DUPLICATES_REMEMBERED = 256 };

/* Starts zeroed. */
struct duplicates {
    uint32_t interface;                   /* that the stream was first seen on */
    uint32_t crcs[DUPLICATES_REMEMBERED]; /* of the latest datagrams there */
    uint64_t count;
    uint64_t run, repeated_runs; /* of equal datagrams in a row */
    bool had_single;
};

/* True if the datagram was already seen on another interface. */
bool duplicates_seen(struct duplicates *duplicates, uint32_t interface,
                     const struct slice *payload);

/* For a capture that does not name its interfaces: fails if every datagram has come twice. */
bool duplicates_check(const struct duplicates *duplicates, struct error *err);

#endif
