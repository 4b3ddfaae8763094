/* pcap:INTERFACE. The kernel's own ring holds the packets while the decoder is busy. */
#include "base/mem.h"
#include "base/os/monotonic.h"
#include "capture/net/filter.h"
#include "capture/net/reader.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

enum { RING_BYTES = 32 << 20, DROP_MARKS_MAX = 64 };
static const char prefix[] = "pcap:";
static const int64_t DROP_POLL_NS = 1000000;
/* The kernel hands over a part-filled block of its ring after at most two timeouts. */
static const int64_t DRAIN_NS = 3 * (int64_t)SOURCE_WAIT_MS * 1000000;

/* The kernel drops at the far end of its ring, so a drop belongs not where it is noticed, but
 * before the first packet that came after that moment. */
struct drop_mark {
    int64_t time_ns;
    uint64_t count, interface_count;
};

struct pcap_interface_source {
    pcap_t *live;
    pcap_t *dead; /* of the same link type, for filters that do not run in the kernel */
    struct filter_link link;
    bool loopback;
    const struct run_context *run;
    double deadline_s;
    int64_t stopped_ns; /* 0: still running */

    struct packet_event pending; /* a frame that drops had to go before */
    bool has_pending;
    unsigned drops_seen, interface_drops_seen;
    int64_t polled_ns;
    struct drop_mark marks[DROP_MARKS_MAX];
    size_t mark_count;
};

static bool sniff(const struct format_input *input)
{
    return strncmp(input->source, prefix, strlen(prefix)) == 0;
}

static void poll_drops(struct pcap_interface_source *interface, int64_t now_ns)
{
    struct pcap_stat stats;
    interface->polled_ns = now_ns;
    if (pcap_stats(interface->live, &stats) != 0)
        return;
    /* On loopback the ring gets each packet as it leaves and again as it arrives. */
    const unsigned drops = interface->loopback ? (stats.ps_drop + 1) / 2 : stats.ps_drop;
    if (drops == interface->drops_seen && stats.ps_ifdrop == interface->interface_drops_seen)
        return;
    /* The clock is read again: the delay that filled the ring may have come since `now_ns`. */
    if (interface->mark_count < DROP_MARKS_MAX)
        interface->marks[interface->mark_count++] = (struct drop_mark){.time_ns = source_now_ns()};
    struct drop_mark *mark = &interface->marks[interface->mark_count - 1];
    mark->count += drops - interface->drops_seen;
    mark->interface_count += stats.ps_ifdrop - interface->interface_drops_seen;
    interface->interface_drops_seen = stats.ps_ifdrop;
    interface->drops_seen = drops;
}

static bool fetch(struct pcap_interface_source *interface, struct packet_event *event,
                  struct error *err)
{
    const int64_t now_ns = source_now_ns();
    if (!interface->stopped_ns) {
        if (run_context_stopped(interface->run) || monotonic_s() >= interface->deadline_s)
            interface->stopped_ns = now_ns;
        if (interface->stopped_ns || llabs(now_ns - interface->polled_ns) >= DROP_POLL_NS)
            poll_drops(interface, now_ns);
    }
    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    const int status = pcap_next_ex(interface->live, &header, &bytes);
    if (status < 0)
        return FAIL(err, "capture failed: %s", pcap_geterr(interface->live));

    *event =
        status ? source_frame(header, bytes) : (struct packet_event){.kind = PACKET_EVENT_IDLE};
    if (interface->stopped_ns && (status ? event->time_ns > interface->stopped_ns
                                         : llabs(now_ns - interface->stopped_ns) > DRAIN_NS))
        event->kind = PACKET_EVENT_END;
    if (event->kind == PACKET_EVENT_IDLE)
        poll(&(struct pollfd){pcap_get_selectable_fd(interface->live), POLLIN, 0}, 1,
             SOURCE_WAIT_MS);
    return true;
}

static bool drops_are_due(const struct pcap_interface_source *interface)
{
    const struct packet_event *event = &interface->pending;
    if (!interface->mark_count || event->kind == PACKET_EVENT_END)
        return interface->mark_count;
    const int64_t marked_ns = interface->marks[0].time_ns;
    return event->kind == PACKET_EVENT_FRAME ? event->time_ns >= marked_ns
                                             : interface->polled_ns - marked_ns > DRAIN_NS;
}

