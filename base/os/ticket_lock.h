/* Lets threads through a stage one at a time, in the order of their tickets: 0, 1, 2, ... */
#ifndef BASE_OS_TICKET_LOCK_H
#define BASE_OS_TICKET_LOCK_H

#include "base/mem.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>

struct ticket_lock {
    _Alignas(CACHE_LINE_BYTES) atomic_uint_fast64_t now;
    atomic_uint sleepers;
    pthread_mutex_t lock;
    pthread_cond_t changed;
};

void ticket_lock_init(struct ticket_lock *lock);
void ticket_lock_destroy(struct ticket_lock *lock);

/* Waits until `ticket` holds the lock, or has held it. Whatever earlier holders wrote is visible
 * once this returns. */
void ticket_lock_wait(struct ticket_lock *lock, uint64_t ticket);
void ticket_lock_pass(struct ticket_lock *lock);

#endif
