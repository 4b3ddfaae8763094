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
    char *path;
    int fd;
    pthread_t thread;

    /* The thread's own. */
    ZSTD_CCtx *packer; /* NULL: no compression */
    struct record_buffer storing, packed;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t filled, emptied;
    struct record_buffer filling;
    bool closing;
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

/* Returns an errno. */
static int store_frame(struct recorder *recorder)
{
    const struct record_buffer *plain = &recorder->storing;
    struct record_buffer *packed = &recorder->packed;
    if (!recorder->packer)
        return write_all(recorder->fd, plain->bytes, plain->count);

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
    return write_all(recorder->fd, packed->bytes, packed->count);
}

static void *store_frames(void *context)
{
    struct recorder *recorder = context;
    bool last = false, stored = false;
    pthread_mutex_lock(&recorder->lock);
    while (!last && !recorder->failure) {
        const double deadline_s = monotonic_s() + FRAME_S;
        while (!recorder->closing && recorder->filling.count < FRAME_BYTES &&
               thread_wait_until(&recorder->filled, &recorder->lock, deadline_s)) {
        }
        last = recorder->closing;
        /* An empty file is not valid zstd; one with an empty frame is. */
        if (!recorder->filling.count && (stored || !last))
            continue;
        const struct record_buffer spare = {recorder->storing.bytes, 0, recorder->storing.capacity};
        recorder->storing = recorder->filling;
        recorder->filling = spare;
        pthread_cond_signal(&recorder->emptied);

        pthread_mutex_unlock(&recorder->lock);
        const int failure = store_frame(recorder);
        stored = true;
        pthread_mutex_lock(&recorder->lock);
        recorder->failure = failure;
    }
    pthread_cond_signal(&recorder->emptied);
    pthread_mutex_unlock(&recorder->lock);
    return NULL;
}

static bool fail_to_record(const char *path, int failure, struct error *err)
{
    return FAIL(err, "--record %s: cannot write: %s", path, strerror(failure));
}

static void release(struct recorder *recorder)
{
    pthread_cond_destroy(&recorder->filled);
    pthread_cond_destroy(&recorder->emptied);
    pthread_mutex_destroy(&recorder->lock);
    ZSTD_freeCCtx(recorder->packer);
    free(recorder->filling.bytes);
    free(recorder->storing.bytes);
    free(recorder->packed.bytes);
    free(recorder->path);
    free(recorder);
}

static bool start(struct recorder *recorder, struct error *err)
{
    if (file_name_is_zstd(recorder->path)) {
        recorder->packer = ZSTD_createCCtx();
        if (!recorder->packer)
            return fail_to_record(recorder->path, ENOMEM, err);
        ZSTD_CCtx_setParameter(recorder->packer, ZSTD_c_checksumFlag, 1);
    }
    return thread_start(&recorder->thread, store_frames, recorder, err);
}

struct recorder *recorder_open(struct run_context *run, const char *path, struct error *err)
{
    if (strcmp(path, "-") == 0) {
        error_set(err, "--record needs a file name: standard output carries the report");
        return NULL;
    }
    if (!outfile_allowed(run, path, err))
        return NULL;
    const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (fd < 0) {
        fail_to_record(path, errno, err);
        return NULL;
    }
    run_context_add_input(run, path); /* from a report of the same name */

    struct recorder *recorder = mem_zeroed(1, sizeof *recorder);
    recorder->path = mem_strdup(path);
    recorder->fd = fd;
    pthread_mutex_init(&recorder->lock, NULL);
    thread_condition_init(&recorder->filled);
    thread_condition_init(&recorder->emptied);
    if (start(recorder, err))
        return recorder;
    close(fd);
    release(recorder);
    return NULL;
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

bool recorder_close(struct recorder *recorder, struct error *err)
{
    pthread_mutex_lock(&recorder->lock);
    recorder->closing = true;
    pthread_cond_signal(&recorder->filled);
    pthread_mutex_unlock(&recorder->lock);
    pthread_join(recorder->thread, NULL);

    if (close(recorder->fd) != 0 && !recorder->failure)
        recorder->failure = errno;
    const bool ok = !recorder->failure || fail_to_record(recorder->path, recorder->failure, err);
    release(recorder);
    return ok;
}
