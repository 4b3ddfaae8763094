/* One digital_N.bin of Saleae Logic 2's binary export, versions 0 and 1. */
#include "capture/formats/saleae/saleae_channel.h"

#include "base/mem.h"
#include "capture/formats/foreign.h"
#include "capture/formats/saleae/fields.h"

#include <inttypes.h>
#include <math.h>

enum { TYPE_DIGITAL = 0, TYPE_ANALOG = 1, TYPE_SESSION = 100, VERSION_NEWEST = 1 };

static bool read_chunk_header(struct saleae_channel *channel, struct error *err)
{
    const size_t rate_bytes = channel->version ? 8 : 0;
    const uint8_t *header = fields_take(channel->stream, 28 + rate_bytes, err);
    if (!header)
        return false;
    const double rate_hz = rate_bytes ? fields_f64(header + 4) : 0;
    channel->rate_hz = rate_hz >= 1 && rate_hz <= 1e12 ? rate_hz : 0;
    channel->level = fields_u32(header);
    channel->begin_s = fields_f64(header + rate_bytes + 4);
    channel->end_s = fields_f64(header + rate_bytes + 12);
    channel->toggles_left = fields_u64(header + rate_bytes + 20);
    channel->chunks_left--;
    channel->state = CHUNK_AHEAD;
    if (fields_u32(header) > 1 || !isfinite(channel->begin_s) || !isfinite(channel->end_s))
        return FAIL(err, "damaged: the header that ends at byte %" PRIu64 " has no level or time",
                    stream_offset(channel->stream));
    return true;
}

static bool read_header(struct saleae_channel *channel, struct error *err)
{
    const uint8_t *header;
    const size_t held = stream_peek(channel->stream, FOREIGN_POINTER_BYTES, &header);
    if (foreign_is_pointer(header, held, err))
        return false;
    header = fields_take(channel->stream, 16, err);
    if (!header)
        return false;
    if (memcmp(header, SALEAE_MARK, 8) != 0)
        return FAIL(err, "it does not begin as a Saleae Logic 2 export does; Logic 1 exports of "
                         "every sample are raw samples");
    channel->version = fields_u32(header + 8);
    const uint32_t type = fields_u32(header + 12);
    if (type == TYPE_ANALOG)
        return FAIL(err, "this Saleae export is of an analog channel; export the digital ones");
    if (type == TYPE_SESSION)
        return FAIL(err, "this is one member of a Saleae .sal file; give the whole .sal");
    if (channel->version > VERSION_NEWEST || type != TYPE_DIGITAL)
        return FAIL(err,
                    "Saleae binary export version %" PRIu32 ", type %" PRIu32 " is not known "
                    "(versions 0 and 1 of type 0 are); export as CSV",
                    channel->version, type);
    channel->chunks_left = 1;
    if (channel->version > 0) {
        const uint8_t *count = fields_take(channel->stream, 8, err);
        if (!count)
            return false;
        channel->chunks_left = fields_u64(count);
    }
    channel->state = CHUNKS_DONE;
    return channel->chunks_left ? read_chunk_header(channel, err)
                                : fields_expect_end(channel->stream, err);
}

static bool labelled(const struct saleae_channel *channel, bool worked, struct error *err)
{
    if (!worked && channel->label[0])
        error_prefix(err, "%s", channel->label);
    return worked;
}

bool saleae_channel_open(struct saleae_channel *channel, struct error *err)
{
    return labelled(channel, read_header(channel, err), err);
}

static bool to_tick(const struct saleae_channel *channel, double time_s, int64_t *tick)
{
    const double picoseconds = (time_s - channel->origin_s) * 1e12;
    if (!(picoseconds > -0.5 && picoseconds < (double)EDGE_TICK_MAX))
        return false;
    *tick = (int64_t)(picoseconds + 0.5);
    return true;
}

size_t saleae_channel_peek(struct saleae_channel *channel, int64_t *ticks, size_t capacity)
{
    const uint8_t *bytes;
    capacity = (size_t)MIN(capacity, channel->toggles_left);
    const size_t present = stream_peek(channel->stream, capacity * 8, &bytes) / 8;
    size_t count = 0;
    while (count < MIN(capacity, present) &&
           to_tick(channel, fields_f64(bytes + 8 * count), &ticks[count]))
        count++;
    return count;
}

static bool add_edge(struct saleae_channel *channel, double time_s, enum edge_level level,
                     struct edge *edges, size_t *count, struct error *err)
{
    int64_t tick;
    if (!to_tick(channel, time_s, &tick) || tick < channel->last_tick)
        return FAIL(err,
                    "the time %.12g s, before byte %" PRIu64 ", runs backwards or lies "
                    "beyond the limit of 26 days",
                    time_s, stream_offset(channel->stream));
    channel->last_tick = tick;
    edges[(*count)++] = (struct edge){tick, level};
    return true;
}

static bool read_toggles(struct saleae_channel *channel, struct edge *edges, size_t *count,
                         struct error *err)
{
    const uint8_t *bytes;
    const size_t present = stream_peek(channel->stream, 8, &bytes) / 8;
    if (present == 0)
        return fields_take(channel->stream, 8, err) != NULL;
    const size_t wanted = (size_t)MIN(MIN(present, EDGE_BATCH_MAX - *count), channel->toggles_left);
    for (size_t i = 0; i < wanted; i++) {
        channel->level = !channel->level;
        channel->toggles_left--;
        stream_skip(channel->stream, 8);
        if (!add_edge(channel, fields_f64(bytes + 8 * i), channel->level, edges, count, err))
            return false;
    }
    return true;
}

static bool close_chunk(struct saleae_channel *channel, struct edge *edges, size_t *count,
                        struct error *err)
{
    const int64_t last_toggle = channel->last_tick;
    const bool last = channel->chunks_left == 0;
    channel->state = CHUNKS_DONE;
    if (!add_edge(channel, channel->end_s, EDGE_ABSENT, edges, count, err))
        return false;
    if (!last)
        return read_chunk_header(channel, err);
    /* A toggle at the very end still counts. */
    edges[*count - 1].tick += channel->last_tick == last_toggle;
    return fields_expect_end(channel->stream, err);
}

bool saleae_channel_edges(void *context, struct edge *edges, size_t *count, struct error *err)
{
    struct saleae_channel *channel = context;
    bool read = true;
    while (read && *count < EDGE_BATCH_MAX && channel->state != CHUNKS_DONE) {
        if (channel->state == CHUNK_AHEAD) {
            channel->state = CHUNK_OPEN;
            read = add_edge(channel, channel->begin_s, channel->level, edges, count, err);
        } else if (channel->toggles_left) {
            read = read_toggles(channel, edges, count, err);
        } else {
            read = close_chunk(channel, edges, count, err);
        }
    }
    return labelled(channel, read, err);
}
