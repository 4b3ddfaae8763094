#include "base/os/ticket_lock.h"

#include "base/os/stop.h"

#include <sched.h>

/* A stage holds its turn for tens of microseconds, which is also what waking a thread costs. */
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

void turn_init(struct turn *turn)
{
    atomic_init(&turn->now, 0);
    atomic_init(&turn->sleepers, 0);
    pthread_mutex_init(&turn->lock, NULL);
    pthread_cond_init(&turn->changed, NULL);
}

void turn_destroy(struct turn *turn)
{
    pthread_mutex_destroy(&turn->lock);
    pthread_cond_destroy(&turn->changed);
}

static void wait_long(struct turn *turn, uint64_t ticket)
{
    for (double deadline_s = 0; !deadline_s || stop_clock_s() < deadline_s; sched_yield()) {
        for (int spin = 0; spin < SPINS_PER_YIELD; spin++, relax())
            if (atomic_load(&turn->now) >= ticket)
                return;
        if (!deadline_s)
            deadline_s = stop_clock_s() + spin_s;
    }
    pthread_mutex_lock(&turn->lock);
    atomic_fetch_add(&turn->sleepers, 1);
    while (atomic_load(&turn->now) < ticket)
        pthread_cond_wait(&turn->changed, &turn->lock);
    atomic_fetch_sub(&turn->sleepers, 1);
    pthread_mutex_unlock(&turn->lock);
}

bool turn_wait(struct turn *turn, uint64_t ticket)
{
    const bool waits = atomic_load(&turn->now) < ticket;
    if (waits)
        wait_long(turn, ticket);
    return waits;
}

void turn_pass(struct turn *turn)
{
    atomic_fetch_add(&turn->now, 1);
    if (atomic_load(&turn->sleepers)) {
        pthread_mutex_lock(&turn->lock);
        pthread_cond_broadcast(&turn->changed);
        pthread_mutex_unlock(&turn->lock);
    }
}
