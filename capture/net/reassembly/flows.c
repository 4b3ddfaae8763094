/* A bounded list of UDP flows. */
#include "capture/net/reassembly/flows.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

enum { LISTED_MAX = 4 };

static bool same_receiver(const struct flow *a, const struct flow *b)
{
    return a->destination_port == b->destination_port && frame_same_hosts(&a->hosts, &b->hosts);
}

static void note_port(struct flows *flows, uint16_t port)
{
    if (flows->port_count && flows->ports[0] == port)
        return;
    for (size_t i = 1; i < flows->port_count; i++)
        flows->several |= flows->ports[i] == port;
    memmove(flows->ports + 1, flows->ports, sizeof flows->ports - sizeof flows->ports[0]);
    flows->ports[0] = port;
    flows->port_count = MIN(flows->port_count + 1, FLOWS_PORTS_REMEMBERED);
}

static struct flow_count *find_flow(struct flows *flows, const struct flow *flow)
{
    for (size_t i = 0; i < flows->count; i++) {
        struct flow_count *entry = &flows->counts[i];
        if (entry->flow.source_port == flow->source_port && same_receiver(&entry->flow, flow))
            return entry;
    }
    struct flow_count *entry;
    if (flows->count < FLOWS_MAX) {
        entry = &flows->counts[flows->count++];
    } else {
        /* The smallest makes room, so that chatter cannot hide a stream that begins late. */
        flows->overflowed = true;
        entry = &flows->counts[1];
        for (size_t i = 2; i < FLOWS_MAX; i++)
            if (flows->counts[i].bytes < entry->bytes)
                entry = &flows->counts[i];
    }
    *entry = (struct flow_count){.flow = *flow};
    return entry;
}

void flows_add(struct flows *flows, const struct datagram *datagram)
{
    struct flow_count *entry = find_flow(flows, &datagram->flow);
    entry->packets++;
    entry->bytes += datagram->payload.length;
    flows->several |= !same_receiver(&flows->counts[0].flow, &datagram->flow);
    note_port(flows, datagram->flow.source_port);
}

struct host_text {
    char text[INET6_ADDRSTRLEN];
};

static struct host_text host_text(const struct host_pair *hosts, const uint8_t *address)
{
    struct host_text name = {""};
    inet_ntop(hosts->version == 4 ? AF_INET : AF_INET6, address, name.text, sizeof name.text);
    return name;
}

static void append_flow(const struct flow_count *entry, char *text, size_t text_bytes)
{
    const struct flow *flow = &entry->flow;
    const struct host_pair *hosts = &flow->hosts;
    const char *open = hosts->version == 4 ? "" : "[", *close = hosts->version == 4 ? "" : "]";
    text_append(text, text_bytes, "%s%s%s:%u > %s%s%s:%u (%s packet%s, %s bytes)", open,
                host_text(hosts, hosts->source).text, close, flow->source_port, open,
                host_text(hosts, hosts->destination).text, close, flow->destination_port,
                units_count(entry->packets).text, units_plural(entry->packets),
                units_count(entry->bytes).text);
}

/* Names no more than it takes to tell the first flow from the others. */
static void append_filter(const struct flow_count *counts, size_t count, char *text,
                          size_t text_bytes)
{
    const struct flow *chosen = &counts[0].flow;
    const struct host_pair *hosts = &chosen->hosts;
    bool by_source = false, by_destination = false, by_port = false;
    for (size_t i = 1; i < count; i++) {
        const struct flow *other = &counts[i].flow;
        if (other->destination_port != chosen->destination_port)
            continue;
        if (other->hosts.version != hosts->version ||
            memcmp(other->hosts.source, hosts->source, sizeof hosts->source) != 0)
            by_source = true;
        else if (!frame_same_hosts(&other->hosts, hosts))
            by_destination = true;
        else
            by_port = true;
    }
    text_append(text, text_bytes, "--filter 'udp dst port %u", chosen->destination_port);
    if (by_source)
        text_append(text, text_bytes, " and src host %s", host_text(hosts, hosts->source).text);
    if (by_destination)
        text_append(text, text_bytes, " and dst host %s",
                    host_text(hosts, hosts->destination).text);
    if (by_port)
        text_append(text, text_bytes, " and src port %u", chosen->source_port);
    text_append(text, text_bytes, "'");
}

static int by_falling_size(const void *a, const void *b)
{
    const struct flow_count *left = a, *right = b;
    if (left->bytes != right->bytes)
        return left->bytes < right->bytes ? 1 : -1;
    return left->flow.destination_port - right->flow.destination_port;
}

void flows_describe(const struct flows *flows, char *text, size_t text_bytes)
{
    struct flows sorted = *flows;
    qsort(sorted.counts, sorted.count, sizeof sorted.counts[0], by_falling_size);
    for (size_t i = 0; i < MIN(sorted.count, LISTED_MAX); i++) {
        text_append(text, text_bytes, "%s", i ? ", " : "");
        append_flow(&sorted.counts[i], text, text_bytes);
    }
    if (sorted.count > LISTED_MAX)
        text_append(text, text_bytes, " and %s%zu more", sorted.overflowed ? "over " : "",
                    sorted.count - LISTED_MAX);
    text_append(text, text_bytes, "; to take the largest, give ");
    append_filter(sorted.counts, sorted.count, text, text_bytes);
}
