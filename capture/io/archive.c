/* Lists a zip's members: from its directory, or, if that was cut off, from their own headers. */
#include "capture/io/archive.h"

#include "base/mem.h"
#include "base/os/scratch.h"
#include "capture/wire.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

enum { LOCAL_HEADER_BYTES = 30, NAME_BYTES_MAX = 1024, COPY_BYTES = 64 << 10 };

bool archive_sniff(struct stream *stream)
{
    const uint8_t *head;
    if (stream_peek(stream, 10, &head) < 4)
        return false;
    /* Past the end of the stream, a peek shows zeros. The method is a small number. */
    return (memcmp(head, "PK\3\4", 4) == 0 && head[9] == 0) || memcmp(head, "PK\5\6\0\0", 6) == 0;
}

static bool copy_to_file(struct stream *stream, int file, struct error *err)
{
    const uint8_t *bytes;
    for (size_t count; (count = stream_peek(stream, COPY_BYTES, &bytes)) > 0;) {
        const ssize_t written = write(file, bytes, count);
        if (written < 0 && errno != EINTR)
            return FAIL(err, "cannot keep the zip in a temporary file (see TMPDIR): %s",
                        strerror(errno));
        stream_skip(stream, (size_t)MAX(written, 0));
    }
    if (stream_state(stream) == STREAM_FAILED)
        return FAIL(err, "%s", stream_error(stream)->text);
    return stream_finish(stream, err);
}

/* A zip's directory is at its end, so it cannot be read as it flows past. */
static int seekable_file(struct stream *stream, struct error *err)
{
    if (stream->file >= 0 && !stream->recorder) {
        const int file = fcntl(stream->file, F_DUPFD_CLOEXEC, 0);
        if (file < 0)
            error_set(err, "cannot open: %s", strerror(errno));
        return file;
    }
    const int file = scratch_descriptor(err);
    if (file < 0)
        return -1;
    if (copy_to_file(stream, file, err))
        return file;
    close(file);
    return -1;
}

static bool refuse_size(struct error *err)
{
    return FAIL(err, "the zip's directory is over the limit of %d members or %d MiB",
                ARCHIVE_MEMBERS_MAX, ARCHIVE_DIRECTORY_BYTES_MAX >> 20);
}

/* libzip would load a directory of any size before telling how large it is. Its error
 * codes for a cut file differ between versions, so this also tells whether the end record is there.
 */
static bool directory_fits(const struct archive *archive, bool *has_end)
{
    enum { TAIL_BYTES = 1024, END_BYTES = 22, END64_BYTES = 56 };
    uint8_t tail[TAIL_BYTES];
    const uint64_t from = archive->file_bytes - MIN(archive->file_bytes, TAIL_BYTES);
    const ssize_t count = pread(archive->file, tail, sizeof tail, (off_t)from);
    uint64_t members = 0, bytes = 0;
    for (ssize_t at = count - END_BYTES; at >= 0; at--) {
        const uint8_t *end = tail + at;
        if (memcmp(end, "PK\5\6", 4) != 0)
            continue;
        *has_end = true;
        const uint8_t *end64 = at >= END64_BYTES + 20 ? end - END64_BYTES - 20 : NULL;
        const bool wide = end64 && memcmp(end64, "PK\6\6", 4) == 0;
        members = wide ? wire_get(end64 + 32, 8, false) : wire_get(end + 10, 2, false);
        bytes = wide ? wire_get(end64 + 40, 8, false) : wire_get(end + 12, 4, false);
        break;
    }
    return members <= ARCHIVE_MEMBERS_MAX && bytes <= ARCHIVE_DIRECTORY_BYTES_MAX;
}

static bool add_member(struct archive *archive, struct archive_member member, const char *name,
                       struct error *err)
{
    if (archive->count == ARCHIVE_MEMBERS_MAX)
        return refuse_size(err);
    struct archive_member *members = mem_try_reserve(archive->members, &archive->capacity,
                                                     archive->count + 1, sizeof member, err);
    if (!members)
        return false;
    archive->members = members;
    if (!(member.name = mem_try_zeroed(strlen(name) + 1, 1, err)))
        return false;
    memcpy(member.name, name, strlen(name));
    archive->members[archive->count++] = member;
    return true;
}

static bool list_directory(struct archive *archive, struct error *err)
{
    const zip_int64_t count = zip_get_num_entries(archive->zip, 0);
    for (zip_int64_t i = 0; i < count; i++) {
        zip_stat_t entry;
        if (zip_stat_index(archive->zip, (zip_uint64_t)i, 0, &entry) != 0)
            return FAIL(err, "the zip's directory is damaged: %s", zip_strerror(archive->zip));
        const struct archive_member member = {
            .bytes = entry.size,
            .packed_bytes = entry.comp_size,
            .crc = entry.crc,
            .method = entry.comp_method,
            .encrypted = entry.encryption_method != ZIP_EM_NONE,
        };
        if (!add_member(archive, member, entry.name, err))
            return false;
    }
    return true;
}

/* A member that gives its sizes only after its data, or in 64 bits, ends the walk: it is read for
 * as long as its data lasts. */
