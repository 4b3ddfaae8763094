/* Undoes zstd: any number of frames, skippable ones among them. */
#include "capture/io/stream.h"

#include "base/mem.h"
#include "capture/io/file_name.h"
#include "capture/wire.h"

#include <stdlib.h>
#include <zstd.h>
#include <zstd_errors.h>

/* 1 GiB, as `zstd --long=30` asks for. Only as much as the content fills is ever touched. */
enum { ZSTD_WINDOW_LOG_LIMIT = 30 };

/* zstd asks for a block together with the header of the next. */
enum { BLOCK_HEADER_BYTES = 3 };

struct zstd_reader {
    struct stream *packed;
    ZSTD_DCtx *zstd;
    size_t wanted; /* the input that completes the next block */
    uint64_t produced;
    bool in_frame;
    bool holds_output;
};

static void explain(const struct zstd_reader *reader, size_t result, struct error *err)
{
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge)
        error_set(err,
                  "the zstd window is over the limit of %d MiB; pipe the file through "
                  "`zstd -dc --long=31`",
                  1 << (ZSTD_WINDOW_LOG_LIMIT - 20));
    else if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        error_set(err, "no memory for the zstd window; pack the file without --long");
    else
        error_set(err, "the zstd data is damaged after %ju unpacked bytes: %s",
                  (uintmax_t)reader->produced, ZSTD_getErrorName(result));
}

static void end(const struct zstd_reader *reader, enum stream_state *state, struct error *err)
{
    stream_pass_end(reader->packed, state, err);
    if (*state == STREAM_ENDED && reader->in_frame) {
        *state = STREAM_FAILED;
        error_set(err, "cut off at byte %ju, inside a zstd frame",
                  (uintmax_t)stream_offset(reader->packed));
    }
}

static size_t unpack(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                     struct error *err)
{
    struct zstd_reader *reader = context;
    struct stream *packed = reader->packed;
    ZSTD_outBuffer out = {.size = capacity};
    out.dst = bytes;
    /* A pipe is drained, so that what arrived is judged; a file can unpack to any length. */
    if (!packed->live && run_context_stopped(packed->run)) {
        *state = STREAM_STOPPED;
        return 0;
    }
    while (out.pos < out.size) {
        /* zstd is fed a block at a time: a call that fails does not tell what it had unpacked. */
        const uint8_t *input;
        const bool may_wait = !reader->holds_output && (out.pos == 0 || !packed->live);
        const size_t held = stream_peek_ready(packed, may_wait, &input);
        if (held == 0 && !reader->holds_output) {
            end(reader, state, err);
            break;
        }
        ZSTD_inBuffer in = {input, reader->holds_output ? 0 : MIN(held, reader->wanted), 0};
        const size_t before = out.pos;
        const size_t result = ZSTD_decompressStream(reader->zstd, &out, &in);
        if (ZSTD_isError(result)) {
            explain(reader, result, err);
            *state = STREAM_FAILED;
            break;
        }
        stream_skip(packed, in.pos);
        reader->in_frame = result != 0;
        reader->produced += out.pos - before;
        reader->wanted = result > BLOCK_HEADER_BYTES ? result - BLOCK_HEADER_BYTES : 1;
        reader->holds_output = result != 0 && out.pos == out.size;
    }
    return out.pos;
}

static void reader_close(void *context)
{
    struct zstd_reader *reader = context;
    ZSTD_freeDCtx(reader->zstd);
    free(reader);
}

static bool is_skippable(uint64_t magic)
{
    return (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

/* Two bus samples can spell a skippable frame's mark, so another frame has to follow it. */
static bool holds_zstd(struct stream *stream, const char *name)
{
    const uint8_t *bytes;
    if (stream_peek(stream, 4, &bytes) < 4)
        return false;
    if (wire_get(bytes, 4, false) == ZSTD_MAGICNUMBER)
        return true;
    if (!is_skippable(wire_get(bytes, 4, false)) || stream_peek(stream, 8, &bytes) < 8)
        return false;
    const uint64_t next = 8 + wire_get(bytes + 4, 4, false);
    /* The frame may be 4 GiB long, too far to look. Unless it cannot fit, take it for one: if that
     * is wrong the run ends in an error, and not in false samples. */
    if (next + 4 > STREAM_PEEK_MAX)
        return file_name_is_zstd(name) || !stream->bytes_total || next <= stream->bytes_total;
    return stream_peek(stream, next + 4, &bytes) < next + 4 ||
           wire_get(bytes + next, 4, false) == ZSTD_MAGICNUMBER ||
           is_skippable(wire_get(bytes + next, 4, false));
}

struct stream *stream_unpacked(struct stream *stream, const char *name)
{
    static const struct stream_source source = {unpack, reader_close};
    if (!holds_zstd(stream, name))
        return stream;
    struct zstd_reader *reader = mem_zeroed(1, sizeof *reader);
    *reader = (struct zstd_reader){.packed = stream, .zstd = ZSTD_createDCtx(), .wanted = 1};
    stream = stream_stack(stream, &source, reader);
    stream->zstd = true;
    if (reader->zstd) {
        ZSTD_DCtx_setParameter(reader->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG_LIMIT);
    } else {
        stream->state = STREAM_FAILED;
        error_set(&stream->error, "no memory to unpack zstd");
    }
    return stream;
}
