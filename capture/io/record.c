/* The recorder: the caller fills one buffer while a thread packs and writes the other. */
#include "capture/io/record.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/os/outfile.h"
#include "base/os/thread.h"
#include "capture/io/file_name.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum {
    FRAME_BYTES = 1 << 20,
    BACKLOG_MAX_BYTES = 8 << 20,
    LEVEL_NORMAL = 1,
    LEVEL_HURRIED = -1000, /* little more than a copy */
};
static const double FRAME_S = 0.2;

struct record_buffer {
    uint8_t *bytes;
    size_t count, capacity;
};

struct recorder {
    struct run_context *run;
    const char *path;
    int fd;                 /* of the file that was at `path`, or was made there; or -1 */
    char *made_path;        /* NULL unless it was made */
    struct outfile *staged; /* takes the bytes if that file held something */
    pthread_t thread;
    bool running;

    /* The thread's own. */
    ZSTD_CCtx *packer; /* NULL: no compression */
    struct record_buffer storing, packed;
    size_t header_bytes; /* at the start of the next frame */

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t filled, emptied;
    struct record_buffer filling;
    bool closing;
    bool accepted, has_data, replaced;
    int failure; /* an errno */
};

static bool reserve(struct record_buffer *buffer, size_t bytes)
{
    struct error ignored;
    uint8_t *grown = mem_try_reserve(buffer->bytes, &buffer->capacity, bytes, 1, &ignored);
    buffer->bytes = grown ? grown : buffer->bytes;
    return grown != NULL;
}

static int write_all(int fd, const uint8_t *bytes, size_t count)
{
    while (count) {
        const ssize_t written = write(fd, bytes, count);
        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return written ? errno : EIO;
        bytes += written;
        count -= (size_t)written;
    }
    return 0;
}

static int destination(const struct recorder *recorder)
{
    return recorder->staged ? outfile_descriptor(recorder->staged) : recorder->fd;
}

/* Returns an errno. */
static int store_frame(struct recorder *recorder)
{
    const struct record_buffer *plain = &recorder->storing;
    struct record_buffer *packed = &recorder->packed;
    const int fd = destination(recorder);
    if (!recorder->packer)
        return write_all(fd, plain->bytes, plain->count);

    /* A frame grows this large only if storing the last one took too long, so pack it faster. */
    const bool behind = plain->count > 2 * (size_t)FRAME_BYTES;
    ZSTD_CCtx_setParameter(recorder->packer, ZSTD_c_compressionLevel,
                           behind ? LEVEL_HURRIED : LEVEL_NORMAL);
    if (!reserve(packed, ZSTD_compressBound(plain->count)))
        return ENOMEM;
    packed->count = ZSTD_compress2(recorder->packer, packed->bytes, packed->capacity, plain->bytes,
                                   plain->count);
    if (ZSTD_isError(packed->count))
        return ENOMEM;
    return write_all(fd, packed->bytes, packed->count);
}

/* With the lock held. */
static void replace_if_due(struct recorder *recorder)
{
    if (!recorder->staged || !recorder->accepted || !recorder->has_data || recorder->failure ||
        recorder->replaced)
        return;
    recorder->replaced = true;
    recorder->failure = outfile_publish(recorder->staged) ? 0 : errno;
    run_context_add_input(recorder->run, recorder->path);
}

static void *store_frames(void *context)
{
    struct recorder *recorder = context;
    bool last = false;
    pthread_mutex_lock(&recorder->lock);
    while (!last && !recorder->failure) {
        const double deadline_s = monotonic_s() + FRAME_S;
        while (!recorder->closing && recorder->filling.count < FRAME_BYTES &&
               thread_wait_until(&recorder->filled, &recorder->lock, deadline_s)) {
        }
        last = recorder->closing;
        if (!recorder->filling.count)
            continue;
        const struct record_buffer spare = {recorder->storing.bytes, 0, recorder->storing.capacity};
        recorder->storing = recorder->filling;
        recorder->filling = spare;
        pthread_cond_signal(&recorder->emptied);

        pthread_mutex_unlock(&recorder->lock);
        const int failure = store_frame(recorder);
        pthread_mutex_lock(&recorder->lock);
        recorder->failure = failure ? failure : recorder->failure;
        recorder->has_data |= recorder->storing.count > recorder->header_bytes;
        recorder->header_bytes = 0;
        replace_if_due(recorder);
    }
    pthread_cond_signal(&recorder->emptied);
    pthread_mutex_unlock(&recorder->lock);
    return NULL;
}

static bool fail_to_record(const char *path, int failure, struct error *err)
{
    return FAIL(err, "--record %s: cannot write: %s", path, strerror(failure));
}

