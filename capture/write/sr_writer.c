/* sigrok session files: a zip of "version", "metadata" and the samples in chunks of 4 MiB.
 *
 * libzip asks for every member's bytes when the archive is closed, and seeks in what it writes. So
 * full chunks are deflated into a scratch file as they come, the archive is put together in a
 * second one, and that is copied to the sink. */
#include "base/mem.h"
#include "base/os/scratch.h"
#include "base/text.h"
#include "capture/write/writer.h"

#include <errno.h>
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <zip.h>

enum {
    CHUNK_BYTES = 4 << 20,
    PACKED_BYTES_MAX = CHUNK_BYTES + (CHUNK_BYTES >> 4),
    METADATA_BYTES_MAX = 4096,
    DEFLATE_LEVEL = 6,
};

/* A deflated chunk in the scratch file. */
struct deflated_chunk {
    const struct sr_writer *sr;
    off_t offset;
    uint32_t packed_bytes, crc;
    uint32_t delivered;
};

struct sr_writer {
    struct sink *sink;
    const struct writer_layout *layout;
    size_t chunk_bytes, held;
    uint8_t *samples, *packed;
    FILE *scratch, *archive;
    struct deflated_chunk *chunks;
    size_t chunk_count, chunk_capacity;
};

static FILE *open_scratch(struct sink *sink)
{
    struct error err;
    FILE *file = scratch_open(&err);
    if (!file)
        sink_fail(sink, errno);
    return file;
}

static void *sr_open(struct sink *sink, const struct writer_layout *layout)
{
    struct sr_writer *sr = mem_zeroed(1, sizeof *sr);
    sr->sink = sink;
    sr->layout = layout;
    sr->chunk_bytes = CHUNK_BYTES - CHUNK_BYTES % layout->sample_bytes;
    sr->samples = mem_aligned(CHUNK_BYTES);
    sr->packed = mem_aligned(PACKED_BYTES_MAX);
    sr->scratch = open_scratch(sink);
    sr->archive = open_scratch(sink);
    return sr;
}

static void sr_close(void *self)
{
    struct sr_writer *sr = self;
    if (sr->scratch)
        fclose(sr->scratch);
    if (sr->archive)
        fclose(sr->archive);
    free(sr->samples);
    free(sr->packed);
    free(sr->chunks);
    free(sr);
}

static void deflate_chunk(struct sr_writer *sr)
{
    struct isal_zstream *stream = mem_zeroed(1, sizeof *stream);
    isal_deflate_stateless_init(stream);
    stream->level = 1;
    stream->end_of_stream = 1;
    stream->next_in = sr->samples;
    stream->avail_in = (uint32_t)sr->held;
    stream->next_out = sr->packed;
    stream->avail_out = PACKED_BYTES_MAX;
    if (isal_deflate_stateless(stream) != COMP_OK)
        sink_fail(sr->sink, EIO);
    const struct deflated_chunk chunk = {.sr = sr,
                                         .offset = ftello(sr->scratch),
                                         .packed_bytes = stream->total_out,
                                         .crc = crc32_gzip_refl(0, sr->samples, sr->held)};
    free(stream);
    if (fwrite(sr->packed, 1, chunk.packed_bytes, sr->scratch) != chunk.packed_bytes ||
        fflush(sr->scratch) != 0)
        sink_fail(sr->sink, errno);
    sr->held = 0;
    struct error ignored;
    struct deflated_chunk *chunks = mem_try_reserve(sr->chunks, &sr->chunk_capacity,
                                                    sr->chunk_count + 1, sizeof chunk, &ignored);
    if (!chunks) {
        sink_fail(sr->sink, ENOMEM);
        return;
    }
    sr->chunks = chunks;
    chunks[sr->chunk_count++] = chunk;
}

static void sr_samples(void *self, const uint8_t *samples, size_t count)
{
    struct sr_writer *sr = self;
    size_t left = count * sr->layout->sample_bytes;
    while (left && !sink_error(sr->sink)) {
        if (sr->held == sr->chunk_bytes)
            deflate_chunk(sr);
        const size_t part = MIN(left, sr->chunk_bytes - sr->held);
        memcpy(sr->samples + sr->held, samples, part);
        sr->held += part;
        samples += part;
        left -= part;
    }
}

/* A member that is deflated already, which libzip then copies as it is. */
static zip_int64_t chunk_source(void *context, void *data, zip_uint64_t bytes,
                                zip_source_cmd_t command)
{
    struct deflated_chunk *chunk = context;
    switch (command) {
    case ZIP_SOURCE_READ: {
        const ssize_t got = pread(fileno(chunk->sr->scratch), data,
                                  MIN(bytes, chunk->packed_bytes - chunk->delivered),
                                  chunk->offset + chunk->delivered);
        chunk->delivered += (uint32_t)MAX(got, 0);
        return got;
    }
    case ZIP_SOURCE_STAT: {
        zip_stat_t *stat = data;
        zip_stat_init(stat);
        stat->valid = ZIP_STAT_SIZE | ZIP_STAT_COMP_SIZE | ZIP_STAT_COMP_METHOD | ZIP_STAT_CRC;
        stat->size = chunk->sr->chunk_bytes;
        stat->comp_size = chunk->packed_bytes;
        stat->comp_method = ZIP_CM_DEFLATE;
        stat->crc = chunk->crc;
        return sizeof *stat;
    }
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&(zip_error_t){.zip_err = ZIP_ER_READ}, data, bytes);
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_READABLE;
    default:
        return 0;
    }
}

