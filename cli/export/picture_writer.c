#include "cli/export/picture_writer.h"
#include "decode/rows/segmenter.h"

#include "analyze/check.h"
#include "base/mem.h"
#include "base/os/outfile.h"
#include "base/string_buffer.h"
#include "base/units.h"
#include "cli/command.h"
#include "decode/rows/segmenter.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct picture_writer {
    const char *path, *source;
    const struct picture_options *options;
    const struct stream_params *params;
    struct frames *frames;
    uint64_t written;
    bool has_warned, has_failed;
    struct error err;
};

/* "frame.png" becomes "frame-0003.png". Free it. */
static char *path_for(const struct picture_writer *writer, uint64_t number)
{
    const char *path = writer->path;
    if (writer->options->frame.choice != FRAME_ALL || outfile_is_stdout(path))
        return mem_strdup(path);
    const char *dot = strrchr(path, '.');
    dot = dot && !strchr(dot, '/') ? dot : strchr(path, '\0');
    return string_format("%.*s-%04" PRIu64 "%s", (int)(dot - path), path, number, dot);
}

static bool write_frame(struct picture_writer *writer, const struct frame *frame)
{
    const bool cut_short = frame->is_full && frame->height != writer->options->height;
    writer->has_failed = cut_short && writer->options->height;
    if (writer->has_failed)
        return FAIL(&writer->err,
                    "a picture is limited to %s pixels, which is %s lines of this width; give a "
                    "smaller --height, or write a .npy",
                    units_count(FRAME_PIXELS_MAX).text, units_count(frame->height).text);
    if (cut_short && !writer->has_warned)
        command_warn(
            writer->source,
            "nothing marks the end of a frame, so it is cut at the limit of %s lines: capture VD, "
            "or give --height",
            units_count(frame->height).text);
    writer->has_warned |= frame->is_full;
    char *path = path_for(writer, frame->number);
    struct outfile *out = outfile_open(&command_context, path, &writer->err);
    if (out && !picture_write(outfile_stream(out), frame, writer->options->style)) {
        error_set(&writer->err, "%s: libpng could not encode the picture", path);
        outfile_discard(out);
        out = NULL;
    }
    writer->has_failed = !out || !outfile_commit(out, &writer->err);
    writer->written++;
    free(path);
    return !writer->has_failed;
}

static bool take_frame(void *context, const struct frame *frame)
{
    struct picture_writer *writer = context;
    const struct frame_request *request = &writer->options->frame;
    if (request->choice == FRAME_NUMBERED && frame->number != request->number)
        return true;
    return write_frame(writer, frame) && request->choice == FRAME_ALL;
}

struct picture_writer *picture_writer_open(const char *path, const struct picture_options *options,
                                           const char *source, const struct stream_params *params,
                                           struct error *err)
{
    if (!outfile_allowed(&command_context, path, err))
        return NULL;
    struct picture_writer *writer = mem_zeroed(1, sizeof *writer);
    *writer = (struct picture_writer){
        .path = path, .source = source, .options = options, .params = params};
    const bool takes_best = options->frame.choice == FRAME_BEST;
    writer->frames =
        frames_create(params, &(struct frame_options){options->width, options->height,
                                                      takes_best ? NULL : take_frame, writer});
    const pin_set timing = PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK) | PIN_BIT(PIN_VD);
    if (params->map.connected & timing &&
        segmenter_delay_rows(params, &params->state) == CHIP_UNSTATED)
        command_warn(source, "the pipeline delay is not known, so the picture lies that many "
                             "pixels to the right: give --pipeline");
    return writer;
}

bool picture_writer_add(struct picture_writer *writer, const struct rows *rows)
{
    return frames_add(writer->frames, rows);
}

static void say_absent(const struct picture_writer *writer, struct error *err)
{
    const uint64_t count = frames_count(writer->frames);
    const char *obp = check_pin_name(writer->params, PIN_OBP);
    const char *pblk = check_pin_name(writer->params, PIN_PBLK);
    if (count)
        error_set(err,
                  "there is no frame %" PRIu64 ": the capture holds %s, and --frame counts from 0",
                  writer->options->frame.number, units_count(count).text);
    else if (writer->options->width)
        error_set(err,
                  "neither %s nor %s starts a line: give --map %s=none,%s=none to cut lines by "
                  "--width alone",
                  obp, pblk, obp, pblk);
    else
        error_set(err, "neither %s nor %s starts a line: capture one of them, or give --width", obp,
                  pblk);
    error_prefix(err, "%s", writer->source);
}

bool picture_writer_close(struct picture_writer *writer, struct error *err)
{
    const struct frame *best = frames_finish(writer->frames);
    if (best && !frames_error(writer->frames))
        write_frame(writer, best);
    const struct error *failure = writer->has_failed ? &writer->err : frames_error(writer->frames);
    const bool ok = writer->written && !failure;
    if (failure)
        *err = *failure;
    else if (!ok)
        say_absent(writer, err);
    picture_writer_discard(writer);
    return ok;
}

void picture_writer_discard(struct picture_writer *writer)
{
    if (writer)
        frames_destroy(writer->frames);
    free(writer);
}
