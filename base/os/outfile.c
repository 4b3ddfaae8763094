#include "base/os/outfile.h"

#include "base/mem.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { LINKS_MAX = 40, POLL_MS = 100, STALLED_POLLS_MAX = 5 };

enum staging {
    STAGING_NONE,    /* written in place */
    STAGING_UNNAMED, /* gets a name at the commit, so a kill leaves nothing behind */
    STAGING_NAMED,   /* where the file system has no unnamed files */
};

struct outfile {
    struct run_context *run;
    int descriptor;
    bool is_socket;
    bool opened_after_stop; /* as the report of a run that Ctrl-C ended is */
    int stalled_polls;      /* in a row, since the stop */
    FILE *stream;
    enum staging staging;
    char path[PATH_MAX];
    char staged_path[PATH_MAX + 80];
};

bool outfile_is_stdout(const char *path)
{
    return !strcmp(path, "-") || !strcmp(path, "/dev/stdout") || !strcmp(path, "/dev/fd/1");
}

static bool is_locked(const char *path)
{
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return false;
    struct flock lock = {.l_type = F_RDLCK};
    const bool locked = fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    close(fd);
    return locked;
}

bool outfile_lock(int descriptor)
{
    /* Some file systems have no locks, which is no reason to refuse a recording. */
    return fcntl(descriptor, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0 ||
           (errno != EAGAIN && errno != EACCES);
}

bool outfile_allowed(struct run_context *run, const char *path, struct error *err)
{
    struct stat file;
    if ((outfile_is_stdout(path) ? fstat(STDOUT_FILENO, &file) : stat(path, &file)) != 0)
        return true;
    if (run_context_has_input(run, &file))
        return FAIL(err, "%s: is an input of this run; choose another output name", path);
    return !S_ISREG(file.st_mode) || outfile_is_stdout(path) || !is_locked(path) ||
           FAIL(err, "%s: " OUTFILE_LOCKED, path);
}

static int open_staged(struct outfile *out)
{
    char copy[PATH_MAX];
    memcpy(copy, out->path, sizeof copy);
    const char *folder = dirname(copy);
    /* The time tells this file from one that a killed process of the same number left behind. */
    snprintf(out->staged_path, sizeof out->staged_path, "%s/.adcscope-%ld-%jx-%jx.tmp", folder,
             (long)getpid(), (uintmax_t)(uintptr_t)out, (uintmax_t)time(NULL));
#ifdef O_TMPFILE
    if (access("/proc/self/fd", X_OK) == 0) {
        const int fd = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
        out->staging = STAGING_UNNAMED;
        if (fd >= 0)
            return fd;
    }
#endif
    out->staging = STAGING_NAMED;
    return open(out->staged_path, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
}

/* What a link points to is replaced, not the link. realpath() cannot follow a dangling one. */
static bool follow_links(char path[PATH_MAX])
{
    for (int links = 0; links < LINKS_MAX; links++) {
        char target[PATH_MAX];
        const ssize_t length = readlink(path, target, sizeof target);
        if (length <= 0)
            return true;
        const char *slash = strrchr(path, '/');
        const size_t kept = target[0] == '/' || !slash ? 0 : (size_t)(slash + 1 - path);
        if (kept + (size_t)length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        memcpy(path + kept, target, (size_t)length);
        path[kept + (size_t)length] = '\0';
    }
    errno = ELOOP;
    return false;
}

static int open_descriptor(struct outfile *out, const char *path)
{
    if (snprintf(out->path, sizeof out->path, "%s", path) >= (int)sizeof out->path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    if (outfile_is_stdout(path)) {
        fflush(stdout);
        return dup(STDOUT_FILENO);
    }
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC);
    if ((exists && access(path, W_OK) != 0) || !follow_links(out->path))
        return -1;
    const int fd = open_staged(out);
    if (fd >= 0 && exists)
        fchmod(fd, old.st_mode & 0777);
    return fd;
}

int outfile_write(struct outfile *out, const void *bytes, size_t count)
{
    const char *at = bytes, *const end = at + count;
    while (at < end) {
        if (out->stalled_polls == STALLED_POLLS_MAX)
            return EINTR;
        const size_t left = (size_t)(end - at);
        const ssize_t written = out->is_socket ? send(out->descriptor, at, left, MSG_DONTWAIT)
                                               : write(out->descriptor, at, left);
        if (written > 0) {
            at += written;
            out->stalled_polls = 0;
            continue;
        }
        if (written == 0 || (errno != EAGAIN && errno != EINTR))
            return written ? errno : EIO;
        const bool stalled = poll(&(struct pollfd){out->descriptor, POLLOUT, 0}, 1, POLL_MS) == 0;
        out->stalled_polls += stalled && run_context_stopped(out->run) && !out->opened_after_stop;
    }
    return 0;
}

static ssize_t write_to_pipe(void *context, const char *bytes, size_t count)
{
    const int failure = outfile_write(context, bytes, count);
    errno = failure;
    return failure ? 0 : (ssize_t)count;
}

static int close_pipe(void *context)
{
    const struct outfile *out = context;
    return close(out->descriptor);
}

/* A signal wakes only one thread, so no thread may block in a write to a pipe. The pipe is opened
 * again because its flags are shared with every process that inherited it. */
static FILE *open_stream(struct outfile *out)
{
    struct stat file;
    if (fstat(out->descriptor, &file) != 0 || !(S_ISFIFO(file.st_mode) || S_ISSOCK(file.st_mode)))
        return fdopen(out->descriptor, "wb");
    out->is_socket = S_ISSOCK(file.st_mode);
    char self[64];
    snprintf(self, sizeof self, "/proc/self/fd/%d", out->descriptor);
    const int own = out->is_socket ? -1 : open(self, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (own >= 0) {
        close(out->descriptor);
        out->descriptor = own;
    }
    return fopencookie(out, "wb",
                       (cookie_io_functions_t){.write = write_to_pipe, .close = close_pipe});
}

struct outfile *outfile_open(struct run_context *run, const char *path, struct error *err)
{
    if (!outfile_allowed(run, path, err))
        return NULL;
    struct outfile *out = mem_zeroed(1, sizeof *out);
    out->run = run;
    out->opened_after_stop = run_context_stopped(run);
    out->descriptor = open_descriptor(out, path);
    out->stream = out->descriptor < 0 ? NULL : open_stream(out);
    if (out->stream)
        return out;
    error_set(err, "%s: cannot write: %s", path, strerror(errno));
    if (out->descriptor >= 0)
        close(out->descriptor);
    free(out);
    return NULL;
}

FILE *outfile_stream(const struct outfile *out)
{
    return out->stream;
}

int outfile_descriptor(const struct outfile *out)
{
    return out->descriptor;
}

bool outfile_publish(struct outfile *out)
{
    const int fd = out->descriptor;
    if (fflush(out->stream) != 0 || ferror(out->stream))
        return false;
    if (out->staging == STAGING_NONE)
        return true;
    if (out->staging == STAGING_UNNAMED) {
        char self[64];
        snprintf(self, sizeof self, "/proc/self/fd/%d", fd);
        if (linkat(AT_FDCWD, self, AT_FDCWD, out->staged_path, AT_SYMLINK_FOLLOW) != 0)
            return false;
        out->staging = STAGING_NAMED;
    } else if (fsync(fd) != 0) {
        return false; /* network file systems report a full disk only here */
    }
    if (rename(out->staged_path, out->path) != 0)
        return false;
    out->staging = STAGING_NONE;
    return true;
}

bool outfile_commit(struct outfile *out, struct error *err)
{
    bool ok = outfile_allowed(out->run, out->path, err);
    if (ok && !outfile_publish(out))
        ok = FAIL(err, "%s: cannot write: %s", out->path, strerror(errno ? errno : EIO));
    outfile_discard(out);
    return ok;
}

void outfile_discard(struct outfile *out)
{
    if (!out)
        return;
    fclose(out->stream);
    if (out->staging == STAGING_NAMED)
        unlink(out->staged_path);
    free(out);
}
