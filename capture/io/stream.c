/* A stream's buffer. Bulk reads bypass it. */
#include "capture/io/stream.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "capture/io/record.h"

#include <stdlib.h>
#include <string.h>

enum { BUFFER_BYTES = 128 << 10, DIRECT_BYTES_MIN = 16 << 10 };

struct stream *stream_create(const struct stream_source *source, void *context)
{
    struct stream *stream = mem_zeroed(1, sizeof *stream);
    stream->source = source;
    stream->context = context;
    stream->buffer = mem_zeroed(STREAM_SLACK_BYTES, 1);
    stream->file = -1;
    return stream;
}

struct stream *stream_stack(struct stream *below, const struct stream_source *source, void *context)
{
    struct stream *stream = stream_create(source, context);
    stream->run = below->run;
    stream->below = below;
    stream->live = below->live;
    stream->zstd = below->zstd;
    return stream;
}

void stream_pass_end(const struct stream *below, enum stream_state *state, struct error *err)
{
    *state = below->state;
    if (below->state == STREAM_FAILED)
        *err = below->error;
}

static void record(struct stream *stream, const uint8_t *bytes, size_t count)
{
    if (!stream->recorder || recorder_write(stream->recorder, bytes, count, &stream->error))
        return;
    stream->state = STREAM_FAILED;
    stream->recorder = NULL;
}

static void record_consumed(struct stream *stream)
{
    record(stream, stream->buffer + stream->recorded, stream->start - stream->recorded);
    stream->recorded = stream->start;
}

bool stream_finish(struct stream *stream, struct error *err)
{
    while (stream && !stream->recorder)
        stream = stream->below;
    if (!stream)
        return true;
    struct recorder *recorder = stream->recorder;
    stream->recorder = NULL;
    const size_t end = stream->state == STREAM_STOPPED ? stream->start : stream->end;
    return recorder_write(recorder, stream->buffer + stream->recorded, end - stream->recorded, err);
}

void stream_close(struct stream *stream)
{
    struct error ignored;
    stream_finish(stream, &ignored);
    while (stream) {
        struct stream *below = stream->below;
        if (stream->source->close)
            stream->source->close(stream->context);
        free(stream->buffer);
        free(stream);
        stream = below;
    }
}

static size_t fetch(struct stream *stream, uint8_t *bytes, size_t capacity)
{
    record_consumed(stream);
    if (stream->state != STREAM_OPEN)
        return 0;
    const size_t count =
        stream->source->read(stream->context, bytes, capacity, &stream->state, &stream->error);
    stream->fetched += count;
    return count;
}

/* With room for twice what is wanted, no pattern of peeks moves a byte more than about once.
 * A lack of memory fails the stream. */
static void make_room(struct stream *stream, size_t wanted)
{
    const size_t held = stream->end - stream->start;
    if (stream->start >= held || stream->start + wanted > stream->capacity) {
        record_consumed(stream);
        memmove(stream->buffer, stream->buffer + stream->start, held);
        stream->recorded = stream->start = 0;
        stream->end = held;
    }
    if (2 * wanted > stream->capacity) {
        const size_t capacity = MAX(MAX(2 * wanted, BUFFER_BYTES), stream->capacity * 3 / 2);
        uint8_t *buffer =
            mem_try_resize(stream->buffer, capacity + STREAM_SLACK_BYTES, 1, &stream->error);
        if (!buffer) {
            stream->state = STREAM_FAILED;
            return;
        }
        stream->buffer = buffer;
        stream->capacity = capacity;
    }
}

static size_t peek(struct stream *stream, size_t wanted, const uint8_t **bytes, bool patient)
{
    wanted = MIN(wanted, STREAM_PEEK_MAX);
    if (stream->end - stream->start < wanted && stream->state == STREAM_OPEN) {
        const bool timed = !patient && stream->live;
        const double deadline_s = timed ? monotonic_s() + STREAM_STALL_S : 0;
        make_room(stream, wanted);
        while (stream->end - stream->start < wanted && stream->state == STREAM_OPEN) {
            const size_t count =
                fetch(stream, stream->buffer + stream->end, stream->capacity - stream->end);
            stream->end += count;
            if ((!patient && count == 0) || (timed && monotonic_s() > deadline_s))
                break;
        }
        memset(stream->buffer + stream->end, 0, STREAM_SLACK_BYTES);
    }
    *bytes = stream->buffer + stream->start;
    return stream->end - stream->start;
}

