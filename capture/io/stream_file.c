/* Files, FIFOs and standard input as streams. */
#include "capture/io/stream.h"

#include "base/mem.h"
#include "base/os/monotonic.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct file_source {
    const struct run_context *run;
    int descriptor;
    bool live;
    double deadline_s;
    uint64_t offset;
    uint64_t bytes_total;
};

/* Polling first also makes a FIFO wait for its writer, where a read would report the end. */
static bool wait_for_bytes(const struct file_source *file)
{
    struct pollfd wanted = {.fd = file->descriptor, .events = POLLIN};
    const double wait_s = fmax(0, fmin(STREAM_STALL_S, file->deadline_s - monotonic_s()));
    return poll(&wanted, 1, (int)ceil(wait_s * 1000)) > 0;
}

static size_t file_read(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                        struct error *err)
{
    struct file_source *file = context;
    if (run_context_stopped(file->run) || (file->live && monotonic_s() >= file->deadline_s)) {
        *state = STREAM_STOPPED;
        return 0;
    }
    if (file->live && !wait_for_bytes(file))
        return 0;

    const ssize_t count = read(file->descriptor, bytes, capacity);
    if (count > 0) {
        file->offset += (uint64_t)count;
        return (size_t)count;
    }
    if (count < 0 && (errno == EINTR || errno == EAGAIN))
        return 0;

    struct stat now;
    *state = STREAM_FAILED;
    if (count < 0)
        error_set(err, "cannot read at byte %ju: %s", (uintmax_t)file->offset, strerror(errno));
    else if (file->offset < file->bytes_total && fstat(file->descriptor, &now) == 0 &&
             (uint64_t)now.st_size < file->bytes_total)
        error_set(err, "the file was cut short while it was read: it had %ju bytes, now %ju",
                  (uintmax_t)file->bytes_total, (uintmax_t)now.st_size);
    else /* Ctrl-C reaches a pipe's writer too, which may then end in mid-record. */
        *state = run_context_stopped(file->run) ? STREAM_STOPPED : STREAM_ENDED;
    return 0;
}

static void file_close(void *context)
{
    struct file_source *file = context;
    close(file->descriptor);
    free(file);
}

static int open_descriptor(const char *path, struct stat *status, struct error *err)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    const int descriptor = is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0 || fstat(descriptor, status) != 0)
        error_set(err, "cannot open: %s", strerror(errno));
    else if (S_ISDIR(status->st_mode))
        error_set(err, "this is a folder; name a capture in it");
    else if (is_stdin && tcgetpgrp(descriptor) >= 0)
        error_set(err, "standard input is the terminal; pipe a capture into it, or name a file");
    else
        return descriptor;
    if (descriptor >= 0)
        close(descriptor);
    return -1;
}

struct stream *stream_open(const char *path, const struct capture_options *options,
                           struct error *err)
{
    static const struct stream_source source = {file_read, file_close};
    struct stat status;
    const int descriptor = open_descriptor(path, &status, err);
    if (descriptor < 0)
        return NULL;
    run_context_add_input(options->run, path);

    struct file_source *file = mem_zeroed(1, sizeof *file);
    struct stream *stream = stream_create(&source, file);
    file->run = stream->run = options->run;
    file->descriptor = descriptor;
    file->deadline_s = options->duration_s > 0 ? monotonic_s() + options->duration_s : INFINITY;
    stream->live = file->live = !S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode);
    if (S_ISFIFO(status.st_mode))
        fcntl(descriptor, F_SETPIPE_SZ, CAPTURE_PIPE_BYTES);
    if (S_ISREG(status.st_mode) && lseek(descriptor, 0, SEEK_CUR) == 0) {
        stream->bytes_total = file->bytes_total = (uint64_t)status.st_size;
        stream->file = descriptor;
        posix_fadvise(descriptor, 0, 0, POSIX_FADV_SEQUENTIAL);
    }

    return stream_unpacked(stream, path);
}
