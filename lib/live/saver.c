#include "lib/live/saver.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/os/thread.h"
#include "lib/live/stretch_file.h"
#include "lib/live/stretch_setup.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { QUEUED_BYTES_MAX = 4 << 20, NAMES_PER_SECOND_MAX = 1000 };
#define SETUP_SUFFIX ".ini"

struct saver {
    const char *folder;
    const struct config *config;
    struct watch_listener listener;
    pthread_t thread;
    unsigned saved; /* for failures; the thread's own */

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t changed;
    struct kept_stretch *queue;
    size_t queued_bytes;
    bool closing;
};

int saver_claim_name(char name[PATH_MAX], const char *folder, time_t when, const char *ending,
                     const char *suffix, struct error *err)
{
    struct tm local;
    char stamp[32], number[16] = "", claimed[PATH_MAX + 16];
    strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", localtime_r(&when, &local));
    for (unsigned attempt = 1; attempt <= NAMES_PER_SECOND_MAX; attempt++) {
        if (attempt > 1)
            snprintf(number, sizeof number, "-%u", attempt);
        snprintf(name, PATH_MAX, "%s%sadcscope-%s%s%s", folder ? folder : "", folder ? "/" : "",
                 stamp, number, ending);
        snprintf(claimed, sizeof claimed, "%s%s", name, suffix);
        struct stat taken;
        errno = EEXIST;
        if (lstat(name, &taken) == 0)
            continue;
        const int fd = open(claimed, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (fd >= 0)
            return fd;
        if (errno != EEXIST)
            break;
    }
    error_set(err, "%s: cannot write: %s", name, strerror(errno));
    return -1;
}

static bool write_setup(const struct saver *saver, const struct kept_stretch *stretch, int fd)
{
    FILE *out = fdopen(fd, "w");
    if (!out) {
        close(fd);
        return false;
    }
    stretch_print_setup(stretch, saver->config, out);
    const bool ok = !ferror(out);
    return fclose(out) == 0 && ok;
}

static bool write_capture(struct kept_stretch *stretch, const char *name, struct error *err)
{
    /* Without the run's context, so that a stop does not cut the file short. */
    struct sink *sink = sink_open(NULL, name, false, err);
    if (sink)
        stretch_write(stretch, sink);
    return sink && sink_commit(sink, err);
}

/* The setup file comes first, so that the capture never appears without it. */
static bool save(const struct saver *saver, struct kept_stretch *stretch, struct error *said)
{
    const struct trigger *trigger = &stretch->trigger;
    char ending[64], name[PATH_MAX], setup[PATH_MAX + sizeof SETUP_SUFFIX];
    snprintf(ending, sizeof ending, "-%s.%s", trigger->check ? trigger->check : "by-hand",
             stretch_format(stretch));
    const int fd =
        saver_claim_name(name, saver->folder, trigger->wall_time, ending, SETUP_SUFFIX, said);
    if (fd < 0)
        return false;
    snprintf(setup, sizeof setup, "%s" SETUP_SUFFIX, name);
    const bool ok = (write_setup(saver, stretch, fd) ||
                     FAIL(said, "%s: cannot write: %s", setup, strerror(errno))) &&
                    write_capture(stretch, name, said);
    if (ok)
        error_set(said, "saved %s%s", name,
                  stretch->misses_place ? "; the failure began before it, so give a longer --keep"
                                        : "");
    else
        unlink(setup);
    return ok;
}

static void take(struct saver *saver, struct kept_stretch *stretch)
{
    const struct watch_listener *listener = &saver->listener;
    const bool counts = stretch->trigger.check != NULL;
    if (counts && saver->saved == SAVER_STRETCHES_MAX)
        return;
    struct error said;
    const bool ok = save(saver, stretch, &said);
    if (!ok)
        error_prefix(&said, "not saved");
    listener->tell(listener->context, !ok, said.text);
    if (ok && counts && ++saver->saved == SAVER_STRETCHES_MAX) {
        error_set(&said, "%d stretches have been saved, which is the limit: no more will be",
                  SAVER_STRETCHES_MAX);
        listener->tell(listener->context, true, said.text);
    }
}

static void *work(void *context)
{
    struct saver *saver = context;
    for (;;) {
        pthread_mutex_lock(&saver->lock);
        while (!saver->queue && !saver->closing)
            pthread_cond_wait(&saver->changed, &saver->lock);
        struct kept_stretch *stretch = saver->queue;
        if (stretch) {
            saver->queue = stretch->next;
            saver->queued_bytes -= stretch->bytes;
            pthread_cond_broadcast(&saver->changed);
        }
        pthread_mutex_unlock(&saver->lock);
        if (!stretch)
            return NULL;
        take(saver, stretch);
        stretch_destroy(stretch);
    }
}

static bool make_folder(const char *folder, struct error *err)
{
    char *path = mem_strdup(folder);
    for (char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, 0777);
        *slash = '/';
    }
    free(path);
    const bool exists = mkdir(folder, 0777) == 0 || errno == EEXIST;
    const int fd = exists ? open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    const bool ok = (fd >= 0 && access(folder, W_OK | X_OK) == 0) ||
                    FAIL(err, "--save-dir %s: cannot write: %s", folder, strerror(errno));
    if (fd >= 0)
        close(fd);
    return ok;
}

struct saver *saver_start(const char *folder, const struct config *config,
                          struct watch_listener listener, struct error *err)
{
    if (folder && !make_folder(folder, err))
        return NULL;
    struct saver *saver = mem_zeroed(1, sizeof *saver);
    *saver = (struct saver){folder, config, listener, .lock = PTHREAD_MUTEX_INITIALIZER};
    thread_condition_init(&saver->changed);
    if (thread_start(&saver->thread, work, saver, err))
        return saver;
    pthread_cond_destroy(&saver->changed);
    free(saver);
    return NULL;
}

void saver_add(struct saver *saver, struct kept_stretch *stretch, double wait_s)
{
    const double deadline_s = monotonic_s() + wait_s;
    pthread_mutex_lock(&saver->lock);
    while (saver->queued_bytes > QUEUED_BYTES_MAX &&
           thread_wait_until(&saver->changed, &saver->lock, deadline_s))
        continue;
    const bool has_room = saver->queued_bytes <= QUEUED_BYTES_MAX;
    if (has_room) {
        struct kept_stretch **end = &saver->queue;
        while (*end)
            end = &(*end)->next;
        *end = stretch;
        saver->queued_bytes += stretch->bytes;
        pthread_cond_broadcast(&saver->changed);
    }
    pthread_mutex_unlock(&saver->lock);
    if (has_room)
        return;
    stretch_destroy(stretch);
    saver->listener.tell(saver->listener.context, true,
                         "not saved: the disk is still busy with earlier stretches");
}

void saver_destroy(struct saver *saver)
{
    if (!saver)
        return;
    pthread_mutex_lock(&saver->lock);
    saver->closing = true;
    pthread_cond_broadcast(&saver->changed);
    pthread_mutex_unlock(&saver->lock);
    pthread_join(saver->thread, NULL);
    pthread_cond_destroy(&saver->changed);
    free(saver);
}
