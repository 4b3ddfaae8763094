/* Frames, joined and filtered, go to the recording, then through the reorder window to blocks. */
#include "capture/net/reader.h"

#include "base/mem.h"
#include "base/stop.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/net/filter.h"
#include "capture/net/flows.h"
#include "capture/net/fragments.h"
#include "capture/net/journal.h"
#include "capture/net/sequence.h"
#include "capture/signal_list.h"

#include <stdlib.h>
#include <string.h>

enum {
    FRAGMENT_PATIENCE = 2, /* short enough for the narrowest useful reorder window */
    FLOW_SURVEY_PACKETS = 1000000,
};
static const double BLOCK_WAIT_S = 0.05, IDLE_WAIT_S = 0.1, MISSING_WAIT_S = 0.5, FLOW_SURVEY_S = 1;

struct packet_reader {
    struct packet_source source;
    int link_type;
    struct layout layout;
    const char *filter_text;
    struct filter filter;
    struct fragments *fragments;
    struct journal *journal;
    struct sequence *sequence;
    struct splice *splice;

    struct flows flows;    /* that the filter passed */
    struct flows rejected; /* tallied until it has passed one */
    struct packet_stats stats;
    uint64_t frames, frame_bytes, headless;
    int64_t time_ns; /* of the latest frame */

    uint64_t wait; /* as sequence_wait() */
    double wait_began_s;
    bool stalls; /* the source has been seen to, or may */
    bool ended, failed;
    struct error failure;

    struct signal_list signals;
    uint8_t rebuilt[LINK_HEADER_MAX_BYTES + PLAIN_HEADERS_MAX_BYTES + IP_PAYLOAD_MAX_BYTES];
};

static void describe(struct packet_reader *reader, struct capture_info *info)
{
    signal_list_add_numbered(&reader->signals, reader->layout.sample_bits);
    signal_list_publish(&reader->signals, info);
    info->sample_bytes = reader->layout.word_bytes;
    info->unnamed = true;
    info->live |= reader->source.on_the_wire;
}

static bool prepare(struct packet_reader *reader, const struct capture_options *options,
                    struct error *err)
{
    if (!frame_link_supported(reader->link_type))
        return FAIL(err,
                    "its link type is %s; those that can be read are Ethernet, Linux cooked, "
                    "loopback and raw IP",
                    pcap_datalink_val_to_description_or_dlt(reader->link_type));
    if (!layout_resolve(&reader->layout, options, err))
        return false;
    const char *filter = options->packets.filter;
    if (filter && *filter) {
        if (!filter_compile(&reader->filter, reader->source.pcap, filter, err))
            return false;
        reader->filter_text = filter;
    }
    if (reader->source.on_the_wire && options->record_path) {
        reader->journal = journal_open(options->record_path, reader->link_type, err);
        if (!reader->journal)
            return false;
    }
    reader->stats = (struct packet_stats){.present = true, .counted = reader->layout.counter.bytes};
    /* With no counter, only its place in the stream tells where a broken datagram belongs. */
    reader->fragments = fragments_create(reader->stats.counted ? FRAGMENT_PATIENCE : 0);
    reader->splice = splice_create(&reader->layout);
    reader->sequence = sequence_create(&reader->layout, reader->splice, &reader->stats);
    return true;
}

void *packet_reader_open(const struct packet_source *source, const struct capture_options *options,
                         struct capture_info *info, struct error *err)
{
    struct packet_reader *reader = mem_zeroed(1, sizeof *reader);
    reader->source = *source;
    reader->link_type = pcap_datalink(source->pcap);
    reader->stalls = source->on_the_wire;
    if (!prepare(reader, options, err)) {
        packet_reader_close(reader);
        return NULL;
    }
    describe(reader, info);
    return reader;
}

void packet_reader_close(void *context)
{
    struct packet_reader *reader = context;
    reader->source.close(reader->source.context);
    if (reader->journal)
        journal_close(reader->journal, &reader->failure);
    if (reader->filter_text)
        filter_free(&reader->filter);
    if (reader->sequence) {
        sequence_destroy(reader->sequence);
        splice_destroy(reader->splice);
        fragments_destroy(reader->fragments);
    }
    signal_list_free(&reader->signals);
    free(reader);
}

void packet_reader_stats(const void *context, struct capture_stats *stats)
{
    const struct packet_reader *reader = context;
    stats->packets = reader->stats;
    if (reader->source.on_the_wire)
        stats->bytes_read = reader->frame_bytes;
}

/* Keeps the first failure. */
static void fail(struct packet_reader *reader, const struct error *err)
{
    if (!reader->failed)
        reader->failure = *err;
    reader->failed = true;
}