/* The archive itself: it starts empty and is written to the second scratch file. */
static zip_int64_t archive_source(void *context, void *data, zip_uint64_t bytes,
                                  zip_source_cmd_t command)
{
    const struct sr_writer *sr = context;
    switch (command) {
    case ZIP_SOURCE_WRITE:
        if (fwrite(data, 1, bytes, sr->archive) == bytes)
            return (zip_int64_t)bytes;
        sink_fail(sr->sink, errno);
        return -1;
    case ZIP_SOURCE_SEEK_WRITE: {
        const zip_source_args_seek_t *seek = data;
        return fseeko(sr->archive, seek->offset, seek->whence);
    }
    case ZIP_SOURCE_TELL_WRITE:
        return ftello(sr->archive);
    case ZIP_SOURCE_COMMIT_WRITE:
        return fflush(sr->archive);
    case ZIP_SOURCE_STAT:
        zip_stat_init(data);
        return sizeof(zip_stat_t);
    case ZIP_SOURCE_ERROR:
        return zip_error_to_data(&(zip_error_t){.zip_err = ZIP_ER_WRITE}, data, bytes);
    case ZIP_SOURCE_SUPPORTS:
        return ZIP_SOURCE_SUPPORTS_WRITABLE;
    default:
        return 0;
    }
}

static void describe(const struct writer_layout *layout, char *text)
{
    static const char *const prefixes[] = {"", "k", "M", "G"};
    long long rate = llround(1 / layout->tick_s);
    size_t prefix = 0;
    for (; rate && rate % 1000 == 0 && prefix + 1 < COUNT_OF(prefixes); prefix++)
        rate /= 1000;
    unsigned probes = WRITER_LINES_MAX;
    while (probes && !layout->lines[probes - 1])
        probes--;
    text_append(text, METADATA_BYTES_MAX,
                "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n"
                "total probes=%u\n",
                probes);
    if (layout->rate_hz > 0)
        text_append(text, METADATA_BYTES_MAX, "samplerate=%lld %sHz\n", rate, prefixes[prefix]);
    text_append(text, METADATA_BYTES_MAX, "total analog=0\n");
    for (unsigned bit = 0; bit < probes; bit++)
        if (layout->lines[bit])
            text_append(text, METADATA_BYTES_MAX, "probe%u=%s\n", bit + 1, layout->lines[bit]);
    text_append(text, METADATA_BYTES_MAX, "unitsize=%u\n", layout->sample_bytes);
}

/* Takes over `source`. Members get a fixed date, so that the same samples make the same file. */
static bool add_member(zip_t *zip, const char *name, zip_source_t *source, bool deflated)
{
    const zip_int64_t added = source ? zip_file_add(zip, name, source, 0) : -1;
    if (added < 0) {
        zip_source_free(source);
        return false;
    }
    const zip_uint64_t index = (zip_uint64_t)added;
    struct tm date = {.tm_year = 100, .tm_mday = 1, .tm_isdst = -1};
    return zip_file_set_mtime(zip, index, mktime(&date), 0) == 0 &&
           (deflated || zip_set_file_compression(zip, index, ZIP_CM_DEFLATE, DEFLATE_LEVEL) == 0);
}

static bool add_members(struct sr_writer *sr, zip_t *zip, const char *metadata)
{
    bool ok =
        add_member(zip, "version", zip_source_buffer(zip, "2", 1, 0), false) &&
        add_member(zip, "metadata", zip_source_buffer(zip, metadata, strlen(metadata), 0), false);
    for (size_t i = 0; ok && i <= sr->chunk_count; i++) {
        const bool deflated = i < sr->chunk_count;
        char name[32];
        snprintf(name, sizeof name, "logic-1-%zu", i + 1);
        ok = add_member(zip, name,
                        deflated ? zip_source_function(zip, chunk_source, &sr->chunks[i])
                                 : zip_source_buffer(zip, sr->samples, sr->held, 0),
                        deflated);
    }
    return ok;
}

static bool build_archive(struct sr_writer *sr)
{
    char metadata[METADATA_BYTES_MAX] = "";
    describe(sr->layout, metadata);
    zip_source_t *source = zip_source_function_create(archive_source, sr, NULL);
    zip_t *zip = source ? zip_open_from_source(source, ZIP_TRUNCATE, NULL) : NULL;
    if (!zip) {
        zip_source_free(source);
        return false;
    }
    if (add_members(sr, zip, metadata) && zip_close(zip) == 0)
        return true;
    zip_discard(zip);
    return false;
}

static void sr_finish(void *self, const struct writer_state *last, int64_t end_tick)
{
    (void)last;
    (void)end_tick;
    struct sr_writer *sr = self;
    if (sink_error(sr->sink))
        return;
    if (!build_archive(sr) || fseeko(sr->archive, 0, SEEK_SET) != 0) {
        sink_fail(sr->sink, errno);
        return;
    }
    for (size_t got; (got = fread(sr->packed, 1, PACKED_BYTES_MAX, sr->archive)) > 0;)
        sink_write(sr->sink, sr->packed, got);
    if (ferror(sr->archive))
        sink_fail(sr->sink, errno);
}

const struct writer_format writer_sr = {
    .name = "sr", .open = sr_open, .samples = sr_samples, .finish = sr_finish, .close = sr_close};
