/* Bare samples of 1 to 8 bytes, as an FPGA or `sigrok-cli -O binary` writes them. */
#include "capture/formats/raw.h"

#include "base/mem.h"
#include "capture/format.h"
#include "capture/formats/signal_list.h"
#include "capture/io/sniff.h"
#include "capture/net/payload.h"

#include <stdlib.h>
#include <string.h>

enum { META_LINE_BYTES_MAX = 48 };

static const char meta_prefix[] = "META samplerate: ";

struct raw {
    struct raw_samples samples;
    struct signal_list signals;
    struct payload_layout layout;
};

static bool starts_with_meta(struct stream *stream)
{
    const uint8_t *bytes;
    const size_t length = strlen(meta_prefix);
    return stream_peek(stream, length, &bytes) >= length && memcmp(bytes, meta_prefix, length) == 0;
}

static bool raw_sniff(const struct format_input *input)
{
    if (!starts_with_meta(input->stream))
        return false;
    /* The line also comes before sigrok-cli's text formats. */
    const uint8_t *head;
    const size_t count = sniff_head(input->stream, &head);
    return !sniff_is_text(head, count);
}

/* sigrok-cli prints this line among the samples when it converts a file. Gives the rate, or 0. */
static double skip_meta_lines(struct stream *stream)
{
    double rate_hz = 0;
    while (starts_with_meta(stream)) {
        const uint8_t *bytes;
        const size_t count = stream_peek(stream, META_LINE_BYTES_MAX, &bytes);
        char line[META_LINE_BYTES_MAX + 1] = {0}, *end;
        memcpy(line, bytes, MIN(count, META_LINE_BYTES_MAX));
        const unsigned long long stated = strtoull(line + strlen(meta_prefix), &end, 10);
        end += *end == '\r';
        if (*end != '\n')
            break;
        rate_hz = (double)stated;
        stream_skip(stream, (size_t)(end + 1 - line));
    }
    return rate_hz;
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
    info->rate_hz = skip_meta_lines(input->stream);
    info->tick_s = info->rate_hz > 0 ? 1 / info->rate_hz : 0;
    return raw;
}

bool raw_samples_read(struct raw_samples *samples, struct capture_block *block, struct error *err)
{
    block->tick = samples->tick;
    block->count = stream_read_units(samples->stream, block->storage, samples->sample_bytes,
                                     block->storage_bytes / samples->sample_bytes);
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

static bool raw_read(void *reader, struct capture_block *block, struct error *err)
{
    struct raw *raw = reader;
    const bool ok = raw_samples_read(&raw->samples, block, err);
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
