/* Turns a stream of UTF-16 or UTF-32 into one of UTF-8. */
#include "capture/io/stream.h"

#include "base/mem.h"
#include "capture/io/encoding.h"
#include "capture/io/sniff.h"

#include <stdlib.h>

struct transcoder {
    struct stream *wide;
    struct encoding encoding;
    uint8_t pending[4]; /* a character that is only partly delivered */
    size_t pending_at, pending_bytes;
};

static size_t deliver_pending(struct transcoder *text, uint8_t *bytes, size_t capacity)
{
    size_t done = 0;
    while (done < capacity && text->pending_at < text->pending_bytes)
        bytes[done++] = text->pending[text->pending_at++];
    return done;
}

static size_t transcode(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                        struct error *err)
{
    struct transcoder *text = context;
    size_t done = deliver_pending(text, bytes, capacity);
    if (done > 0)
        return done;

    const uint8_t *input;
    const size_t held = stream_peek_ready(text->wide, 4, &input);
    size_t used = 0;
    uint32_t character;
    for (size_t size; done < capacity; used += size) {
        if (!(size = encoding_next(text->encoding, input + used, held - used, &character)))
            break;
        text->pending_bytes = encoding_put_utf8(character, text->pending);
        text->pending_at = 0;
        done += deliver_pending(text, bytes + done, capacity - done);
    }
    stream_skip(text->wide, used);
    if (done > 0)
        return done;

    stream_pass_end(text->wide, state, err);
    if (*state == STREAM_ENDED && held > 0) {
        *state = STREAM_FAILED;
        error_set(err, "cut off inside a UTF-%u character", text->encoding.unit_bytes * 8);
    }
    return 0;
}

struct stream *stream_as_text(struct stream *stream)
{
    static const struct stream_source source = {transcode, free};
    const uint8_t *head;
    const size_t count = sniff_head(stream, &head);
    const struct encoding encoding = encoding_guess(head, count);
    stream_skip(stream, encoding.mark_bytes);
    if (encoding.unit_bytes == 1)
        return stream;
    struct transcoder *text = mem_zeroed(1, sizeof *text);
    *text = (struct transcoder){.wide = stream, .encoding = encoding};
    return stream_stack(stream, &source, text);
}
