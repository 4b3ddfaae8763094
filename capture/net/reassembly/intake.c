/* What the recording holds is what passed the filter, so a replay needs no filter. */
#include "capture/net/reassembly/intake.h"

#include "base/mem.h"
#include "base/units.h"
#include "capture/net/filter.h"
#include "capture/net/pcap_recorder.h"
#include "capture/net/reassembly/duplicates.h"
#include "capture/net/reassembly/flows.h"
#include "capture/net/reassembly/fragments.h"
#include "capture/net/reassembly/offload.h"

#include <stdlib.h>
#include <string.h>

enum { FRAGMENT_PATIENCE = 8 };

struct intake {
    int link_type;
    bool live_network;
    const char *filter_text; /* NULL: there is no filter */
    struct packet_filter filter;
    struct fragments *fragments;
    struct duplicates duplicates;
    struct offload offload;
    struct sequence *sequence;
    struct packet_stats *stats;

    struct pcap_recorder *recording;
    int64_t time_ns; /* of the latest frame */
    bool recording_failed;
    struct error recording_failure;

    struct flows flows;    /* that the filter passed */
    struct flows rejected; /* counted until it has passed one */
    uint64_t frames, frame_bytes, headless;
    uint8_t rebuilt[LINK_HEADER_MAX_BYTES + PLAIN_HEADERS_MAX_BYTES + IP_PAYLOAD_MAX_BYTES];
};

static bool prepare(struct intake *intake, const struct packet_source *source,
                    const struct format_input *input, struct error *err)
{
    if (!frame_link_supported(intake->link_type))
        return FAIL(err,
                    "its link type is %s; those that can be read are Ethernet, Linux cooked, "
                    "loopback and raw IP",
                    pcap_datalink_val_to_description_or_dlt(intake->link_type));
    const char *filter = input->options->packets.filter;
    if (filter && *filter) {
        if (!filter_compile(&intake->filter, source->pcap, filter, source->link, err))
            return false;
        intake->filter_text = filter;
    }
    if (!intake->live_network || !input->recorder)
        return true;
    intake->recording = pcap_recorder_create(input->recorder, intake->link_type, err);
    return intake->recording != NULL;
}

struct intake *intake_open(const struct packet_source *source, const struct format_input *input,
                           const struct payload_layout *layout, struct sequence *sequence,
                           struct packet_stats *stats, struct error *err)
{
    struct intake *intake = mem_zeroed(1, sizeof *intake);
    intake->link_type = pcap_datalink(source->pcap);
    intake->live_network = source->live_network;
    /* With no counter, only its place in the stream tells where a broken datagram belongs. */
    intake->fragments = fragments_create(stats->counted ? FRAGMENT_PATIENCE : 0);
    intake->offload.layout = layout;
    intake->offload.sequence = intake->sequence = sequence;
    intake->stats = stats;
    if (prepare(intake, source, input, err))
        return intake;
    intake_close(intake);
    return NULL;
}

void intake_close(struct intake *intake)
{
    if (!intake)
        return;
    free(intake->recording);
    if (intake->filter_text)
        filter_free(&intake->filter);
    fragments_destroy(intake->fragments);
    free(intake);
}

static void record(struct intake *intake, struct packet_event event)
{
    if (!intake->recording || intake->recording_failed)
        return;
    event.time_ns = intake->time_ns ? intake->time_ns : source_now_ns();
    intake->recording_failed =
        !pcap_recorder_write(intake->recording, &event, &intake->recording_failure);
}

static void take_note(struct intake *intake, enum packet_event_kind kind, uint64_t count)
{
    record(intake, (struct packet_event){.kind = kind, .count = count});
    if (kind == PACKET_EVENT_IDLE || kind == PACKET_EVENT_END)
        return;
    offload_flush(&intake->offload);
    if (kind == PACKET_EVENT_INTERFACE_DROPS)
        intake->stats->interface_drops += count;
    /* A counter shows whether any of the frames that the interface dropped were the stream's. */
    if (kind == PACKET_EVENT_TIMEOUT)
        sequence_flush(intake->sequence);
    else if (kind != PACKET_EVENT_INTERFACE_DROPS || !intake->stats->counted)
        sequence_interrupt(intake->sequence, kind == PACKET_EVENT_BROKEN ? GAP_TRUNCATED : GAP_LOST,
                           count);
}

/* The datagram as one frame with plain headers. */
static struct slice rebuild(struct intake *intake, const struct ip_packet *packet,
                            const struct datagram *datagram, bool keep_tags)
{
    uint8_t *out = intake->rebuilt;
    size_t at = packet->link.length;
    if (keep_tags)
        memcpy(out, packet->link.bytes, at);
    else
        at = frame_put_untagged(intake->link_type, &packet->link, out);
    const struct slice *payload = &datagram->payload;
    at += frame_put_headers(&datagram->flow, payload->length, out + at);
    memcpy(out + at, payload->bytes, payload->captured);
    return (struct slice){out, at + payload->captured, at + payload->length};
}

