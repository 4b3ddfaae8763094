/* Numbered jobs run on several threads, with their results taken in order. */
#include "cli/batch/batch.h"

#include "base/mem.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct job_queue {
    const struct batch_work *work;
    size_t job_count;
    atomic_size_t next_to_run;

    pthread_mutex_t lock; /* over the rest */
    void **results;
    size_t next_to_take;
};

static void *work_through(void *context)
{
    struct job_queue *batch = context;
    const struct batch_work *work = batch->work;
    for (size_t job; (job = atomic_fetch_add(&batch->next_to_run, 1)) < batch->job_count;) {
        void *result = work->run(work->context, job);
        pthread_mutex_lock(&batch->lock);
        batch->results[job] = result;
        while (batch->next_to_take < batch->job_count && batch->results[batch->next_to_take])
            work->take(work->context, batch->results[batch->next_to_take++]);
        pthread_mutex_unlock(&batch->lock);
    }
    return NULL;
}

void batch_run(const struct batch_work *work, size_t job_count, unsigned threads)
{
    struct job_queue batch = {
        .work = work,
        .job_count = job_count,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .results = mem_zeroed(job_count, sizeof(void *)),
    };
    pthread_t *helpers = mem_zeroed(threads, sizeof *helpers);
    /* If the system refuses a thread, the others do its share. */
    size_t started = 0;
    while (started + 1 < MIN(threads, job_count) &&
           pthread_create(&helpers[started], NULL, work_through, &batch) == 0)
        started++;
    work_through(&batch);
    for (size_t i = 0; i < started; i++)
        pthread_join(helpers[i], NULL);
    free(helpers);
    free(batch.results);
}
