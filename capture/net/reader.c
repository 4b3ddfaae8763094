/* Draws events from the source until a block is due, and keeps a failure back until all that came
 * before it has been delivered. */
#include "capture/net/reader.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "capture/formats/signal_list.h"
#include "capture/net/reassembly/intake.h"

#include <stdlib.h>

enum { PREVIEW_EVENTS = 256, FLOW_SURVEY_EVENTS = 1000000 };
static const double BLOCK_WAIT_S = 0.05, IDLE_WAIT_S = 0.1, FLOW_SURVEY_S = 1;
static const int64_t MISSING_WAIT_NS = 500000000;

struct packet_reader {
    struct packet_source source;
    struct payload_layout layout;
    struct signal_list signals;
    struct packet_stats stats;
    struct intake *intake;
    struct sequence *sequence;
    struct sample_queue *queue;

    uint64_t wait;                 /* as sequence_wait() */
    int64_t wait_began_ns, now_ns; /* by when packets came, not when their turn came */
    bool stalls;                   /* the source has been seen to, or may */
    bool ended, failed;
    bool misread; /* the failure shows that the options do not fit the stream */
    struct error failure;
};

/* Keeps the first failure. */
static void fail(struct packet_reader *reader, const struct error *err)
{
    if (!reader->failed)
        reader->failure = *err;
    reader->failed = true;
}

static void take_event(struct packet_reader *reader)
{
    struct packet_event event;
    struct error err;
    if (!reader->source.next(reader->source.context, &event, &err) ||
        !intake_event(reader->intake, &event, &err)) {
        fail(reader, &err);
        return;
    }
    if (event.kind == PACKET_EVENT_FRAME || event.kind == PACKET_EVENT_IDLE)
        reader->now_ns = event.kind == PACKET_EVENT_FRAME ? event.time_ns : source_now_ns();
    reader->ended = event.kind == PACKET_EVENT_END;
    reader->stalls |= event.kind == PACKET_EVENT_IDLE;
}

/* Reads on for a while, so that the list shows which flow is the large one. */
static void refuse_flows(struct packet_reader *reader)
{
    const double deadline_s = monotonic_s() + FLOW_SURVEY_S;
    for (size_t i = 0; i < FLOW_SURVEY_EVENTS && !reader->ended && !reader->failed &&
                       !(reader->stalls && monotonic_s() > deadline_s);
         i++)
        take_event(reader);
    intake_explain_clash(reader->intake, &reader->failure);
    reader->failed = reader->misread = true;
}

static void check_options_fit(struct packet_reader *reader)
{
    struct error err;
    if (intake_clashes(reader->intake)) {
        refuse_flows(reader);
    } else if (!sequence_check(reader->sequence, &err) || !intake_check(reader->intake, &err)) {
        fail(reader, &err);
        reader->misread = true;
    } else if (!sample_queue_check(reader->queue, &err)) {
        fail(reader, &err);
    }
}

static bool check_received(const struct packet_reader *reader, struct error *err)
{
    if (!reader->stats.received) {
        intake_explain_nothing(reader->intake, err);
        return false;
    }
    return !sample_queue_empty(reader->queue) ||
           FAIL(err, "no packet reaches past its header; check --header, --trailer and --counter, "
                     "and capture whole packets (tcpdump -s 0)");
}

static void finish(struct packet_reader *reader)
{
    struct error err;
    if (!intake_finish(reader->intake, &err))
        fail(reader, &err);
    sequence_finish(reader->sequence);
    check_options_fit(reader);
    if (!check_received(reader, &err))
        fail(reader, &err);
    reader->ended = true;
}

static void advance(struct packet_reader *reader)
{
    take_event(reader);
    check_options_fit(reader);
    if (reader->ended || reader->failed)
        finish(reader);
}

/* On a slow or quiet stream the window would take too long to fill. */
static void limit_wait(struct packet_reader *reader)
{
    const uint64_t wait = sequence_wait(reader->sequence);
    struct error err;
    if (wait != reader->wait) {
        reader->wait = wait;
        reader->wait_began_ns = reader->now_ns;
    } else if (wait && reader->now_ns - reader->wait_began_ns > MISSING_WAIT_NS &&
               !intake_event(reader->intake, &(struct packet_event){.kind = PACKET_EVENT_TIMEOUT},
                             &err)) {
        fail(reader, &err);
    }
}

/* Goes on until a block can be filled, or it is time to hand over what there is. */
static void gather(struct packet_reader *reader, const struct capture_block *block)
{
    const double began_s = monotonic_s();
    while (!reader->ended && !sample_queue_ready(reader->queue, block)) {
        advance(reader);
        if (!reader->stalls)
            continue;
        if (reader->source.live_network)
            limit_wait(reader);
        if (monotonic_s() - began_s >
            (sample_queue_pending(reader->queue) ? BLOCK_WAIT_S : IDLE_WAIT_S))
            return;
    }
}

bool packet_reader_read(void *context, struct capture_block *block, struct error *err)
{
    struct packet_reader *reader = context;
    gather(reader, block);
    if (sample_queue_take(reader->queue, block))
        return true;
    if (reader->failed) {
        *err = reader->failure;
        return false;
    }
    block->kind = reader->ended ? BLOCK_END : BLOCK_IDLE;
    return true;
}

/* Options that do not fit a file are better refused at once than after a report on garbage. */
static bool preview(struct packet_reader *reader, struct error *err)
{
    for (size_t i = 0; i < PREVIEW_EVENTS && !reader->ended && !reader->stalls; i++)
        advance(reader);
    const bool useless = reader->misread || (reader->failed && sample_queue_empty(reader->queue));
    return !useless || FAIL(err, "%s", reader->failure.text);
}

static bool prepare(struct packet_reader *reader, const struct format_input *input,
                    struct error *err)
{
    if (!payload_resolve(&reader->layout, input->options, err))
        return false;
    reader->stats = (struct packet_stats){.present = true, .counted = reader->layout.counter.bytes};
    reader->queue = sample_queue_create(&reader->layout);
    reader->sequence = sequence_create(&reader->layout, reader->queue, &reader->stats);
    reader->intake =
        intake_open(&reader->source, input, &reader->layout, reader->sequence, &reader->stats, err);
    return reader->intake && preview(reader, err);
}

void *packet_reader_open(const struct packet_source *source, const struct format_input *input,
                         struct capture_info *info, struct error *err)
{
    struct packet_reader *reader = mem_zeroed(1, sizeof *reader);
    reader->source = *source;
    reader->stalls = source->live_network;
    if (!prepare(reader, input, err)) {
        packet_reader_close(reader);
        return NULL;
    }
    signal_list_add_numbered(&reader->signals, reader->layout.sample_bits);
    signal_list_publish(&reader->signals, info);
    info->sample_bytes = reader->layout.word_bytes;
    info->unnamed = true;
    info->live |= source->live_network;
    return reader;
}

void packet_reader_close(void *context)
{
    struct packet_reader *reader = context;
    reader->source.close(reader->source.context);
    intake_close(reader->intake);
    if (reader->sequence) {
        sequence_destroy(reader->sequence);
        sample_queue_destroy(reader->queue);
    }
    signal_list_free(&reader->signals);
    free(reader);
}

void packet_reader_stats(const void *context, struct capture_stats *stats)
{
    const struct packet_reader *reader = context;
    stats->packets = reader->stats;
    if (reader->source.live_network)
        stats->bytes_read = intake_frame_bytes(reader->intake);
}
