/* Background threads, and waiting for them with a time limit. */
#ifndef BASE_OS_THREAD_H
#define BASE_OS_THREAD_H

#include "base/error.h"

#include <pthread.h>

/* The thread takes no asynchronous signal, so those interrupt the thread that started it. */
bool thread_start(pthread_t *thread, void *(*run)(void *context), void *context, struct error *err);

/* Sets up a condition for thread_wait_until(). */
void thread_condition_init(pthread_cond_t *condition);

/* As pthread_cond_wait(). False once `deadline_s`, on monotonic_s(), has passed. */
bool thread_wait_until(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline_s);

#endif
