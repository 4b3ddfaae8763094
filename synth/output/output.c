/* Chooses the writer for a destination and feeds it, in real time if asked. */
#include "synth/output/output.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/text.h"
#include "capture/net/endpoint.h"
#include "capture/write/writer.h"
#include "synth/output/packets.h"
#include "synth/output/replay.h"
#include "synth/output/truth.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum { PIECE_BYTES = 256 << 10, USUAL_PAYLOAD_BYTES = 1400, PIECES_PER_SECOND = 1000 };

struct output {
    const struct synth_plan *plan;
    const struct synth_destination *to;
    struct sink *sink;
    struct writer *writer;
    struct synth_packets *packets;
    uint64_t samples;
};

static bool is_udp(const struct synth_destination *to)
{
    return endpoint_is_udp(to->path);
}

/* Whatever has gone into it cannot be taken back. */
static bool is_stream(const struct synth_destination *to)
{
    struct stat file;
    return is_udp(to) || strcmp(to->path, "-") == 0 ||
           (stat(to->path, &file) == 0 && !S_ISREG(file.st_mode));
}

static struct writer_kind kind_of(const struct synth_destination *to)
{
    struct writer_kind kind = writer_kind_of(to->path, to->format);
    if (is_udp(to))
        return (struct writer_kind){.format = "udp"};
    if (strcmp(kind.format, "bin") == 0 || (!kind.format[0] && (is_stream(to) || kind.compressed)))
        strcpy(kind.format, "raw");
    return kind;
}

static bool is_packets(const struct synth_destination *to)
{
    return is_udp(to) || strcmp(kind_of(to).format, "pcap") == 0;
}

static size_t packet_samples(const struct synth_plan *plan, const struct synth_destination *to)
{
    return to->packet_samples ? to->packet_samples : USUAL_PAYLOAD_BYTES / plan->sample_bytes;
}

static bool check_packets(const struct synth_plan *plan, const struct synth_destination *to,
                          struct error *err)
{
    const unsigned most = (PACKET_PAYLOAD_BYTES_MAX - PACKET_COUNTER_BYTES) / plan->sample_bytes;
    if (is_udp(to) && to->format)
        return FAIL(err, "--format does not apply to udp://");
    if (is_packets(to))
        return to->packet_samples <= most || FAIL(err, "--packet-samples is at most %u", most);
    bool wanted = to->packet_samples != 0;
    for (unsigned i = 0; i < plan->fault_count; i++)
        wanted = wanted || plan->faults[i].kind >= SYNTH_PACKET_LOST;
    return !wanted || FAIL(err, "%s: packets need a .pcap file or udp://ADDRESS:PORT", to->path);
}

bool synth_output_check(const struct synth_plan *plan, const struct synth_destination *to,
                        struct error *err)
{
    const struct writer_kind kind = kind_of(to);
    const struct writer_format *format = writer_format_named(kind.format);
    if (!format && !is_packets(to))
        return FAIL(err,
                    "%s: end the name in .raw, .sr, .vcd, .csv or .pcap, or give one of those "
                    "with --format",
                    to->path);
    if (format && !format->streamable && (kind.compressed || to->realtime || plan->options.endless))
        return FAIL(err, "%s: .%s is a zip, so it cannot go through zstd, --realtime or --endless",
                    to->path, format->name);
    if (to->truth_path && plan->options.endless)
        return FAIL(err, "--truth needs a length, not --endless");
    const char *const paths[] = {to->path, to->truth_path, to->edges_path};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        for (size_t k = 0; k < i; k++)
            if (paths[i] && paths[k] && strcmp(paths[i], paths[k]) == 0)
                return FAIL(err, "%s: is named for two outputs", paths[i]);
    return check_packets(plan, to, err);
}

static void append_map(const struct synth_plan *plan, bool unnamed, char *text, size_t text_bytes)
{
    const bool own_width = !plan->chip.external_adc || plan->chip.bits == 12 ||
                           plan->options.chip.figures[FIGURE_BITS].from != ORIGIN_DEFAULT;
    const bool whole = unnamed && !(plan->default_layout && own_width);
    if (whole) {
        text_append(text, text_bytes, " --map D=0-%u", plan->chip.bits - 1);
        for (enum pin pin = 0; pin < PIN_COUNT; pin++)
            if (pin_in(plan->pins, pin))
                text_append(text, text_bytes, ",%s=%u", plan->chip.pin_names[pin],
                            plan->position[pin]);
    }
    if (plan->options.per_clock)
        text_append(text, text_bytes, whole ? ",ADCLK=none" : " --map ADCLK=none");
}

void synth_output_reading(const struct synth_plan *plan, const struct synth_destination *to,
                          char *text, size_t text_bytes)
{
    const bool unnamed = is_packets(to) || strcmp(kind_of(to).format, "raw") == 0;
    text[0] = '\0';
    if (unnamed && plan->sample_bytes != 2)
        text_append(text, text_bytes, " --sample-bytes %u", plan->sample_bytes);
    append_map(plan, unnamed, text, text_bytes);
    if (is_packets(to))
        text_append(text, text_bytes, " --header 4 --counter 0:4:be");
    if (text[0] && unnamed)
        text_append(text, text_bytes, " --%s %.10gM", plan->options.per_clock ? "clock" : "rate",
                    plan->rate_hz / 1e6);
}

