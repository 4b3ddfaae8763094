/* The headers of a pcap file, for those who write one. */
#ifndef CAPTURE_NET_PCAP_HEADERS_H
#define CAPTURE_NET_PCAP_HEADERS_H

#include "capture/net/source.h"
#include "capture/wire.h"

enum { PCAP_FILE_HEADER_BYTES = 24, PCAP_RECORD_HEADER_BYTES = 16 };

/* `link_type` is one of libpcap's DLT_ values. */
static inline void pcap_put_file_header(uint8_t *header, int link_type)
{
    enum { LINKTYPE_RAW = 101 }; /* the one supported link type whose number differs in files */
    wire_put(header, 4, false, 0xA1B23C4D); /* times in nanoseconds */
    wire_put(header + 4, 2, false, PCAP_VERSION_MAJOR);
    wire_put(header + 6, 2, false, PCAP_VERSION_MINOR);
    wire_put(header + 8, 8, false, 0);
    wire_put(header + 16, 4, false, SOURCE_SNAP_BYTES);
    wire_put(header + 20, 4, false, link_type == DLT_RAW ? LINKTYPE_RAW : (unsigned)link_type);
}

static inline void pcap_put_record_header(uint8_t *header, int64_t time_ns, size_t captured,
                                          size_t length)
{
    wire_put(header, 4, false, (uint64_t)time_ns / 1000000000);
    wire_put(header + 4, 4, false, (uint64_t)time_ns % 1000000000);
    wire_put(header + 8, 4, false, captured);
    wire_put(header + 12, 4, false, length);
}

#endif
