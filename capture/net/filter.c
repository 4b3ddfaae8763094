/* BPF expressions, compiled and run by libpcap. */
#include "capture/net/filter.h"

#include "base/string_buffer.h"

#include <arpa/inet.h>
#include <netpacket/packet.h>
#include <stdlib.h>
#include <string.h>

/* SKF_AD_OFF + SKF_AD_PKTTYPE. The kernel's header cannot be included beside libpcap's. */
#define LINUX_PACKET_TYPE_OFFSET 0xFFFFF004u

/* Only the kernel knows a frame's direction, and libpcap runs the first frames of a capture through
 * the filter itself. So the load of the direction becomes a constant. Returns whether it has one.
 */
static bool fix_direction(struct bpf_program *program, bool outbound)
{
    bool found = false;
    for (struct bpf_insn *at = program->bf_insns; at < program->bf_insns + program->bf_len; at++) {
        if (BPF_CLASS(at->code) != BPF_LD || BPF_MODE(at->code) != BPF_ABS ||
            at->k != LINUX_PACKET_TYPE_OFFSET)
            continue;
        *at = (struct bpf_insn){BPF_LD | BPF_IMM, .k = outbound ? PACKET_OUTGOING : PACKET_HOST};
        found = true;
    }
    return found;
}

bool filter_compile(struct packet_filter *filter, pcap_t *pcap, const char *text,
                    struct filter_link link, struct error *err)
{
    filter->wants_tags = strstr(text, "vlan") != NULL;
    if (pcap_compile(pcap, &filter->program, text, 1, link.netmask) != 0)
        return FAIL(err,
                    "--filter '%s': %s; it takes tcpdump's syntax, such as 'udp dst port 5000'",
                    text, pcap_geterr(pcap));
    filter->wants_direction = fix_direction(&filter->program, link.outbound);
    return true;
}

void filter_free(struct packet_filter *filter)
{
    pcap_freecode(&filter->program);
}

bool filter_passes(const struct packet_filter *filter, const struct slice *frame)
{
    const struct pcap_pkthdr header = {.caplen = (uint32_t)frame->captured,
                                       .len = (uint32_t)frame->length};
    return pcap_offline_filter(&filter->program, &header, frame->bytes) != 0;
}

/* pcap_compile() does not say in which byte order it wants a netmask, and pcap_lookupnet()'s is not
 * always the one. So try it on the network's own broadcast address. */
static uint32_t find_netmask(const char *interface)
{
    char ignored[PCAP_ERRBUF_SIZE];
    bpf_u_int32 network, mask;
    pcap_t *dead = NULL;
    if (pcap_lookupnet(interface, &network, &mask, ignored) != 0 ||
        !(dead = pcap_open_dead(DLT_RAW, PLAIN_HEADERS_MAX_BYTES)))
        return 0;
    struct flow flow = {.hosts.version = 4};
    memcpy(flow.hosts.destination, &(uint32_t){network | ~mask}, 4);
    uint8_t headers[PLAIN_HEADERS_MAX_BYTES];
    const size_t bytes = frame_put_headers(&flow, 0, headers);
    struct packet_filter filter;
    struct error unused;
    if (filter_compile(&filter, dead, "ip broadcast", (struct filter_link){.netmask = mask},
                       &unused)) {
        mask = filter_passes(&filter, &(struct slice){headers, bytes, bytes}) ? mask : ntohl(mask);
        filter_free(&filter);
    }
    pcap_close(dead);
    return mask;
}

/* libpcap's optimiser refuses an expression that no packet can meet. */
static bool allows(pcap_t *dead, const char *text, const char *direction, struct filter_link link)
{
    char *both = string_format("%s and (%s)", direction, text);
    struct packet_filter filter;
    struct error ignored;
    const bool possible = filter_compile(&filter, dead, both, link, &ignored);
    free(both);
    if (possible)
        filter_free(&filter);
    return possible;
}

static bool set_direction(pcap_t *live, pcap_t *dead, const char *text, struct filter_link *link,
                          struct error *err)
{
    link->outbound = allows(dead, text, "outbound", *link);
    if (link->outbound && allows(dead, text, "inbound", *link))
        return FAIL(err,
                    "--filter '%s': inbound or outbound must hold for the whole filter, as in "
                    "'inbound and udp port 5000'",
                    text);
    return pcap_setdirection(live, link->outbound ? PCAP_D_OUT : PCAP_D_IN) == 0 ||
           FAIL(err, "--filter '%s': %s", text, pcap_geterr(live));
}

bool filter_install(pcap_t *live, pcap_t *dead, const char *interface, const char *text,
                    struct filter_link *link, struct error *err)
{
    /* Fragments and IPv6 extension headers come first: `vlan` shifts the offsets after it. */
    static const char undecidable[] =
        "(ip and ip[9] = 17 and ip[6:2] & 0x3fff != 0) or "
        "(ip6 and (ip6[6] = 44 or ip6[6] = 0 or ip6[6] = 43 or ip6[6] = 60))";
    *link = (struct filter_link){.netmask = find_netmask(interface)};
    struct packet_filter filter;
    if (!filter_compile(&filter, live, text, *link, err))
        return false;
    filter_free(&filter);
    if (filter.wants_direction && !set_direction(live, dead, text, link, err))
        return false;

    /* The kernel looks past one VLAN tag, but not past a second. */
    const char *tagged = pcap_datalink(live) == DLT_EN10MB ? "ether[12:2] = 0x8100 or " : "";
    char *wider = string_format("%s%s or (%s)", tagged, undecidable, text);
    bool ok = filter_compile(&filter, live, wider, *link, err);
    free(wider);
    if (!ok)
        return false;
    ok = pcap_setfilter(live, &filter.program) == 0 ||
         FAIL(err, "--filter '%s': %s", text, pcap_geterr(live));
    filter_free(&filter);
    return ok;
}
