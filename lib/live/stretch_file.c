#include "lib/live/stretch_file.h"

#include "analyze/check.h"
#include "base/mem.h"
#include "capture/net/pcap_headers.h"

#include <string.h>

enum { COUNTER_BYTES_USED = 8, PACKET_BYTES_USUAL = 8192, PAYLOAD_BYTES_MAX = 65000 };

/* A counter that steps back by this much is a sender that began again. */
#define RESTART_STEP ((uint64_t)1 << 40)
#define FIRST_COUNTER ((uint64_t)1 << 62)

static bool is_pcap(const struct kept_stretch *stretch)
{
    return stretch->params.info->sample_bytes && stretch->has_gap;
}

/* A VCD needs times, which a table of one row per clock may lack. */
static bool is_vcd(const struct kept_stretch *stretch)
{
    const struct capture_info *info = stretch->params.info;
    return !info->sample_bytes && !info->per_clock && info->tick_s > 0;
}

const char *stretch_format(const struct kept_stretch *stretch)
{
    return is_pcap(stretch) ? "pcap" : is_vcd(stretch) ? "vcd" : "raw";
}

/* Samples keep their size. Changes carry the mapped lines only, each named after its role. */
static struct writer_layout lay_out(const struct kept_stretch *stretch)
{
    const struct stream_params *params = &stretch->params;
    const struct pinmap *map = &params->map;
    struct writer_layout layout = {.tick_s = params->info->tick_s,
                                   .rate_hz = params->info->rate_hz};
    unsigned top = 0;
    for (unsigned i = 0; i < BUS_BITS_MAX + PIN_COUNT; i++) {
        const bool is_data = i < BUS_BITS_MAX;
        const struct pin_source *source = is_data ? &map->data[i] : &map->pins[i - BUS_BITS_MAX];
        if (!source->connected)
            continue;
        layout.lines[source->position] =
            is_data ? writer_data_names[i] : check_pin_name(params, i - BUS_BITS_MAX);
        top = MAX(top, source->position);
    }
    layout.sample_bytes = params->info->sample_bytes ? params->info->sample_bytes : top / 8 + 1;
    return layout;
}

static void describe_map(const struct kept_stretch *stretch, const struct writer_layout *layout,
                         FILE *out)
{
    char numbers[CAPTURE_LINES_MAX][4];
    struct capture_signal signals[CAPTURE_LINES_MAX];
    for (uint32_t i = 0; i < CAPTURE_LINES_MAX; i++) {
        snprintf(numbers[i], sizeof numbers[i], "%u", i);
        const char *name = is_vcd(stretch) && layout->lines[i] ? layout->lines[i] : numbers[i];
        signals[i] = (struct capture_signal){.name = name, .width = 1, .number = i};
    }
    struct pinmap map = stretch->params.map;
    for (unsigned i = 0; i < BUS_BITS_MAX; i++)
        map.data[i].line = (struct capture_line){map.data[i].position, 0};
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        map.pins[pin].line = (struct capture_line){map.pins[pin].position, 0};
    const struct capture_info info = {
        .signals = signals, .signal_count = CAPTURE_LINES_MAX, .unnamed = !is_vcd(stretch)};
    char text[1024];
    pinmap_describe(&map, &info, &stretch->params.chip, text, sizeof text);
    /* Raw samples have these three pins unless told otherwise. */
    fprintf(out, "map = OBP=none,PBLK=none,MARK=none\nmap = %s\n", text);
}

void stretch_describe_file(const struct kept_stretch *stretch, FILE *out)
{
    const struct capture_info *info = stretch->params.info;
    const struct writer_layout layout = lay_out(stretch);
    fprintf(out, "format = %s\n", stretch_format(stretch));
    if (!is_vcd(stretch))
        fprintf(out, "sample-bytes = %u\n", layout.sample_bytes);
    if (is_pcap(stretch))
        fprintf(out, "counter = 0:%d:be\ncounter-unit = %s\n", COUNTER_BYTES_USED,
                stretch->has_unmeasured_loss ? "packets" : "samples");
    const double rate_hz = is_vcd(stretch) || info->tick_s <= 0 ? info->rate_hz : 1 / info->tick_s;
    if (rate_hz > 0)
        fprintf(out, "rate = %.15g\n", rate_hz);
    describe_map(stretch, &layout, out);
}

/* The block's samples that lie in the stretch. */
static size_t samples_within(const struct kept_stretch *stretch, const struct held_block *block,
                             const uint8_t **samples)
{
    const int64_t tick = MAX(block->tick, stretch->tick);
    const int64_t end_tick = MIN(block->end_tick, stretch->end_tick);
    *samples = block->data + (size_t)(tick - block->tick) * stretch->params.info->sample_bytes;
    return block->kind == BLOCK_SAMPLES && tick < end_tick ? (size_t)(end_tick - tick) : 0;
}

/* The packets are made anew: the kept samples are in order already, and without their headers. */
struct packer {
    struct sink *sink;
    unsigned sample_bytes;
    size_t packet_samples;
    bool counts_packets; /* with unequal packets, such a counter leaves a gap's length open */
    uint64_t counter, sent;
};

