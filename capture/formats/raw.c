/* Bare samples of 1 to 8 bytes, as an FPGA or `sigrok-cli -O binary` writes them. */
#include "capture/formats/raw.h"

#include "base/mem.h"
#include "capture/format.h"
#include "capture/formats/signal_list.h"
#include "capture/formats/sigrok_text.h"
#include "capture/io/sniff.h"
#include "capture/net/payload.h"

#include <stdlib.h>

/* sigrok-cli's first text comes within this many bytes: at the latest after one USB transfer. */
enum { SEARCHED_BYTES = 512 << 10 };

struct raw {
    struct raw_samples samples;
    struct signal_list signals;
    struct payload_layout layout;
    bool has_text;  /* only then are the samples searched for more of it, which takes time */
    bool gap_ahead; /* one acquisition has ended, and no sample of the next has come */
};

/* Raw samples have no signature, but sigrok-cli may print a line before them, as it does before
 * its text formats. */
static bool raw_sniff(const struct format_input *input)
{
    const uint8_t *head;
    const size_t count = sniff_head(input->stream, &head);
    struct sigrok_line line;
    return sigrok_line_find(head, count, &line) && line.start == 0 && !sniff_is_text(head, count);
}

/* Skips the lines that stand before the samples. */
static void find_text(struct raw *raw, struct capture_info *info)
{
    struct stream *stream = raw->samples.stream;
    const uint8_t *bytes;
    size_t count = stream_peek_ready(stream, SEARCHED_BYTES, &bytes);
    for (struct sigrok_line line; sigrok_line_find(bytes, MIN(count, SEARCHED_BYTES), &line);) {
        raw->has_text = true;
        if (line.start > 0 || line.kind == SIGROK_NAMED_ANALOG)
            break;
        if (line.kind == SIGROK_META)
            info->rate_hz = line.rate_hz;
        stream_skip(stream, line.end);
        count = stream_peek_ready(stream, SIGROK_LINE_BYTES_MAX, &bytes);
    }
}

static void *raw_open(const struct format_input *input, struct capture_info *info,
                      struct error *err)
{
    const struct capture_options *options = input->options;
    if (options->sample_bytes > CAPTURE_SAMPLE_BYTES_MAX) {
        error_set(err, "--sample-bytes takes 1 to %d", CAPTURE_SAMPLE_BYTES_MAX);
        return NULL;
    }
    struct payload_layout layout;
    if (options->packets.stride.count > 1) {
        error_set(err, "--stride is for packets; in raw samples, take all the words as one sample "
                       "with --sample-bytes, and pick one with --shift and --sample-bits");
        return NULL;
    }
    if (!payload_resolve(&layout, options, err))
        return NULL;
    struct raw *raw = mem_zeroed(1, sizeof *raw);
    raw->layout = layout;
    info->sample_bytes = layout.word_bytes;
    raw->samples = (struct raw_samples){input->stream, info->sample_bytes, .size_assumed = true};
    signal_list_add_numbered(&raw->signals, layout.sample_bits);
    signal_list_publish(&raw->signals, info);
    info->unnamed = true;
    find_text(raw, info);
    info->tick_s = info->rate_hz > 0 ? 1 / info->rate_hz : 0;
    return raw;
}

static bool read_samples(struct raw_samples *samples, size_t capacity, struct capture_block *block,
                         struct error *err)
{
    block->tick = samples->tick;
    block->count =
        stream_read_units(samples->stream, block->storage, samples->sample_bytes, capacity);
    samples->tick += (int64_t)block->count;

    const enum stream_state state = stream_state(samples->stream);
    block->kind = block->count ? BLOCK_SAMPLES : state == STREAM_OPEN ? BLOCK_IDLE : BLOCK_END;
    if (block->kind != BLOCK_END)
        return true;
    if (state == STREAM_FAILED)
        return FAIL(err, "%s", stream_error(samples->stream)->text);
    const uint8_t *bytes;
    const size_t left = stream_peek(samples->stream, 1, &bytes);
    if (state == STREAM_ENDED && left > 0)
        return FAIL(err, "cut off inside sample %jd, after %zu of its %u bytes%s",
                    (intmax_t)samples->tick, left, samples->sample_bytes,
                    samples->size_assumed ? "; or samples have another size (--sample-bytes)" : "");
    return true;
}

bool raw_samples_read(struct raw_samples *samples, struct capture_block *block, struct error *err)
{
    return read_samples(samples, block->storage_bytes / samples->sample_bytes, block, err);
}

/* Skips lines of text, and gives the number of bytes of samples that lie before the next. */
static bool skip_text(struct raw *raw, size_t wanted, size_t *sample_bytes, struct error *err)
{
    struct stream *stream = raw->samples.stream;
    const size_t size = raw->samples.sample_bytes;
    for (;;) {
        const uint8_t *bytes;
        const size_t held = stream_peek_ready(stream, SIGROK_LINE_BYTES_MAX + size, &bytes);
        struct sigrok_line line;
        if (!sigrok_line_find(bytes, MIN(held, wanted + SIGROK_LINE_BYTES_MAX), &line)) {
            /* The last bytes may be the start of a line. */
            const size_t unsure = stream_state(stream) == STREAM_OPEN ? SIGROK_LINE_BYTES_MAX : 0;
            *sample_bytes = held - MIN(held, unsure);
            return true;
        }
        *sample_bytes = line.start;
        if (line.start >= size)
            return true;
        if (line.kind == SIGROK_NAMED_ANALOG)
            return FAIL(err, "sigrok-cli has printed the readings of an analog channel among the "
                             "samples; leave that channel out of its --channels");
        if (line.start > 0)
            return FAIL(err,
                        "a line of sigrok-cli's text begins inside sample %jd, so samples do "
                        "not have %zu bytes (--sample-bytes)",
                        (intmax_t)raw->samples.tick, size);
        raw->gap_ahead |= line.kind == SIGROK_FRAME && raw->samples.tick > 0;
        stream_skip(stream, line.end);
    }
}

static bool read_between_text(struct raw *raw, struct capture_block *block, struct error *err)
{
    size_t bytes;
    if (!skip_text(raw, block->storage_bytes, &bytes, err))
        return false;
    const size_t count = MIN(bytes, block->storage_bytes) / raw->samples.sample_bytes;
    if (count ? !raw->gap_ahead : stream_state(raw->samples.stream) != STREAM_OPEN)
        return read_samples(&raw->samples, count, block, err);
    block->kind = count ? BLOCK_GAP : BLOCK_IDLE;
    block->tick = raw->samples.tick;
    block->gap.cause = GAP_WINDOW;
    raw->gap_ahead &= count == 0;
    return true;
}

static bool raw_read(void *reader, struct capture_block *block, struct error *err)
{
    struct raw *raw = reader;
    const bool ok = raw->has_text ? read_between_text(raw, block, err)
                                  : raw_samples_read(&raw->samples, block, err);
    payload_unpack(&raw->layout, block->storage, block->count, block->storage);
    return ok;
}

static void raw_close(void *reader)
{
    struct raw *raw = reader;
    signal_list_free(&raw->signals);
    free(raw);
}

const struct capture_format format_raw = {
    .name = "raw",
    .extensions = ".raw .bin",
    .container = CONTAINER_BINARY,
    .sniff = raw_sniff,
    .open = raw_open,
    .read = raw_read,
    .close = raw_close,
};