static void record(struct packet_reader *reader, struct packet_event event)
{
    struct error err;
    event.time_ns = reader->time_ns ? reader->time_ns : source_now_ns();
    if (reader->journal && !journal_write(reader->journal, &event, &err))
        fail(reader, &err);
}

static void take_note(struct packet_reader *reader, enum event_kind kind, uint64_t count)
{
    record(reader, (struct packet_event){.kind = kind, .count = count});
    if (kind == EVENT_TIMEOUT)
        sequence_flush(reader->sequence);
    else
        sequence_interrupt(reader->sequence, kind == EVENT_DROPS ? GAP_LOST : GAP_TRUNCATED, count);
}

/* The datagram as one frame with plain headers. */
static struct slice rebuild(struct packet_reader *reader, const struct ip_packet *packet,
                            const struct datagram *datagram, bool keep_tags)
{
    uint8_t *out = reader->rebuilt;
    size_t at = packet->link.length;
    if (keep_tags)
        memcpy(out, packet->link.bytes, at);
    else
        at = frame_put_untagged(reader->link_type, &packet->link, out);
    const struct slice *payload = &datagram->payload;
    at += frame_put_headers(&datagram->flow, payload->length, out + at);
    memcpy(out + at, payload->bytes, payload->captured);
    return (struct slice){out, at + payload->captured, at + payload->length};
}

/* `frame` is NULL for a datagram that was joined from fragments. */
static bool passes_filter(struct packet_reader *reader, const struct ip_packet *packet,
                          const struct datagram *datagram, const struct slice *frame)
{
    if (!reader->filter_text)
        return true;
    const bool keep_tags = reader->filter.wants_tags;
    if (frame && !packet->extended && (keep_tags || !packet->tagged))
        return filter_passes(&reader->filter, frame);
    const struct slice plain = rebuild(reader, packet, datagram, keep_tags);
    return filter_passes(&reader->filter, &plain);
}

/* Mixing flows is safe only where the user chose them and a counter would show a mistake. */
static bool flows_clash(const struct packet_reader *reader)
{
    return reader->flows.several && !(reader->filter_text && reader->stats.counted);
}

/* False for a datagram that is not the stream's. */
static bool select_datagram(struct packet_reader *reader, const struct ip_packet *packet,
                            const struct slice *frame, struct datagram *datagram)
{
    if (!frame_parse_udp(packet, datagram)) {
        /* It has no ports to go by, so its hosts must do. */
        reader->headless++;
        if (reader->flows.count &&
            frame_same_hosts(&packet->hosts, &reader->flows.tallies[0].flow.hosts))
            take_note(reader, EVENT_BROKEN, 1);
        return false;
    }
    if (!datagram->payload.length)
        return false;
    if (passes_filter(reader, packet, datagram, frame))
        return true;
    if (!reader->flows.count)
        flows_add(&reader->rejected, datagram);
    return false;
}

static void take_datagram(struct packet_reader *reader, const struct ip_packet *packet,
                          const struct datagram *datagram, const struct slice *frame)
{
    if (reader->journal) {
        const struct slice whole = frame ? *frame : rebuild(reader, packet, datagram, true);
        record(reader, (struct packet_event){.kind = EVENT_FRAME, .frame = whole});
    }
    flows_add(&reader->flows, datagram);
    if (flows_clash(reader))
        return;
    reader->stats.received++;
    sequence_add(reader->sequence, &datagram->payload);
}

static void take_joined(struct packet_reader *reader)
{
    struct ip_packet packet;
    struct datagram datagram;
    while (fragments_take(reader->fragments, &packet))
        if (select_datagram(reader, &packet, NULL, &datagram))
            take_datagram(reader, &packet, &datagram, NULL);
}

static void take_frame(struct packet_reader *reader, const struct slice *frame)
{
    reader->frames++;
    reader->frame_bytes += frame->captured;
    struct ip_packet packet;
    struct datagram datagram;
    if (!frame_parse(reader->link_type, frame, &packet))
        return;
    if (packet.fragment) {
        fragments_add(reader->fragments, &packet);
        take_joined(reader);
    } else if (select_datagram(reader, &packet, frame, &datagram)) {
        fragments_pass(reader->fragments, &packet.hosts);
        take_joined(reader);
        take_datagram(reader, &packet, &datagram, frame);
    }
}