/* Without `samples` it is a packet that was cut after its counter. */
static void put_packet(struct packer *packer, const uint8_t *samples, size_t count)
{
    static const struct flow flow = {{4, {192, 0, 2, 1}, {192, 0, 2, 2}}, 5000, 5000};
    uint8_t head[PCAP_RECORD_HEADER_BYTES + PLAIN_HEADERS_MAX_BYTES + COUNTER_BYTES_USED];
    uint8_t *frame = head + PCAP_RECORD_HEADER_BYTES;
    const size_t bytes = count * packer->sample_bytes;
    size_t used = frame_put_headers(&flow, COUNTER_BYTES_USED + bytes, frame);
    wire_put(frame + used, COUNTER_BYTES_USED, true, packer->counter);
    used += COUNTER_BYTES_USED;
    pcap_put_record_header(head, 0, used + (samples ? bytes : 0), used + bytes);
    sink_write(packer->sink, head, PCAP_RECORD_HEADER_BYTES + used);
    if (samples)
        sink_write(packer->sink, samples, bytes);
    packer->counter += packer->counts_packets ? 1 : count;
    packer->sent++;
}

static void put_samples(struct packer *packer, const uint8_t *samples, size_t count)
{
    while (count) {
        const size_t part =
            MIN(count, packer->counts_packets && !packer->sent ? 1 : packer->packet_samples);
        put_packet(packer, samples, part);
        samples += part * packer->sample_bytes;
        count -= part;
    }
}

static void put_gap(struct packer *packer, const struct capture_gap *gap)
{
    if (gap->cause == GAP_RESTART) {
        packer->counter -= RESTART_STEP;
        packer->sent = 0;
    } else if (gap->cause == GAP_TRUNCATED && gap->samples &&
               gap->samples * packer->sample_bytes <= PAYLOAD_BYTES_MAX) {
        put_packet(packer, NULL, gap->samples);
    } else {
        packer->counter += packer->counts_packets ? MAX(gap->packets, 1) : gap->samples;
    }
}

static void write_packets(struct kept_stretch *stretch, struct sink *sink)
{
    const unsigned sample_bytes = stretch->params.info->sample_bytes;
    struct packer packer = {
        .sink = sink,
        .sample_bytes = sample_bytes,
        .packet_samples = stretch->packet_samples
                              ? MIN(stretch->packet_samples, PAYLOAD_BYTES_MAX / sample_bytes)
                              : PACKET_BYTES_USUAL / sample_bytes,
        .counts_packets = stretch->has_unmeasured_loss,
        .counter = FIRST_COUNTER,
    };
    uint8_t header[PCAP_FILE_HEADER_BYTES];
    pcap_put_file_header(header, DLT_RAW);
    sink_write(sink, header, sizeof header);
    for (; stretch->first; stretch_release_first(stretch)) {
        const uint8_t *samples;
        const size_t count = samples_within(stretch, stretch->first, &samples);
        put_samples(&packer, samples, count);
        if (stretch->first->kind == BLOCK_GAP && stretch->first->tick < stretch->end_tick)
            put_gap(&packer, &stretch->first->gap);
    }
}

/* `held` is the latest state. It is written once a later one has come. */
static void put_change(const struct kept_stretch *stretch, struct writer *writer,
                       struct writer_state *held, struct capture_change change)
{
    if (change.tick >= stretch->end_tick)
        return;
    const int64_t tick = MAX(change.tick - stretch->tick, 0);
    if (tick > held->tick)
        writer_change(writer, held);
    *held = (struct writer_state){.tick = tick, .levels = change.levels, .unknown = change.unknown};
}

static void write_levels(struct kept_stretch *stretch, struct sink *sink)
{
    const struct writer_layout layout = lay_out(stretch);
    struct writer *writer =
        writer_create(writer_format_named(stretch_format(stretch)), sink, &layout);
    const bool sampled = stretch->params.info->sample_bytes;
    struct writer_state held = {0};
    for (; stretch->first; stretch_release_first(stretch)) {
        const struct held_block *block = stretch->first;
        const struct capture_change *changes = (const void *)block->data;
        if (sampled) {
            const uint8_t *samples;
            const size_t count = samples_within(stretch, block, &samples);
            writer_samples(writer, samples, count);
        } else if (block->kind == BLOCK_GAP) {
            put_change(stretch, writer, &held, (struct capture_change){block->tick, 0, UINT64_MAX});
        }
        for (size_t i = 0; !sampled && i < block->count; i++)
            put_change(stretch, writer, &held, changes[i]);
    }
    if (!sampled)
        writer_change(writer, &held);
    writer_finish(writer, stretch->end_tick - stretch->tick);
    writer_destroy(writer);
}

void stretch_write(struct kept_stretch *stretch, struct sink *sink)
{
    (is_pcap(stretch) ? write_packets : write_levels)(stretch, sink);
}