struct recorder *recorder_create(struct run_context *run, const char *path)
{
    struct recorder *recorder = mem_zeroed(1, sizeof *recorder);
    recorder->run = run;
    recorder->path = path;
    recorder->fd = -1;
    pthread_mutex_init(&recorder->lock, NULL);
    thread_condition_init(&recorder->filled);
    thread_condition_init(&recorder->emptied);
    return recorder;
}

static bool open_file(struct recorder *recorder, struct error *err)
{
    const char *path = recorder->path;
    if (outfile_is_stdout(path))
        return FAIL(err, "--record needs a file name: standard output carries the report");
    if (!outfile_allowed(recorder->run, path, err))
        return false;
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists && S_ISREG(old.st_mode) && old.st_size > 0 &&
        !(recorder->staged = outfile_open(recorder->run, path, err)))
        return false;
    if ((recorder->fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666)) < 0)
        return fail_to_record(path, errno, err);
    if ((!exists || S_ISREG(old.st_mode)) && !outfile_lock(recorder->fd))
        return FAIL(err, "%s: " OUTFILE_LOCKED, path);
    if (recorder->staged)
        outfile_lock(outfile_descriptor(recorder->staged));
    recorder->made_path = exists ? NULL : realpath(path, NULL);
    run_context_add_input(recorder->run, path); /* so that no report replaces it */
    return true;
}

bool recorder_start(struct recorder *recorder, const void *header, size_t header_bytes,
                    struct error *err)
{
    if (!open_file(recorder, err))
        return false;
    if (file_name_is_zstd(recorder->path)) {
        recorder->packer = ZSTD_createCCtx();
        if (!recorder->packer)
            return fail_to_record(recorder->path, ENOMEM, err);
        ZSTD_CCtx_setParameter(recorder->packer, ZSTD_c_checksumFlag, 1);
    }
    recorder->header_bytes = header_bytes;
    recorder->running = thread_start(&recorder->thread, store_frames, recorder, err);
    return recorder->running && recorder_write(recorder, header, header_bytes, err);
}

bool recorder_write(struct recorder *recorder, const void *bytes, size_t count, struct error *err)
{
    struct record_buffer *filling = &recorder->filling;
    pthread_mutex_lock(&recorder->lock);
    while (!recorder->failure && filling->count >= BACKLOG_MAX_BYTES)
        pthread_cond_wait(&recorder->emptied, &recorder->lock);
    const int failure = reserve(filling, filling->count + count) ? recorder->failure : ENOMEM;
    if (!failure && count) {
        memcpy(filling->bytes + filling->count, bytes, count);
        filling->count += count;
        if (filling->count >= FRAME_BYTES)
            pthread_cond_signal(&recorder->filled);
    }
    pthread_mutex_unlock(&recorder->lock);
    return !failure || fail_to_record(recorder->path, failure, err);
}

bool recorder_accept(struct recorder *recorder, struct error *err)
{
    pthread_mutex_lock(&recorder->lock);
    recorder->accepted = true;
    replace_if_due(recorder);
    const int failure = recorder->failure;
    pthread_mutex_unlock(&recorder->lock);
    return !failure || fail_to_record(recorder->path, failure, err);
}

bool recorder_finish(struct recorder *recorder, struct error *err)
{
    if (recorder->running) {
        pthread_mutex_lock(&recorder->lock);
        recorder->closing = true;
        pthread_cond_signal(&recorder->filled);
        pthread_mutex_unlock(&recorder->lock);
        pthread_join(recorder->thread, NULL);
        recorder->running = false;
        /* Network file systems report a full disk only when a descriptor is closed. */
        const int copy = dup(destination(recorder));
        if (copy >= 0 && close(copy) != 0 && !recorder->failure)
            recorder->failure = errno;
    }
    return !recorder->failure || fail_to_record(recorder->path, recorder->failure, err);
}

void recorder_destroy(struct recorder *recorder)
{
    if (!recorder)
        return;
    struct error ignored;
    recorder_finish(recorder, &ignored);
    if (recorder->made_path && !recorder->has_data)
        unlink(recorder->made_path);
    if (recorder->fd >= 0)
        close(recorder->fd);
    outfile_discard(recorder->staged);
    pthread_cond_destroy(&recorder->filled);
    pthread_cond_destroy(&recorder->emptied);
    pthread_mutex_destroy(&recorder->lock);
    ZSTD_freeCCtx(recorder->packer);
    free(recorder->filling.bytes);
    free(recorder->storing.bytes);
    free(recorder->packed.bytes);
    free(recorder->made_path);
    free(recorder);
}
