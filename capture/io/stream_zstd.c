/* Undoes zstd: any number of frames, skippable ones among them. */
#include "capture/io/stream_layer.h"

#include "base/mem.h"
#include "capture/wire.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <zstd.h>
#include <zstd_errors.h>

/* 1 GiB, as `zstd --long=30` asks for. Only as much as the content fills is ever touched. */
enum { ZSTD_WINDOW_LOG_LIMIT = 30 };

/* zstd asks for a block together with the header of the next. */
enum { BLOCK_HEADER_BYTES = 3 };

struct unpacker {
    struct stream *packed;
    ZSTD_DCtx *zstd;
    size_t wanted; /* the input that completes the next block */
    uint64_t produced;
    bool in_frame;
    bool holds_output;
};

static void explain(const struct unpacker *unpacker, size_t result, struct error *err)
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
                  (uintmax_t)unpacker->produced, ZSTD_getErrorName(result));
}

static void end(const struct unpacker *unpacker, enum stream_state *state, struct error *err)
{
    stream_pass_end(unpacker->packed, state, err);
    if (*state == STREAM_ENDED && unpacker->in_frame) {
        *state = STREAM_FAILED;
        error_set(err, "cut off at byte %ju, inside a zstd frame",
                  (uintmax_t)stream_offset(unpacker->packed));
    }
}

static size_t unpack(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                     struct error *err)
{
    struct unpacker *unpacker = context;
    struct stream *packed = unpacker->packed;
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
        const bool may_wait = !unpacker->holds_output && (out.pos == 0 || !packed->live);
        const size_t held = stream_peek_ready(packed, may_wait, &input);
        if (held == 0 && !unpacker->holds_output) {
            end(unpacker, state, err);
            break;
        }
        ZSTD_inBuffer in = {input, unpacker->holds_output ? 0 : MIN(held, unpacker->wanted), 0};
        const size_t before = out.pos;
        const size_t result = ZSTD_decompressStream(unpacker->zstd, &out, &in);
        if (ZSTD_isError(result)) {
            explain(unpacker, result, err);
            *state = STREAM_FAILED;
            break;
        }
        stream_skip(packed, in.pos);
        unpacker->in_frame = result != 0;
        unpacker->produced += out.pos - before;
        unpacker->wanted = result > BLOCK_HEADER_BYTES ? result - BLOCK_HEADER_BYTES : 1;
        unpacker->holds_output = result != 0 && out.pos == out.size;
    }
    return out.pos;
}

static void unpacker_close(void *context)
{
    struct unpacker *unpacker = context;
    ZSTD_freeDCtx(unpacker->zstd);
    free(unpacker);
}

static bool is_skippable(uint64_t magic)
{
    return (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

/* Two bus samples can spell a skippable frame's mark, so another frame has to follow it. */
static bool holds_zstd(struct stream *stream)
{
    const uint8_t *bytes;
    if (stream_peek(stream, 4, &bytes) < 4)
        return false;
    if (wire_get(bytes, 4, false) == ZSTD_MAGICNUMBER)
        return true;
    if (!is_skippable(wire_get(bytes, 4, false)) || stream_peek(stream, 8, &bytes) < 8)
        return false;
    const size_t next = 8 + (size_t)wire_get(bytes + 4, 4, false);
    if (next + 4 > STREAM_PEEK_MAX)
        return false;
    return stream_peek(stream, next + 4, &bytes) < next + 4 ||
           wire_get(bytes + next, 4, false) == ZSTD_MAGICNUMBER ||
           is_skippable(wire_get(bytes + next, 4, false));
}

struct stream *stream_unpacked(struct stream *stream)
{
    static const struct stream_source source = {unpack, unpacker_close};
    if (!holds_zstd(stream))
        return stream;
    struct unpacker *unpacker = mem_zeroed(1, sizeof *unpacker);
    *unpacker = (struct unpacker){.packed = stream, .zstd = ZSTD_createDCtx(), .wanted = 1};
    stream = stream_stack(stream, &source, unpacker);
    stream->zstd = true;
    if (unpacker->zstd) {
        ZSTD_DCtx_setParameter(unpacker->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG_LIMIT);
    } else {
        stream->state = STREAM_FAILED;
        error_set(&stream->error, "no memory to unpack zstd");
    }
    return stream;
}

size_t stream_unpacked_length(const char *name)
{
    const char *ending = strrchr(name, '.');
    return ending && strcasecmp(ending, ".zst") == 0 ? (size_t)(ending - name) : strlen(name);
}
