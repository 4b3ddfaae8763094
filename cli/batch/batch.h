/* Numbered jobs run on several threads, with their results taken in order. */
#ifndef CLI_BATCH_BATCH_H
#define CLI_BATCH_BATCH_H

#include <stddef.h>

struct batch_work {
    void *context;
    /* Called from several threads at once. The result is not NULL. */
    void *(*run)(void *context, size_t job);
    /* Called one at a time, in the order of the jobs. Takes over the result. */
    void (*take)(void *context, void *result);
};

/* The caller's thread is one of the `threads`. Returns when every result has been taken. */
void batch_run(const struct batch_work *work, size_t job_count, unsigned threads);

#endif
