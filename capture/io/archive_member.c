/* Unpacks a zip's member. ISA-L inflates and checks it several times as fast as zlib would.
 * libdeflate needs a quarter less time again, but can only inflate an undamaged member in one
 * piece. */
#include "capture/io/archive_member.h"

#include "base/mem.h"
#include "capture/io/encoding.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <unistd.h>
#include <zip.h>

enum { INPUT_BYTES = 64 << 10 };

struct member_reader {
    struct archive *archive;
    const struct archive_member *member;
    zip_file_t *file; /* NULL for a salvaged member */
    uint64_t fetched, produced;
    uint32_t crc;
    bool complete;
    const char *fault;
    uint8_t *packed; /* all of it, where libdeflate has failed */
    struct inflate_state inflater;
    uint8_t input[INPUT_BYTES];
};

static size_t fetch(struct member_reader *reader, uint8_t *bytes, size_t capacity)
{
    struct archive *archive = reader->archive;
    const struct archive_member *member = reader->member;
    int64_t count;
    if (reader->file) {
        pthread_mutex_lock(&archive->lock);
        count = zip_fread(reader->file, bytes, capacity);
        pthread_mutex_unlock(&archive->lock);
    } else {
        count = pread(archive->file, bytes, MIN(capacity, member->packed_bytes - reader->fetched),
                      (off_t)(member->offset + reader->fetched));
    }
    if (count <= 0)
        return 0;
    reader->fetched += (uint64_t)count;
    atomic_fetch_add(&archive->bytes_read, (uint64_t)count);
    return (size_t)count;
}

static size_t inflate_some(struct member_reader *reader, uint8_t *bytes, size_t capacity)
{
    struct inflate_state *inflater = &reader->inflater;
    inflater->next_out = bytes;
    inflater->avail_out = (uint32_t)MIN(capacity, INT32_MAX);
    while (inflater->avail_out > 0 && !reader->complete && !reader->fault) {
        if (inflater->avail_in == 0) {
            inflater->next_in = reader->input;
            inflater->avail_in = (uint32_t)fetch(reader, reader->input, INPUT_BYTES);
        }
        const bool starved = inflater->avail_in == 0;
        if (isal_inflate(inflater) != ISAL_DECOMP_OK)
            reader->fault = "is damaged: it cannot be inflated";
        else if (inflater->block_state == ISAL_BLOCK_FINISH)
            reader->complete = true;
        else if (starved && inflater->avail_out > 0)
            reader->fault = "is cut off";
    }
    return (size_t)(inflater->next_out - bytes);
}

/* If libdeflate fails, ISA-L gets the same bytes: it saves what it can, and names the fault. */
static bool inflate_whole(struct member_reader *reader, uint8_t *bytes, size_t capacity)
{
    const struct archive_member *member = reader->member;
    if (reader->fetched || reader->packed ||
        MAX(member->bytes, member->packed_bytes) > MIN(capacity, INT32_MAX))
        return false;
    struct error ignored; /* without the memory, the member is inflated piece by piece */
    uint8_t *packed = mem_try_resize(NULL, member->packed_bytes, 1, &ignored);
    if (!packed)
        return false;
    const size_t count = fetch(reader, packed, member->packed_bytes);
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    reader->complete =
        decompressor && libdeflate_deflate_decompress(decompressor, packed, count, bytes,
                                                      member->bytes, NULL) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(decompressor);
    if (reader->complete) {
        free(packed);
    } else {
        reader->inflater.next_in = reader->packed = packed;
        reader->inflater.avail_in = (uint32_t)count;
    }
    return reader->complete;
}

static size_t unpack(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                     struct error *err)
{
    struct member_reader *reader = context;
    const struct archive_member *member = reader->member;
    size_t count;
    if (member->method == ZIP_CM_DEFLATE) {
        count = inflate_whole(reader, bytes, capacity) ? member->bytes
                                                       : inflate_some(reader, bytes, capacity);
    } else {
        count = fetch(reader, bytes, capacity);
        reader->complete = count == 0;
    }
    if (count > member->bytes - reader->produced) {
        count = member->bytes - reader->produced;
        reader->fault = "is damaged: it is longer than the zip says";
    }
    reader->produced += count;
    reader->crc = crc32_gzip_refl(reader->crc, bytes, count);

    if (reader->complete && !reader->fault) {
        if (reader->produced < member->bytes)
            reader->fault = "is cut off";
        else if (reader->crc != member->crc)
            reader->fault = "is damaged: its checksum is wrong";
        *state = STREAM_ENDED;
    }
    if (reader->fault) {
        error_set(err, "zip member %s %s (%ju bytes were read)", member->name, reader->fault,
                  (uintmax_t)reader->produced);
        *state = STREAM_FAILED;
    } else if (*state == STREAM_OPEN && run_context_stopped(reader->archive->run)) {
        *state = STREAM_STOPPED;
    }
    return count;
}

static void reader_close(void *context)
{
    struct member_reader *reader = context;
    if (reader->file) {
        pthread_mutex_lock(&reader->archive->lock);
        zip_fclose(reader->file);
        pthread_mutex_unlock(&reader->archive->lock);
    }
    free(reader->packed);
    free(reader);
}

/* Methods other than deflate are left to libzip. */
static bool open_packed(struct archive *archive, size_t index, zip_file_t **file, struct error *err)
{
    const struct archive_member *member = &archive->members[index];
    const bool is_plain = member->method == ZIP_CM_DEFLATE || member->method == ZIP_CM_STORE;
    *file = NULL;
    if (member->encrypted)
        return FAIL(err, "zip member %s is encrypted", member->name);
    if (!archive->zip)
        return is_plain || FAIL(err, "zip member %s is packed in an unknown way", member->name);
    pthread_mutex_lock(&archive->lock);
    *file = zip_fopen_index(archive->zip, index, is_plain ? ZIP_FL_COMPRESSED : 0);
    if (!*file)
        error_set(err, "zip member %s: %s", member->name, zip_strerror(archive->zip));
    pthread_mutex_unlock(&archive->lock);
    return *file != NULL;
}

struct stream *archive_stream(struct archive *archive, size_t member, struct error *err)
{
    static const struct stream_source source = {unpack, reader_close};
    zip_file_t *file;
    if (!open_packed(archive, member, &file, err))
        return NULL;
    struct member_reader *reader = mem_zeroed(1, sizeof *reader);
    reader->archive = archive;
    reader->member = &archive->members[member];
    reader->file = file;
    isal_inflate_init(&reader->inflater);
    return stream_create(&source, reader);
}

char *archive_text(struct archive *archive, size_t member, size_t bytes_max, struct error *err)
{
    const uint64_t claimed = archive_size(archive, member);
    if (claimed > bytes_max) {
        error_set(err, "zip member %s is over the limit of %zu bytes",
                  archive_name(archive, member), bytes_max);
        return NULL;
    }
    struct stream *stream = archive_stream(archive, member, err);
    if (!stream)
        return NULL;
    stream = stream_as_text(stream);
    const size_t room = 2 * claimed + 1; /* UTF-16 grows by half at most */
    char *bytes = mem_try_zeroed(room, 1, err), *text = NULL;
    if (!bytes) {
        stream_close(stream);
        return NULL;
    }
    const size_t count = stream_read(stream, bytes, room);
    if (stream_state(stream) == STREAM_ENDED)
        text = encoding_to_utf8(bytes, count, err);
    else if (stream_state(stream) == STREAM_FAILED)
        *err = *stream_error(stream);
    else
        error_set(err, "the run was ended before the header was read");
    free(bytes);
    stream_close(stream);
    return text;
}
