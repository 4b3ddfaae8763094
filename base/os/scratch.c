#include "base/os/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int scratch_descriptor(struct error *err)
{
    const char *folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : P_tmpdir;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/adcscope-XXXXXX", folder);
    const int fd = mkostemp(path, O_CLOEXEC), cause = errno;
    if (fd >= 0) {
        unlink(path);
        return fd;
    }
    error_set(err, "cannot make a temporary file in %s (see TMPDIR): %s", folder, strerror(cause));
    errno = cause;
    return -1;
}

FILE *scratch_open(struct error *err)
{
    const int fd = scratch_descriptor(err);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w+b");
    if (fd >= 0 && !file) {
        error_set(err, "cannot open a temporary file: out of memory");
        close(fd);
        errno = ENOMEM;
    }
    return file;
}