static void take_event(struct packet_reader *reader)
{
    struct packet_event event;
    struct error err;
    if (!reader->source.next(reader->source.context, &event, &err)) {
        fail(reader, &err);
    } else if (event.kind == EVENT_FRAME) {
        reader->time_ns = event.time_ns;
        take_frame(reader, &event.frame);
    } else if (event.kind == EVENT_END) {
        reader->ended = true;
    } else if (event.kind == EVENT_IDLE) {
        reader->stalls = true;
        record(reader, event);
    } else {
        take_note(reader, event.kind, event.count);
    }
}

/* On a slow or quiet stream the window would take too long to fill. */
static void limit_wait(struct packet_reader *reader, double now_s)
{
    const uint64_t wait = sequence_wait(reader->sequence);
    if (wait != reader->wait) {
        reader->wait = wait;
        reader->wait_began_s = now_s;
    } else if (wait && now_s - reader->wait_began_s > MISSING_WAIT_S) {
        take_note(reader, EVENT_TIMEOUT, 0);
    }
}

/* Reads on for a while, so that the list shows which flow is the large one. */
static void refuse_flows(struct packet_reader *reader, struct error *err)
{
    const uint64_t last_frame = reader->frames + FLOW_SURVEY_PACKETS;
    const double deadline_s = stop_clock_s() + FLOW_SURVEY_S;
    while (!reader->ended && !reader->failed && reader->frames < last_frame &&
           !(reader->stalls && stop_clock_s() > deadline_s))
        take_event(reader);
    error_set(err, "%s several UDP flows: ", reader->filter_text ? "--filter leaves" : "there are");
    flows_describe(&reader->flows, err->text, sizeof err->text);
}

static bool check_received(const struct packet_reader *reader, struct error *err)
{
    const struct packet_stats *stats = &reader->stats;
    const struct units_text frames = units_count(reader->frames);
    if (stats->received && (stats->truncated < stats->received || !splice_empty(reader->splice)))
        return true;
    if (stats->received)
        return FAIL(err, "no packet reaches past its header; check --header, --trailer and "
                         "--counter, and capture whole packets (tcpdump -s 0)");
    if (reader->rejected.count) {
        error_set(err, "--filter '%s' matches no packet of: ", reader->filter_text);
        flows_describe(&reader->rejected, err->text, sizeof err->text);
        return false;
    }
    if (reader->headless)
        return FAIL(err,
                    "no UDP header is whole in its %s packet%s; capture whole packets "
                    "(tcpdump -s 0) and all IP fragments",
                    frames.text, units_plural(reader->frames));
    if (reader->frames)
        return FAIL(err, "there is no UDP data in its %s packet%s", frames.text,
                    units_plural(reader->frames));
    if (reader->source.on_the_wire)
        return FAIL(err, "no packet came; check the sender's address and port%s and the firewall",
                    reader->filter_text ? ", --filter" : "");
    return FAIL(err, "it holds no packets");
}

static void finish(struct packet_reader *reader)
{
    struct error err;
    fragments_finish(reader->fragments);
    take_joined(reader);
    sequence_finish(reader->sequence);
    if (!check_received(reader, &err) || !sequence_check(reader->sequence, &err) ||
        !splice_check(reader->splice, &err))
        fail(reader, &err);
    if (reader->journal && !journal_close(reader->journal, &err))
        fail(reader, &err);
    reader->journal = NULL;
    reader->ended = true;
}

/* Takes events until a block can be filled, or it is time to hand over what there is. */
static void gather(struct packet_reader *reader, const struct capture_block *block)
{
    const double began_s = stop_clock_s();
    while (!reader->ended && !splice_ready(reader->splice, block)) {
        struct error err;
        take_event(reader);
        if (flows_clash(reader))
            return;
        if (!sequence_check(reader->sequence, &err) || !splice_check(reader->splice, &err))
            fail(reader, &err);
        if (reader->ended || reader->failed) {
            finish(reader);
        } else if (reader->stalls) {
            const double now_s = stop_clock_s();
            if (reader->source.on_the_wire)
                limit_wait(reader, now_s);
            if (now_s - began_s > (splice_pending(reader->splice) ? BLOCK_WAIT_S : IDLE_WAIT_S))
                return;
        }
    }
}

bool packet_reader_read(void *context, struct capture_block *block, struct error *err)
{
    struct packet_reader *reader = context;
    block->count = 0;
    gather(reader, block);
    if (flows_clash(reader)) {
        /* What is pending may well be of the wrong flow, so it is not delivered. */
        refuse_flows(reader, err);
        return false;
    }
    if (splice_take(reader->splice, block))
        return true;
    if (reader->failed) {
        *err = reader->failure;
        return false;
    }
    block->kind = reader->ended ? BLOCK_END : BLOCK_IDLE;
    return true;
}
