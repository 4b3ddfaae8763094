/* One digital-N.bin of a Saleae .sal file. The vendor does not document it, so whatever differs
 * from the files that were studied is refused, and every chunk must add up. */
#include "capture/formats/saleae/sal_channel.h"

#include "base/mem.h"
#include "capture/formats/saleae/fields.h"

#include <inttypes.h>

enum {
    HEADER_BYTES = 51,
    TYPE_DIGITAL = 100,
    INDEX_COUNT_BYTES = 8,
    INDEX_ENTRY_BYTES = 20,
    RUN_BYTES_MAX = 8, /* 55 bits */
    /* Version 1 gives a chunk's first level after its runs, so they are looked past. */
    CHUNK_BYTES_MAX = STREAM_PEEK_MAX - INDEX_COUNT_BYTES - INDEX_ENTRY_BYTES,
};

static bool read_header(struct sal_channel *channel, struct error *err)
{
    const uint8_t *header = fields_take(channel->stream, HEADER_BYTES, err);
    if (!header)
        return false;
    if (memcmp(header, SALEAE_MARK, 8) != 0)
        return FAIL(err, "damaged: it does not begin with " SALEAE_MARK);
    channel->version = fields_u32(header + 8);
    if (channel->version < 1 || channel->version > 2)
        return FAIL(err,
                    ".sal data version %" PRIu32 " is not known (1 and 2 are); export the "
                    "raw data from Logic 2 as binary or CSV",
                    channel->version);
    channel->rate_hz = fields_f64(header + 17);
    channel->chunks_left = fields_u64(header + 43);
    if (fields_u32(header + 12) != TYPE_DIGITAL || header[16] != 1 || header[41] || header[42] ||
        !(channel->rate_hz >= 1 && channel->rate_hz <= 1e12))
        return FAIL(err,
                    "this variant of .sal data version %" PRIu32 " is not known; export the "
                    "raw data from Logic 2 as binary or CSV",
                    channel->version);
    return true;
}

bool sal_channel_open(struct sal_channel *channel, struct error *err)
{
    if (read_header(channel, err))
        return true;
    error_prefix(err, "%s", channel->label);
    return false;
}

static bool damaged(const struct sal_channel *channel, const char *cause, struct error *err)
{
    return FAIL(err, "damaged before byte %" PRIu64 ": %s", stream_offset(channel->stream), cause);
}

static bool peek_first_level(struct sal_channel *channel, uint32_t *level, struct error *err)
{
    if (channel->run_bytes_left > CHUNK_BYTES_MAX)
        return FAIL(err, "a chunk has %" PRIu64 " bytes, and the limit is %d",
                    channel->run_bytes_left, CHUNK_BYTES_MAX);
    const size_t index_at = (size_t)channel->run_bytes_left;
    const size_t wanted = index_at + INDEX_COUNT_BYTES + INDEX_ENTRY_BYTES;
    const uint8_t *bytes;
    if (stream_peek(channel->stream, wanted, &bytes) < wanted)
        return fields_take(channel->stream, wanted, err) != NULL;
    *level = fields_u32(bytes + wanted - 4);
    return fields_u64(bytes + index_at) > 0 || damaged(channel, "a chunk has no index", err);
}

/* Stores at most one edge: where a hole begins. */
static bool open_chunk(struct sal_channel *channel, struct edge *edges, size_t *count,
                       struct error *err)
{
    const size_t bytes = channel->version == 1 ? 48 : 26;
    const uint8_t *header = fields_take(channel->stream, bytes, err);
    if (!header)
        return false;
    const uint64_t first = fields_u64(header);
    const uint64_t end = fields_u64(header + 8);
    uint32_t level = (uint32_t)(header[16] | header[17] << 8);
    channel->run_bytes_left = fields_u64(header + bytes - 8);
    if (channel->version == 1 && !peek_first_level(channel, &level, err))
        return false;
    if (first < (uint64_t)channel->tick || end < first || end >= EDGE_TICK_MAX || level > 1)
        return damaged(channel, "a chunk is out of order or has no level", err);
    if (first > (uint64_t)channel->tick)
        edges[(*count)++] = (struct edge){channel->tick, EDGE_ABSENT};
    channel->tick = (int64_t)first;
    channel->chunk_end_tick = (int64_t)end;
    channel->level = level;
    channel->in_chunk = true;
    channel->chunks_left--;
    return true;
}

static bool close_chunk(struct sal_channel *channel, struct error *err)
{
    channel->in_chunk = false;
    if (channel->tick != channel->chunk_end_tick)
        return damaged(channel, "a chunk's runs do not add up to its length", err);
    if (channel->version != 1)
        return true;
    const uint8_t *count = fields_take(channel->stream, INDEX_COUNT_BYTES, err);
    for (uint64_t left = count ? fields_u64(count) : 0; left; left--)
        if (!fields_take(channel->stream, INDEX_ENTRY_BYTES, err))
            return false;
    return count != NULL;
}

/* A run's length less one, high part first. Returns its bytes, or 0 if it needs more. */
static size_t decode_run(const uint8_t *bytes, size_t count, uint64_t *length)
{
    *length = bytes[0] & 0x3F;
    size_t used = 1;
    for (bool more = bytes[0] & 0x40; more; used++) {
        if (used == count)
            return 0;
        *length = *length << 7 | (bytes[used] & 0x7F);
        more = bytes[used] & 0x80;
    }
    return bytes[0] & 0x80 ? 0 : used;
}

static bool read_runs(struct sal_channel *channel, struct edge *edges, size_t *count,
                      struct error *err)
{
    const size_t wanted = (size_t)MIN(channel->run_bytes_left, RUN_BYTES_MAX);
    const uint8_t *bytes;
    const size_t present = stream_peek(channel->stream, wanted, &bytes);
    if (present < wanted)
        return fields_take(channel->stream, wanted, err) != NULL;
    size_t used = 0;
    bool sound = true;
    while (*count < EDGE_BATCH_MAX && used < channel->run_bytes_left) {
        const size_t room = (size_t)MIN(channel->run_bytes_left - used, RUN_BYTES_MAX);
        if (present - used < room)
            break;
        uint64_t length;
        const size_t size = decode_run(bytes + used, room, &length);
        sound = size && length < (uint64_t)(channel->chunk_end_tick - channel->tick);
        if (!sound)
            break;
        edges[(*count)++] = (struct edge){channel->tick, channel->level};
        channel->tick += (int64_t)length + 1;
        channel->level = !channel->level;
        used += size;
    }
    stream_skip(channel->stream, used);
    channel->run_bytes_left -= used;
    return sound || damaged(channel, "a run is longer than its chunk", err);
}

bool sal_channel_edges(void *context, struct edge *edges, size_t *count, struct error *err)
{
    struct sal_channel *channel = context;
    bool read = true;
    while (read && *count < EDGE_BATCH_MAX && !channel->done) {
        if (channel->in_chunk) {
            read = channel->run_bytes_left ? read_runs(channel, edges, count, err)
                                           : close_chunk(channel, err);
        } else if (channel->chunks_left) {
            read = open_chunk(channel, edges, count, err);
        } else {
            channel->done = true;
            edges[(*count)++] = (struct edge){channel->tick, EDGE_ABSENT};
            read = fields_expect_end(channel->stream, err);
        }
    }
    if (!read)
        error_prefix(err, "%s", channel->label);
    return read;
}
