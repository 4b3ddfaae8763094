#include "base/os/thread.h"

#include "base/mem.h"

#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

struct thread_launch {
    void *(*run)(void *context);
    void *context;
    cpu_set_t allowed;
};

static void *release_and_run(void *context)
{
    const struct thread_launch launch = *(const struct thread_launch *)context;
    free(context);
    sched_setaffinity(0, sizeof launch.allowed, &launch.allowed);
    return launch.run(launch.context);
}

/* The kernel often puts a new thread on its parent's processor, and takes tens of milliseconds to
 * part them. So it starts on another, and is then free to move. */
static bool start_on_another_cpu(pthread_t *thread, void *(*run)(void *context), void *context)
{
    cpu_set_t cpus;
    const int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof cpus, &cpus) != 0 || CPU_COUNT(&cpus) < 2)
        return false;
    struct thread_launch *launch = mem_zeroed(1, sizeof *launch);
    *launch = (struct thread_launch){run, context, cpus};
    CPU_CLR((size_t)own, &cpus);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    const bool started = pthread_attr_setaffinity_np(&attributes, sizeof cpus, &cpus) == 0 &&
                         pthread_create(thread, &attributes, release_and_run, launch) == 0;
    pthread_attr_destroy(&attributes);
    if (!started)
        free(launch);
    return started;
}

bool thread_start(pthread_t *thread, void *(*run)(void *context), void *context, struct error *err)
{
    sigset_t blocked, before;
    sigfillset(&blocked);
    /* A fault that is blocked kills the process without running its handler. */
    sigdelset(&blocked, SIGSEGV);
    sigdelset(&blocked, SIGBUS);
    sigdelset(&blocked, SIGFPE);
    sigdelset(&blocked, SIGILL);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    const int failure =
        start_on_another_cpu(thread, run, context) ? 0 : pthread_create(thread, NULL, run, context);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !failure || FAIL(err, "cannot start a thread: %s", strerror(failure));
}

void thread_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &attributes);
    pthread_condattr_destroy(&attributes);
}

bool thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline_s)
{
    const time_t whole_s = (time_t)deadline_s;
    const struct timespec deadline = {whole_s, (long)((deadline_s - (double)whole_s) * 1e9)};
    return pthread_cond_timedwait(condition, lock, &deadline) == 0;
}