size_t stream_peek(struct stream *stream, size_t wanted, const uint8_t **bytes)
{
    return peek(stream, wanted, bytes, true);
}

size_t stream_peek_ready(struct stream *stream, size_t wanted, const uint8_t **bytes)
{
    return peek(stream, wanted, bytes, false);
}

void stream_skip(struct stream *stream, size_t count)
{
    stream->start += count;
}

/* Less than a unit is buffered. Part of a unit that is left over goes back to the buffer. */
static size_t read_direct(struct stream *stream, uint8_t *bytes, size_t unit_bytes, size_t capacity)
{
    make_room(stream, unit_bytes);
    size_t count = stream->end - stream->start;
    memcpy(bytes, stream->buffer + stream->start, count);
    for (size_t more = 1; more && count < unit_bytes; count += more)
        more = fetch(stream, bytes + count, capacity - count);

    const size_t whole = count - count % unit_bytes;
    record(stream, bytes, whole);
    stream->recorded = stream->start = 0;
    stream->end = count - whole;
    memcpy(stream->buffer, bytes + whole, stream->end);
    return whole / unit_bytes;
}

size_t stream_read_units(struct stream *stream, void *units, size_t unit_bytes, size_t capacity)
{
    if (stream->end - stream->start < unit_bytes && capacity * unit_bytes >= DIRECT_BYTES_MIN)
        return read_direct(stream, units, unit_bytes, capacity * unit_bytes);
    const uint8_t *bytes;
    const size_t held = stream_peek_ready(stream, unit_bytes, &bytes) / unit_bytes;
    const size_t count = MIN(held, capacity);
    memcpy(units, bytes, count * unit_bytes);
    stream_skip(stream, count * unit_bytes);
    return count;
}

size_t stream_read(struct stream *stream, void *bytes, size_t count)
{
    size_t done = 0;
    while (done < count && (stream->start < stream->end || stream->state == STREAM_OPEN))
        done += stream_read_units(stream, (uint8_t *)bytes + done, 1, count - done);
    return done;
}

enum stream_state stream_state(const struct stream *stream)
{
    return stream->state;
}

const struct error *stream_error(const struct stream *stream)
{
    return &stream->error;
}

uint64_t stream_offset(const struct stream *stream)
{
    return stream->fetched - (stream->end - stream->start);
}

struct stream_origin stream_origin(const struct stream *stream)
{
    struct stream_origin origin = {.live = stream->live, .zstd = stream->zstd};
    while (stream->below)
        stream = stream->below;
    origin.bytes_read = stream->fetched;
    origin.bytes_total = stream->bytes_total;
    return origin;
}

struct memory_source {
    const struct stream *stream;
    const uint8_t *next;
    size_t left;
    size_t chunk_bytes;
};

static size_t memory_read(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                          struct error *err)
{
    (void)err;
    struct memory_source *memory = context;
    const size_t count = MIN(MIN(capacity, memory->chunk_bytes), memory->left);
    if (count == 0 || run_context_stopped(memory->stream->run)) {
        *state = count ? STREAM_STOPPED : STREAM_ENDED;
        return 0;
    }
    memcpy(bytes, memory->next, count);
    memory->next += count;
    memory->left -= count;
    return count;
}

struct stream *stream_from_memory(const void *bytes, size_t count, size_t chunk_bytes)
{
    static const struct stream_source source = {memory_read, free};
    struct memory_source *memory = mem_zeroed(1, sizeof *memory);
    struct stream *stream = stream_create(&source, memory);
    *memory = (struct memory_source){stream, bytes, count, chunk_bytes ? chunk_bytes : count};
    stream->bytes_total = count;
    return stream;
}
