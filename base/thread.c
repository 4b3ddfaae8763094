#include "base/thread.h"

#include <signal.h>
#include <string.h>
#include <time.h>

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
    const int failure = pthread_create(thread, NULL, run, context);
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
