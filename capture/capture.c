/* Drives a format's reader, and does for every format what capture.h promises. */
#include "capture/capture.h"

#include "base/mem.h"
#include "base/text.h"
#include "capture/detect.h"
#include "capture/io/record.h"

#include <stdlib.h>
#include <string.h>

struct capture {
    struct capture_options options;
    struct format_input input;
    const struct capture_format *format;
    void *reader;
    struct capture_info info;
    char detail[128];

    bool selected;
    bool ended;
    int64_t end_tick;
    bool failed;
    struct error failure;
};

static void complete_info(struct capture *capture)
{
    struct capture_info *info = &capture->info;
    info->format = capture->format->name;
    if (capture->options.rate_hz > 0) {
        info->rate_hz = capture->options.rate_hz;
        if (info->sample_bytes || (info->per_clock && info->tick_s == 0))
            info->tick_s = 1 / info->rate_hz;
    }
    if (!capture->input.stream)
        return;
    const struct stream_origin origin = stream_origin(capture->input.stream);
    info->live |= origin.live;
    info->packed = origin.zstd;
    if (origin.zstd) {
        if (info->detail)
            text_append(capture->detail, sizeof capture->detail, "%s, ", info->detail);
        text_append(capture->detail, sizeof capture->detail, "zstd");
        info->detail = capture->detail;
    }
}

static struct capture *start(const char *source, struct stream *stream,
                             const struct capture_options *options, struct error *err)
{
    struct capture *capture = mem_zeroed(1, sizeof *capture);
    capture->options = *options;
    capture->input = (struct format_input){mem_strdup(source), &capture->options, .stream = stream};
    if (options->record_path)
        capture->input.recorder = recorder_create(options->run, options->record_path);
    capture->format = detect_format(&capture->input, err);
    if (capture->format &&
        (capture->reader = capture->format->open(&capture->input, &capture->info, err))) {
        complete_info(capture);
        return capture;
    }
    const struct archive *archive = capture->input.archive;
    if (capture->format && archive && archive_damage(archive))
        error_prefix(err, "%s", archive_damage(archive)->text);
    capture_close(capture);
    return NULL;
}

struct capture *capture_open(const char *source, const struct capture_options *options,
                             struct error *err)
{
    return start(source, NULL, options, err);
}

struct capture *capture_open_stream(struct stream *stream, const struct capture_options *options,
                                    struct error *err)
{
    return start("-", stream, options, err);
}

void capture_close(struct capture *capture)
{
    if (!capture)
        return;
    if (capture->format && capture->reader)
        capture->format->close(capture->reader);
    stream_close(capture->input.stream);
    archive_close(capture->input.archive);
    recorder_destroy(capture->input.recorder);
    free((char *)capture->input.source);
    free(capture);
}

const struct capture_info *capture_info(const struct capture *capture)
{
    return &capture->info;
}

bool capture_accept(struct capture *capture, struct error *err)
{
    return !capture->input.recorder || recorder_accept(capture->input.recorder, err);
}

void capture_stats(const struct capture *capture, struct capture_stats *stats)
{
    *stats = (struct capture_stats){0};
    if (capture->input.stream) {
        const struct stream_origin origin = stream_origin(capture->input.stream);
        stats->bytes_read = origin.bytes_read;
        stats->bytes_total = origin.bytes_total;
    }
    if (capture->input.archive)
        archive_stats(capture->input.archive, stats);
    if (capture->format->stats)
        capture->format->stats(capture->reader, stats);
}

bool capture_select(struct capture *capture, const struct capture_line *lines, size_t count,
                    struct error *err)
{
    const struct capture_info *info = &capture->info;
    if (capture->selected)
        return FAIL(err, "the lines to read have already been chosen");
    if (count > CAPTURE_LINES_MAX)
        return FAIL(err, "%zu lines are wanted, and %d can be read at once", count,
                    CAPTURE_LINES_MAX);
    for (size_t i = 0; i < count; i++)
        if (lines[i].signal >= info->signal_count ||
            lines[i].bit >= info->signals[lines[i].signal].width)
            return FAIL(err, "there is no bit %u of channel %u", lines[i].bit, lines[i].signal);
    capture->selected = true;
    return !capture->format->select || capture->format->select(capture->reader, lines, count, err);
}

/* The reader has come to its end; the file around it may still be at fault. */
static bool finish(struct capture *capture, struct error *err)
{
    const struct archive *archive = capture->input.archive;
    if (archive && archive_damage(archive))
        return FAIL(err, "%s", archive_damage(archive)->text);
    struct recorder *recorder = capture->input.recorder;
    return stream_finish(capture->input.stream, err) &&
           (!recorder || recorder_finish(recorder, err));
}

static void read_block(struct capture *capture, struct capture_block *block)
{
    if (!capture->selected && !capture_select(capture, NULL, 0, &capture->failure)) {
        capture->failed = true;
    } else if (!capture->format->read(capture->reader, block, &capture->failure)) {
        capture->failed = true;
        if (block->count > 0)
            block->kind = capture->info.sample_bytes ? BLOCK_SAMPLES : BLOCK_CHANGES;
    } else if (block->kind == BLOCK_END) {
        block->count = 0;
        capture->end_tick = block->tick;
        capture->ended = true;
        capture->failed = !finish(capture, &capture->failure);
    }
}

bool capture_read(struct capture *capture, struct capture_block *block, struct error *err)
{
    block->count = 0;
    block->gap = (struct capture_gap){0};
    if (!capture->failed && !capture->ended)
        read_block(capture, block);
    if (capture->failed && block->count == 0) {
        *err = capture->failure;
        return false;
    }
    if (capture->ended) {
        block->kind = BLOCK_END;
        block->tick = capture->end_tick;
    }
    return true;
}

void capture_block_init(struct capture_block *block, size_t storage_bytes)
{
    uint8_t *memory = mem_aligned(storage_bytes + 2 * (size_t)CAPTURE_HEADROOM_BYTES);
    memset(memory, 0, CAPTURE_HEADROOM_BYTES);
    memset(memory + CAPTURE_HEADROOM_BYTES + storage_bytes, 0, CAPTURE_HEADROOM_BYTES);
    *block = (struct capture_block){.storage = memory + CAPTURE_HEADROOM_BYTES,
                                    .storage_bytes = storage_bytes};
}

void capture_block_free(struct capture_block *block)
{
    if (block->storage)
        free((uint8_t *)block->storage - CAPTURE_HEADROOM_BYTES);
    block->storage = NULL;
}
