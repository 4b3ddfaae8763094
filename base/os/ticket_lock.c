#include "base/os/ticket_lock.h"

#include "base/os/monotonic.h"

#include <sched.h>

/* A stage holds the lock for tens of microseconds, which is also what waking a thread costs. */
static const double spin_s = 200e-6;
enum { SPINS_PER_YIELD = 64 };

static void relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("yield");
#endif
}

void ticket_lock_init(struct ticket_lock *lock)
{
    atomic_init(&lock->now, 0);
    atomic_init(&lock->sleepers, 0);
    pthread_mutex_init(&lock->lock, NULL);
    pthread_cond_init(&lock->changed, NULL);
}

void ticket_lock_destroy(struct ticket_lock *lock)
{
    pthread_mutex_destroy(&lock->lock);
    pthread_cond_destroy(&lock->changed);
}

static void wait_long(struct ticket_lock *lock, uint64_t ticket)
{
    for (double deadline_s = 0; !deadline_s || monotonic_s() < deadline_s; sched_yield()) {
        for (int spin = 0; spin < SPINS_PER_YIELD; spin++, relax())
            if (atomic_load(&lock->now) >= ticket)
                return;
        if (!deadline_s)
            deadline_s = monotonic_s() + spin_s;
    }
    pthread_mutex_lock(&lock->lock);
    atomic_fetch_add(&lock->sleepers, 1);
    while (atomic_load(&lock->now) < ticket)
        pthread_cond_wait(&lock->changed, &lock->lock);
    atomic_fetch_sub(&lock->sleepers, 1);
    pthread_mutex_unlock(&lock->lock);
}

void ticket_lock_wait(struct ticket_lock *lock, uint64_t ticket)
{
    if (atomic_load(&lock->now) < ticket)
        wait_long(lock, ticket);
}

void ticket_lock_pass(struct ticket_lock *lock)
{
    atomic_fetch_add(&lock->now, 1);
    if (atomic_load(&lock->sleepers)) {
        pthread_mutex_lock(&lock->lock);
        pthread_cond_broadcast(&lock->changed);
        pthread_mutex_unlock(&lock->lock);
    }
}
