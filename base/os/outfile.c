#include "base/os/outfile.h"

#include "base/mem.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum staging {
    STAGING_NONE,    /* written in place */
    STAGING_UNNAMED, /* gets a name at the commit, so a kill leaves nothing behind */
    STAGING_NAMED,   /* where the file system has no unnamed files */
};

struct outfile {
    struct run_context *run;
    FILE *stream;
    enum staging staging;
    char path[PATH_MAX];
    char staged_path[PATH_MAX + 80];
};

bool outfile_is_stdout(const char *path)
{
    return !strcmp(path, "-") || !strcmp(path, "/dev/stdout") || !strcmp(path, "/dev/fd/1");
}

bool outfile_allowed(struct run_context *run, const char *path, struct error *err)
{
    struct stat file;
    if ((outfile_is_stdout(path) ? fstat(STDOUT_FILENO, &file) : stat(path, &file)) != 0)
        return true;
    return !run_context_has_input(run, &file) ||
           FAIL(err, "%s: is an input of this run; choose another output name", path);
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
    if (stat(path, &old) != 0)
        return open_staged(out);
    if (!S_ISREG(old.st_mode))
        return open(path, O_WRONLY | O_CLOEXEC);
    /* Replace what a link points to, not the link, and keep the file's permissions. */
    if (access(path, W_OK) != 0 || !realpath(path, out->path))
        return -1;
    const int fd = open_staged(out);
    if (fd >= 0)
        fchmod(fd, old.st_mode & 0777);
    return fd;
}

struct outfile *outfile_open(struct run_context *run, const char *path, struct error *err)
{
    if (!outfile_allowed(run, path, err))
        return NULL;
    struct outfile *out = mem_zeroed(1, sizeof *out);
    out->run = run;
    const int fd = open_descriptor(out, path);
    out->stream = fd < 0 ? NULL : fdopen(fd, "wb");
    if (out->stream)
        return out;
    error_set(err, "%s: cannot write: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    free(out);
    return NULL;
}

FILE *outfile_stream(const struct outfile *out)
{
    return out->stream;
}

static bool publish(struct outfile *out)
{
    const int fd = fileno(out->stream);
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
    if (ok && !publish(out))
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