static bool next(void *context, struct packet_event *event, struct error *err)
{
    struct pcap_interface_source *interface = context;
    if (!interface->has_pending && !fetch(interface, &interface->pending, err))
        return false;
    interface->has_pending = drops_are_due(interface);
    if (!interface->has_pending) {
        *event = interface->pending;
        return true;
    }
    struct drop_mark *mark = interface->marks;
    uint64_t *count = mark->count ? &mark->count : &mark->interface_count;
    *event = (struct packet_event){mark->count ? PACKET_EVENT_DROPS : PACKET_EVENT_INTERFACE_DROPS,
                                   .count = *count};
    *count = 0;
    if (!mark->interface_count)
        memmove(mark, mark + 1, --interface->mark_count * sizeof *mark);
    return true;
}

static void close_interface(void *context)
{
    struct pcap_interface_source *interface = context;
    if (interface->live)
        pcap_close(interface->live);
    if (interface->dead)
        pcap_close(interface->dead);
    free(interface);
}

static bool activate(pcap_t *live, struct error *err)
{
    pcap_set_snaplen(live, SOURCE_SNAP_BYTES);
    pcap_set_promisc(live, 1); /* FPGAs often send to a fixed MAC address that is not ours */
    pcap_set_timeout(live, SOURCE_WAIT_MS);
    pcap_set_buffer_size(live, RING_BYTES);
    if (pcap_set_tstamp_precision(live, PCAP_TSTAMP_PRECISION_NANO) != 0)
        return FAIL(err, "cannot capture: this system has no nanosecond time stamps");

    const int status = pcap_activate(live);
    if (status == PCAP_ERROR_PERM_DENIED || status == PCAP_ERROR_PROMISC_PERM_DENIED)
        return FAIL(err, "no permission to capture: run as root or with CAP_NET_RAW, or listen "
                         "with udp://ADDRESS:PORT, which needs no privilege");
    if (status == PCAP_ERROR_NO_SUCH_DEVICE)
        return FAIL(err, "there is no such interface; `ip link` lists them");
    if (status < 0)
        return FAIL(err, "cannot capture: %s",
                    *pcap_geterr(live) ? pcap_geterr(live) : pcap_statustostr(status));
    char cause[PCAP_ERRBUF_SIZE] = "";
    return pcap_setnonblock(live, 1, cause) == 0 || FAIL(err, "cannot capture: %s", cause);
}

static bool start(struct pcap_interface_source *interface, const char *name, const char *filter,
                  struct error *err)
{
    if (!*name)
        return FAIL(err, "name an interface, as in pcap:eth0");
    interface->loopback = strcmp(name, "lo") == 0;
    char cause[PCAP_ERRBUF_SIZE] = "";
    interface->live = pcap_create(name, cause);
    if (!interface->live)
        return FAIL(err, "cannot capture: %s", cause);
    if (!activate(interface->live, err))
        return false;
    interface->dead = pcap_open_dead(pcap_datalink(interface->live), SOURCE_SNAP_BYTES);
    if (!interface->dead)
        return FAIL(err, "cannot capture: out of memory");
    return filter_install(interface->live, interface->dead, name,
                          filter && *filter ? filter : "udp", &interface->link, err);
}

static void *open_interface(const struct format_input *input, struct capture_info *info,
                            struct error *err)
{
    const struct capture_options *options = input->options;
    struct pcap_interface_source *interface = mem_zeroed(1, sizeof *interface);
    const char *name = input->source + strlen(prefix);
    if (!start(interface, name, options->packets.filter, err)) {
        close_interface(interface);
        return NULL;
    }
    interface->run = input->options->run;
    interface->deadline_s = options->duration_s ? monotonic_s() + options->duration_s : INFINITY;
    const struct packet_source source = {interface, interface->dead, true,
                                         next,      close_interface, interface->link};
    return packet_reader_open(&source, input, info, err);
}

const struct capture_format format_pcap_live = {
    .name = "pcap",
    .container = CONTAINER_ADDRESS,
    .sniff = sniff,
    .open = open_interface,
    .read = packet_reader_read,
    .stats = packet_reader_stats,
    .close = packet_reader_close,
};
