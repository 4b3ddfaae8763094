/* BPF expressions, compiled and run by libpcap. */
#include "capture/net/filter.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

bool filter_compile(struct packet_filter *filter, pcap_t *pcap, const char *text, struct error *err)
{
    filter->wants_tags = strstr(text, "vlan") != NULL;
    return pcap_compile(pcap, &filter->program, text, 1, PCAP_NETMASK_UNKNOWN) == 0 ||
           FAIL(err, "--filter '%s': %s; it takes tcpdump's syntax, such as 'udp dst port 5000'",
                text, pcap_geterr(pcap));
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

bool filter_install(pcap_t *live, const char *text, struct error *err)
{
    /* Fragments and IPv6 extension headers come first: `vlan` shifts the offsets after it. */
    static const char undecidable[] =
        "(ip and ip[9] = 17 and ip[6:2] & 0x3fff != 0) or "
        "(ip6 and (ip6[6] = 44 or ip6[6] = 0 or ip6[6] = 43 or ip6[6] = 60))";
    struct packet_filter filter;
    if (!filter_compile(&filter, live, text, err))
        return false;
    filter_free(&filter);

    /* The kernel looks past one VLAN tag, but not past a second. */
    const char *tagged = pcap_datalink(live) == DLT_EN10MB ? "ether[12:2] = 0x8100 or " : "";
    const size_t bytes = strlen(tagged) + sizeof undecidable + strlen(text) + sizeof " or ()";
    char *wider = mem_zeroed(bytes, 1);
    snprintf(wider, bytes, "%s%s or (%s)", tagged, undecidable, text);
    bool ok = filter_compile(&filter, live, wider, err);
    free(wider);
    if (!ok)
        return false;
    ok = pcap_setfilter(live, &filter.program) == 0 ||
         FAIL(err, "--filter '%s': %s", text, pcap_geterr(live));
    filter_free(&filter);
    return ok;
}
