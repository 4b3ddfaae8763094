/* Unpacks a zip's member. ISA-L inflates and checks it several times as fast as zlib would.
 * libdeflate takes a quarter less again, but only for a sound member that is wanted in one piece.
 */
#include "capture/io/archive_member.h"

#include "base/mem.h"
#include "capture/io/encoding.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <unistd.h>

enum { INPUT_BYTES = 64 << 10 };

struct unpacker {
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

static size_t fetch(struct unpacker *unpacker, uint8_t *bytes, size_t capacity)
{
    struct archive *archive = unpacker->archive;
    const struct archive_member *member = unpacker->member;
    int64_t count;
    if (unpacker->file) {
        pthread_mutex_lock(&archive->lock);
        count = zip_fread(unpacker->file, bytes, capacity);
        pthread_mutex_unlock(&archive->lock);
    } else {
        count = pread(archive->file, bytes, MIN(capacity, member->packed_bytes - unpacker->fetched),
                      (off_t)(member->offset + unpacker->fetched));
    }
    if (count <= 0)
        return 0;
    unpacker->fetched += (uint64_t)count;
    atomic_fetch_add(&archive->bytes_read, (uint64_t)count);
    return (size_t)count;
}

static size_t inflate_some(struct unpacker *unpacker, uint8_t *bytes, size_t capacity)
{
    struct inflate_state *inflater = &unpacker->inflater;
    inflater->next_out = bytes;
    inflater->avail_out = (uint32_t)MIN(capacity, INT32_MAX);
    while (inflater->avail_out > 0 && !unpacker->complete && !unpacker->fault) {
        if (inflater->avail_in == 0) {
            inflater->next_in = unpacker->input;
            inflater->avail_in = (uint32_t)fetch(unpacker, unpacker->input, INPUT_BYTES);
        }
        const bool starved = inflater->avail_in == 0;
        if (isal_inflate(inflater) != ISAL_DECOMP_OK)
            unpacker->fault = "is damaged: it cannot be inflated";
        else if (inflater->block_state == ISAL_BLOCK_FINISH)
            unpacker->complete = true;
        else if (starved && inflater->avail_out > 0)
            unpacker->fault = "is cut off";
    }
    return (size_t)(inflater->next_out - bytes);
}

/* On failure the inflater is given what was fetched, to save what it can and to name the fault. */
static bool inflate_whole(struct unpacker *unpacker, uint8_t *bytes, size_t capacity)
{
    const struct archive_member *member = unpacker->member;
    if (unpacker->fetched || unpacker->packed ||
        MAX(member->bytes, member->packed_bytes) > MIN(capacity, INT32_MAX))
        return false;
    uint8_t *packed = mem_aligned(member->packed_bytes);
    const size_t count = fetch(unpacker, packed, member->packed_bytes);
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    unpacker->complete =
        decompressor && libdeflate_deflate_decompress(decompressor, packed, count, bytes,
                                                      member->bytes, NULL) == LIBDEFLATE_SUCCESS;
    libdeflate_free_decompressor(decompressor);
    if (unpacker->complete) {
        free(packed);
    } else {
        unpacker->inflater.next_in = unpacker->packed = packed;
        unpacker->inflater.avail_in = (uint32_t)count;
    }
    return unpacker->complete;
}

static size_t unpack(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                     struct error *err)
{
    struct unpacker *unpacker = context;
    const struct archive_member *member = unpacker->member;
    size_t count;
    if (member->method == ZIP_CM_DEFLATE) {
        count = inflate_whole(unpacker, bytes, capacity) ? member->bytes
                                                         : inflate_some(unpacker, bytes, capacity);
    } else {
        count = fetch(unpacker, bytes, capacity);
        unpacker->complete = count == 0;
    }
    if (count > member->bytes - unpacker->produced) {
        count = member->bytes - unpacker->produced;
        unpacker->fault = "is damaged: it is longer than the zip says";
    }
    unpacker->produced += count;
    unpacker->crc = crc32_gzip_refl(unpacker->crc, bytes, count);

    if (unpacker->complete && !unpacker->fault) {
        if (unpacker->produced < member->bytes)
            unpacker->fault = "is cut off";
        else if (unpacker->crc != member->crc)
            unpacker->fault = "is damaged: its checksum is wrong";
        *state = STREAM_ENDED;
    }
    if (unpacker->fault) {
        error_set(err, "zip member %s %s (%ju bytes were read)", member->name, unpacker->fault,
                  (uintmax_t)unpacker->produced);
        *state = STREAM_FAILED;
    } else if (*state == STREAM_OPEN && run_context_stopped(unpacker->archive->run)) {
        *state = STREAM_STOPPED;
    }
    return count;
}

static void unpacker_close(void *context)
{
    struct unpacker *unpacker = context;
    if (unpacker->file) {
        pthread_mutex_lock(&unpacker->archive->lock);
        zip_fclose(unpacker->file);
        pthread_mutex_unlock(&unpacker->archive->lock);
    }
    free(unpacker->packed);
    free(unpacker);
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
    static const struct stream_source source = {unpack, unpacker_close};
    zip_file_t *file;
    if (!open_packed(archive, member, &file, err))
        return NULL;
    struct unpacker *unpacker = mem_zeroed(1, sizeof *unpacker);
    unpacker->archive = archive;
    unpacker->member = &archive->members[member];
    unpacker->file = file;
    isal_inflate_init(&unpacker->inflater);
    return stream_create(&source, unpacker);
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
    char *bytes = mem_zeroed(room, 1), *text = NULL;
    const size_t count = stream_read(stream, bytes, room);
    if (stream_state(stream) == STREAM_ENDED)
        text = encoding_name_to_utf8(bytes, count);
    else if (stream_state(stream) == STREAM_FAILED)
        *err = *stream_error(stream);
    else
        error_set(err, "the run was ended before the header was read");
    free(bytes);
    stream_close(stream);
    return text;
}
