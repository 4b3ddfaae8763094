/* Takes fixed-size records from a stream, and says where it fell short. */
#include "capture/formats/saleae/fields.h"

#include <inttypes.h>

const uint8_t *fields_take(struct stream *stream, size_t count, struct error *err)
{
    const uint8_t *bytes;
    const size_t present = stream_peek(stream, count, &bytes);
    if (present >= count) {
        stream_skip(stream, count);
        return bytes;
    }
    if (stream_state(stream) == STREAM_FAILED)
        *err = *stream_error(stream);
    else
        error_set(err, "cut off at byte %" PRIu64, stream_offset(stream) + present);
    return NULL;
}

bool fields_expect_end(struct stream *stream, struct error *err)
{
    const uint8_t *bytes;
    if (stream_peek(stream, 1, &bytes) > 0)
        return FAIL(err,
                    "damaged: more follows at byte %" PRIu64 ", after all that its header "
                    "announces",
                    stream_offset(stream));
    return stream_state(stream) != STREAM_FAILED || FAIL(err, "%s", stream_error(stream)->text);
}
