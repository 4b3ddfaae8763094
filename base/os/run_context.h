/* What every layer of one run shares: the request to stop early, and the files that the run reads,
 * which none of its outputs may replace. Every call is thread-safe, and takes NULL for a run that
 * is never stopped and protects nothing. */
#ifndef BASE_OS_RUN_CONTEXT_H
#define BASE_OS_RUN_CONTEXT_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/stat.h>

struct run_context {
    /* The context of a whole batch, or NULL. Stopping it stops this run too, and it keeps the list
     * of inputs for all of its runs. */
    struct run_context *parent;
    atomic_bool stopped;

    pthread_mutex_t lock; /* over the inputs */
    struct file_id *inputs;
    size_t input_count, input_capacity;
};

#define RUN_CONTEXT_INIT                                                                           \
    {                                                                                              \
        .lock = PTHREAD_MUTEX_INITIALIZER                                                          \
    }

void run_context_free(struct run_context *run);

/* Safe in a signal handler. Sources then end as if their input had. */
void run_context_stop(struct run_context *run);
bool run_context_stopped(const struct run_context *run);

/* Notes that `path` ("-": standard input) is an input. */
void run_context_add_input(struct run_context *run, const char *path);

/* Whether `file` is one of the inputs, under any name. */
bool run_context_has_input(struct run_context *run, const struct stat *file);

#endif
