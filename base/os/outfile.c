#include "base/os/outfile.h"

#include "base/mem.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum staging {
    STAGING_NONE,    /* written in place */
    STAGING_UNNAMED, /* gets a name at the commit, so a kill leaves nothing behind */
    STAGING_NAMED,   /* where the file system has no unnamed files */
};

struct outfile {
    FILE *stream;
    enum staging staging;
    char path[PATH_MAX];
    char staged_path[PATH_MAX + 64];
};

static struct {
    pthread_mutex_t lock;
    struct file_id {
        dev_t device;
        ino_t inode;
    } * ids;
    size_t count, capacity;
} inputs = {.lock = PTHREAD_MUTEX_INITIALIZER};

void outfile_protect(const char *path)
{
    struct stat file;
    const int failed = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file);
    if (failed || !S_ISREG(file.st_mode))
        return;
    pthread_mutex_lock(&inputs.lock);
    inputs.ids = mem_reserve(inputs.ids, &inputs.capacity, inputs.count + 1, sizeof *inputs.ids);
    inputs.ids[inputs.count++] = (struct file_id){file.st_dev, file.st_ino};
    pthread_mutex_unlock(&inputs.lock);
}

bool outfile_is_stdout(const char *path)
{
    return !strcmp(path, "-") || !strcmp(path, "/dev/stdout") || !strcmp(path, "/dev/fd/1");
}

bool outfile_allowed(const char *path, struct error *err)
{
    struct stat file;
    if ((outfile_is_stdout(path) ? fstat(STDOUT_FILENO, &file) : stat(path, &file)) != 0)
        return true;
    bool is_input = false;
    pthread_mutex_lock(&inputs.lock);
    for (size_t i = 0; i < inputs.count; i++)
        is_input |= inputs.ids[i].device == file.st_dev && inputs.ids[i].inode == file.st_ino;
    pthread_mutex_unlock(&inputs.lock);
    return !is_input || FAIL(err, "%s: is an input of this run; choose another output name", path);
}

static int open_staged(struct outfile *out)
{
    static atomic_uint serial;
    char copy[PATH_MAX];
    memcpy(copy, out->path, sizeof copy);
    const char *folder = dirname(copy);
    snprintf(out->staged_path, sizeof out->staged_path, "%s/.adcscope-%ld-%u.tmp", folder,
             (long)getpid(), atomic_fetch_add(&serial, 1));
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

struct outfile *outfile_open(const char *path, struct error *err)
{
    if (!outfile_allowed(path, err))
        return NULL;
    struct outfile *out = mem_zeroed(1, sizeof *out);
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
    bool ok = outfile_allowed(out->path, err);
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