/* `frame` is NULL for a datagram that was joined from fragments. */
static bool passes_filter(struct intake *intake, const struct ip_packet *packet,
                          const struct datagram *datagram, const struct slice *frame)
{
    if (!intake->filter_text)
        return true;
    const bool keep_tags = intake->filter.wants_tags;
    if (frame && !packet->extended && (keep_tags || !packet->tagged))
        return filter_passes(&intake->filter, frame);
    const struct slice plain = rebuild(intake, packet, datagram, keep_tags);
    return filter_passes(&intake->filter, &plain);
}

/* Mixing flows is safe only where the user chose them and a counter would show a mistake. */
bool intake_clashes(const struct intake *intake)
{
    return intake->flows.several && !(intake->filter_text && intake->stats->counted);
}

/* False for a datagram that is not the stream's. */
static bool select_datagram(struct intake *intake, const struct ip_packet *packet,
                            const struct slice *frame, struct datagram *datagram)
{
    if (!frame_parse_udp(packet, datagram)) {
        /* With no ports to go by, its hosts must do, unless a counter will show it missing. */
        intake->headless++;
        if (!intake->stats->counted && intake->flows.count &&
            frame_same_hosts(&packet->hosts, &intake->flows.counts[0].flow.hosts))
            take_note(intake, PACKET_EVENT_BROKEN, 1);
        return false;
    }
    if (!datagram->payload.length)
        return false;
    if (passes_filter(intake, packet, datagram, frame))
        return true;
    if (!intake->flows.count)
        flows_add(&intake->rejected, datagram);
    return false;
}

static void take_datagram(struct intake *intake, const struct ip_packet *packet,
                          const struct datagram *datagram, const struct slice *frame)
{
    const bool may_be_copy = packet->interface || intake->link_type == DLT_LINUX_SLL;
    if (may_be_copy && !intake->stats->counted &&
        duplicates_seen(&intake->duplicates, packet->interface, &datagram->payload))
        return;
    if (intake->recording) {
        const struct slice whole = frame ? *frame : rebuild(intake, packet, datagram, true);
        record(intake, (struct packet_event){.kind = PACKET_EVENT_FRAME, .frame = whole});
    }
    flows_add(&intake->flows, datagram);
    if (intake_clashes(intake))
        return;
    offload_add(&intake->offload, &datagram->payload);
}

static void take_joined(struct intake *intake)
{
    struct ip_packet packet;
    struct datagram datagram;
    while (fragments_take(intake->fragments, &packet))
        if (select_datagram(intake, &packet, NULL, &datagram))
            take_datagram(intake, &packet, &datagram, NULL);
}

static void take_frame(struct intake *intake, const struct slice *frame, uint32_t interface)
{
    intake->frames++;
    intake->frame_bytes += frame->captured;
    struct ip_packet packet;
    struct datagram datagram;
    if (!frame_parse(intake->link_type, frame, &packet))
        return;
    packet.interface ^= interface << 16;
    if (packet.fragment) {
        fragments_add(intake->fragments, &packet);
        take_joined(intake);
    } else if (select_datagram(intake, &packet, frame, &datagram)) {
        fragments_pass(intake->fragments, &packet.hosts);
        take_joined(intake);
        take_datagram(intake, &packet, &datagram, frame);
    }
}

static bool check_recording(const struct intake *intake, struct error *err)
{
    return !intake->recording_failed || FAIL(err, "%s", intake->recording_failure.text);
}

bool intake_event(struct intake *intake, const struct packet_event *event, struct error *err)
{
    if (event->kind == PACKET_EVENT_FRAME) {
        intake->time_ns = event->time_ns;
        take_frame(intake, &event->frame, event->interface);
    } else {
        take_note(intake, event->kind, event->count);
    }
    return check_recording(intake, err);
}

bool intake_finish(struct intake *intake, struct error *err)
{
    fragments_finish(intake->fragments);
    take_joined(intake);
    offload_flush(&intake->offload);
    return check_recording(intake, err);
}

bool intake_check(const struct intake *intake, struct error *err)
{
    return intake->link_type != DLT_LINUX_SLL || duplicates_check(&intake->duplicates, err);
}

uint64_t intake_frame_bytes(const struct intake *intake)
{
    return intake->frame_bytes;
}

void intake_explain_clash(const struct intake *intake, struct error *err)
{
    error_set(err, "%s several UDP flows: ", intake->filter_text ? "--filter leaves" : "there are");
    flows_describe(&intake->flows, err->text, sizeof err->text);
}

void intake_explain_nothing(const struct intake *intake, struct error *err)
{
    const struct units_text frames = units_count(intake->frames);
    const char *plural = units_plural(intake->frames);
    if (intake->rejected.count) {
        error_set(err, "--filter '%s' matches no packet of: ", intake->filter_text);
        flows_describe(&intake->rejected, err->text, sizeof err->text);
    } else if (intake->headless) {
        error_set(err,
                  "no UDP header is whole in its %s packet%s; capture whole packets "
                  "(tcpdump -s 0) and all IP fragments",
                  frames.text, plural);
    } else if (intake->frames) {
        error_set(err, "there is no UDP data in its %s packet%s", frames.text, plural);
    } else if (intake->live_network) {
        error_set(err, "no packet came; check the sender's address and port%s and the firewall",
                  intake->filter_text ? ", --filter" : "");
    } else {
        error_set(err, "it holds no packets");
    }
}