static bool salvage(struct archive *archive, struct error *err)
{
    enum { ENCRYPTED = 1, SIZES_FOLLOW = 8 };
    uint8_t header[LOCAL_HEADER_BYTES + NAME_BYTES_MAX + 1];
    size_t directory_bytes = 0;
    for (uint64_t at = 0; at < archive->file_bytes;) {
        const ssize_t count = pread(archive->file, header, sizeof header - 1, (off_t)at);
        if (count < LOCAL_HEADER_BYTES || memcmp(header, "PK\3\4", 4) != 0)
            break;
        const size_t name_end = LOCAL_HEADER_BYTES + wire_get(header + 26, 2, false);
        if (name_end > (size_t)count)
            break;
        header[name_end] = '\0';
        struct archive_member member = {
            .encrypted = header[6] & ENCRYPTED,
            .method = (uint16_t)wire_get(header + 8, 2, false),
            .crc = (uint32_t)wire_get(header + 14, 4, false),
            .packed_bytes = wire_get(header + 18, 4, false),
            .bytes = wire_get(header + 22, 4, false),
            .offset = at + name_end + wire_get(header + 28, 2, false),
        };
        if (header[6] & SIZES_FOLLOW || member.bytes == UINT32_MAX)
            member.bytes = member.packed_bytes = INT64_MAX;
        if ((directory_bytes += name_end) > ARCHIVE_DIRECTORY_BYTES_MAX)
            return refuse_size(err);
        if (!add_member(archive, member, (const char *)header + LOCAL_HEADER_BYTES, err))
            return false;
        at = member.offset + member.packed_bytes;
    }
    return true;
}

static bool list_members(struct archive *archive, struct error *err)
{
    archive->file_bytes = (uint64_t)MAX(lseek(archive->file, 0, SEEK_END), 0);
    bool has_end = false;
    if (!directory_fits(archive, &has_end))
        return refuse_size(err);
    const int file = fcntl(archive->file, F_DUPFD_CLOEXEC, 0);
    if (file < 0)
        return FAIL(err, "cannot open: %s", strerror(errno));
    int code;
    if ((archive->zip = zip_fdopen(file, 0, &code)))
        return list_directory(archive, err);
    const int cause = errno;
    close(file);
    if (code == ZIP_ER_OPEN || code == ZIP_ER_READ || code == ZIP_ER_MEMORY)
        return FAIL(err, "cannot open: %s", strerror(code == ZIP_ER_MEMORY ? ENOMEM : cause));
    error_set(&archive->damage, "the zip is %s: no directory is found at the end of its %ju bytes",
              has_end ? "damaged" : "cut off", (uintmax_t)archive->file_bytes);
    return salvage(archive, err);
}

struct archive *archive_open(struct stream *stream, struct error *err)
{
    const struct run_context *run = stream->run;
    const int file = seekable_file(stream, err);
    stream_close(stream);
    if (file < 0)
        return NULL;
    struct archive *archive = mem_zeroed(1, sizeof *archive);
    archive->run = run;
    archive->file = file;
    pthread_mutex_init(&archive->lock, NULL);
    if (list_members(archive, err))
        return archive;
    archive_close(archive);
    return NULL;
}

static void free_members(struct archive *archive)
{
    for (size_t i = 0; i < archive->count; i++)
        free(archive->members[i].name);
    free(archive->members);
}

void archive_close(struct archive *archive)
{
    if (!archive)
        return;
    if (archive->zip)
        zip_discard(archive->zip);
    free_members(archive);
    pthread_mutex_destroy(&archive->lock);
    close(archive->file);
    free(archive);
}

const struct error *archive_damage(const struct archive *archive)
{
    return archive->zip ? NULL : &archive->damage;
}

void archive_stats(const struct archive *archive, struct capture_stats *stats)
{
    const uint64_t bytes_read = atomic_load(&archive->bytes_read);
    stats->bytes_read = MIN(bytes_read, archive->file_bytes);
    stats->bytes_total = archive->file_bytes;
}

size_t archive_count(const struct archive *archive)
{
    return archive->count;
}

const char *archive_name(const struct archive *archive, size_t member)
{
    return archive->members[member].name;
}

uint64_t archive_size(const struct archive *archive, size_t member)
{
    return archive->members[member].bytes;
}

bool archive_find(const struct archive *archive, const char *name, size_t *member)
{
    if (archive->zip) {
        const zip_int64_t index = zip_name_locate(archive->zip, name, 0);
        *member = (size_t)index;
        return index >= 0;
    }
    for (*member = 0; *member < archive->count; ++*member)
        if (strcmp(archive->members[*member].name, name) == 0)
            return true;
    return false;
}

bool archive_has_unlisted(const struct archive *archive, const char *name)
{
    size_t member;
    if (!archive->zip || archive_find(archive, name, &member))
        return false;
    struct archive walked = {.file = archive->file, .file_bytes = archive->file_bytes};
    struct error ignored;
    salvage(&walked, &ignored);
    const bool found = archive_find(&walked, name, &member);
    free_members(&walked);
    return found;
}