static struct writer_layout layout_of(const struct synth_plan *plan)
{
    struct writer_layout layout = {.sample_bytes = plan->sample_bytes,
                                   .tick_s = 1 / plan->rate_hz,
                                   .rate_hz = plan->rate_hz,
                                   .comment = "Modelled by adcscope synth"};
    for (unsigned line = 0; line < plan->chip.bits; line++)
        layout.lines[line] = writer_data_names[line];
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (pin_in(plan->pins, pin))
            layout.lines[plan->position[pin]] = plan->chip.pin_names[pin];
    return layout;
}

static bool open_output(struct output *out, struct error *err)
{
    const struct synth_destination *to = out->to;
    const struct writer_kind kind = kind_of(to);
    if (is_udp(to)) {
        out->packets =
            synth_packets_to_udp(out->plan, packet_samples(out->plan, to), to->path, err);
        return out->packets != NULL;
    }
    out->sink = sink_open(to->run, to->path, kind.compressed, err);
    if (!out->sink)
        return false;
    const struct writer_layout layout = layout_of(out->plan);
    if (is_packets(to))
        out->packets = synth_packets_to_pcap(out->plan, packet_samples(out->plan, to), out->sink);
    else
        out->writer = writer_create(writer_format_named(kind.format), out->sink, &layout);
    return true;
}

static void wait_until(const struct run_context *run, double due_s)
{
    for (double left; !run_context_stopped(run) && (left = due_s - monotonic_s()) > 0;)
        nanosleep(&(struct timespec){.tv_nsec = lround(fmin(left, 0.1) * 1e9)}, NULL);
}

static bool pour(struct output *out, struct synth_replay *replay, struct error *err)
{
    const double rate_hz = out->plan->rate_hz, start_s = monotonic_s();
    size_t piece = PIECE_BYTES / out->plan->sample_bytes;
    if (out->to->realtime)
        piece = (size_t)fmin((double)piece, ceil(rate_hz / PIECES_PER_SECOND));
    while (!run_context_stopped(out->to->run) && !(out->sink && sink_error(out->sink))) {
        const uint8_t *samples;
        const size_t count = synth_replay_next(replay, piece, &samples);
        if (count == 0)
            break;
        out->samples += count;
        if (out->to->realtime)
            wait_until(out->to->run, start_s + (double)out->samples / rate_hz);
        if (out->writer)
            writer_samples(out->writer, samples, count);
        else if (!synth_packets_add(out->packets, samples, count, err))
            return false;
        if (out->to->realtime && out->sink)
            sink_flush(out->sink);
    }
    return true;
}

static bool finish_output(struct output *out, struct error *err)
{
    const bool open_ended = out->plan->options.endless || is_stream(out->to);
    if (run_context_stopped(out->to->run) && !open_ended)
        return FAIL(err, "%s: interrupted, so not written", out->to->path);
    if (out->writer)
        writer_finish(out->writer, (int64_t)out->samples);
    else if (!synth_packets_finish(out->packets, err))
        return false;
    if (!out->sink)
        return true;
    sink_flush(out->sink);
    /* The reader has left, or Ctrl-C came while it was not reading. */
    if (sink_error(out->sink) == EPIPE || sink_error(out->sink) == EINTR)
        return true;
    struct sink *sink = out->sink;
    out->sink = NULL;
    return sink_commit(sink, err);
}

static bool write_capture(const struct synth_plan *plan, const struct synth_destination *to,
                          struct error *err)
{
    struct output out = {.plan = plan, .to = to};
    struct synth_replay *replay = synth_replay_create(plan);
    const bool ok = open_output(&out, err) && pour(&out, replay, err) && finish_output(&out, err);
    synth_replay_destroy(replay);
    synth_packets_destroy(out.packets);
    writer_destroy(out.writer);
    sink_discard(out.sink);
    return ok;
}

bool synth_output_write(const struct synth_plan *plan, const struct synth_destination *to,
                        struct error *err)
{
    const struct {
        const char *path;
        void (*write)(const struct synth_plan *, struct sink *);
    } companions[] = {{to->truth_path, synth_truth_codes}, {to->edges_path, synth_truth_edges}};
    struct sink *sinks[COUNT_OF(companions)] = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < COUNT_OF(companions); i++) {
        const char *path = companions[i].path;
        sinks[i] =
            path ? sink_open(to->run, path, writer_kind_of(path, NULL).compressed, err) : NULL;
        ok = sinks[i] || !path;
    }
    ok = ok && write_capture(plan, to, err);
    for (size_t i = 0; i < COUNT_OF(companions); i++) {
        if (ok && sinks[i])
            companions[i].write(plan, sinks[i]);
        if (ok && sinks[i] && !run_context_stopped(to->run))
            ok = sink_commit(sinks[i], err);
        else
            sink_discard(sinks[i]);
    }
    return ok;
}
