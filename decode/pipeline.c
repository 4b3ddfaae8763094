#include "decode/pipeline.h"

#include "base/turn.h"
#include "decode/decoder.h"
#include "decode/sample_latch.h"

#include <stdlib.h>

struct pipeline;

struct worker {
    struct pipeline *pipeline;
    unsigned number;
    pthread_t thread;
    struct capture_block block;
    struct capture_stats stats;
    struct stretch stretch;
    struct sample_latch *latch;
    struct latched latched;
};

struct pipeline {
    struct turn reading, delivering;
    struct spool *spool;
    const struct latch_plan *plan;
    const struct pipeline_stages *stages;
    size_t block_bytes;
    atomic_uint_fast64_t tickets;
    struct seam seam; /* belongs to the reading turn */

    /* These four belong to the delivering turn. */
    int64_t edge_tick;
    struct change_latch *change_latch;
    unsigned delivering_worker;
    bool stopped;

    bool tallies_apart; /* outside the turn, while another thread has it */
    atomic_bool done;   /* no further block is to be read */
};

static bool deliver_and_tally(void *context, struct latched *latched)
{
    const struct pipeline *pipeline = context;
    const struct pipeline_stages *stages = pipeline->stages;
    const bool goes_on = stages->rows(stages->context, latched);
    if (stages->tally)
        stages->tally(stages->context, pipeline->delivering_worker, latched);
    return goes_on;
}

static bool take_block(struct worker *worker)
{
    struct pipeline *pipeline = worker->pipeline;
    if (atomic_load(&pipeline->done))
        return false;
    spool_read(pipeline->spool, &worker->block);
    spool_stats(pipeline->spool, &worker->stats);
    if (worker->latch)
        worker->stretch =
            seam_join(&pipeline->seam, &worker->block, pipeline->plan->info->sample_bytes);
    if (worker->block.kind == BLOCK_END)
        atomic_store(&pipeline->done, true);
    return true;
}

static bool deliver_block(struct worker *worker)
{
    struct pipeline *pipeline = worker->pipeline;
    const struct pipeline_stages *stages = pipeline->stages;
    bool goes_on;
    pipeline->delivering_worker = worker->number;
    if (worker->latch) {
        sample_latch_chain(worker->latch, &worker->latched, &pipeline->edge_tick);
        goes_on = pipeline->tallies_apart ? stages->rows(stages->context, &worker->latched)
                                          : deliver_and_tally(pipeline, &worker->latched);
    } else {
        goes_on = change_latch_feed(pipeline->change_latch, &worker->block);
        pipeline->edge_tick = change_latch_edge_tick(pipeline->change_latch);
    }
    return goes_on &&
           stages->block(stages->context, &worker->block, &worker->stats, pipeline->edge_tick);
}

static bool work_once(struct worker *worker)
{
    struct pipeline *pipeline = worker->pipeline;
    const uint64_t ticket = atomic_fetch_add(&pipeline->tickets, 1);
    turn_wait(&pipeline->reading, ticket);
    const bool has_block = take_block(worker);
    turn_pass(&pipeline->reading);

    if (has_block && worker->latch)
        sample_latch_run(worker->latch, &worker->stretch, &worker->latched);

    turn_wait(&pipeline->delivering, ticket);
    const bool delivers = has_block && !pipeline->stopped;
    if (delivers && !deliver_block(worker)) {
        pipeline->stopped = true;
        atomic_store(&pipeline->done, true);
    }
    turn_pass(&pipeline->delivering);

    if (delivers && pipeline->tallies_apart)
        pipeline->stages->tally(pipeline->stages->context, worker->number, &worker->latched);
    return has_block;
}

static void *work(void *context)
{
    struct worker *worker = context;
    const struct pipeline *pipeline = worker->pipeline;
    capture_block_init(&worker->block, pipeline->block_bytes);
    if (!pipeline->change_latch)
        worker->latch = sample_latch_create(pipeline->plan, pipeline->block_bytes /
                                                                pipeline->plan->info->sample_bytes);
    while (work_once(worker))
        continue;
    sample_latch_destroy(worker->latch);
    latched_free(&worker->latched);
    capture_block_free(&worker->block);
    return NULL;
}

bool pipeline_run(struct spool *spool, const struct latch_plan *plan, size_t block_bytes,
                  unsigned threads, const struct pipeline_stages *stages, struct error *err)
{
    struct pipeline pipeline = {.spool = spool,
                                .plan = plan,
                                .stages = stages,
                                .block_bytes = block_bytes,
                                .edge_tick = TICK_NONE};
    turn_init(&pipeline.reading);
    turn_init(&pipeline.delivering);
    if (!sample_latch_suits(plan))
        pipeline.change_latch = change_latch_create(plan, deliver_and_tally, &pipeline);

    pipeline.tallies_apart = threads > 1 && stages->tally && !pipeline.change_latch;

    struct worker workers[DECODER_THREADS_MAX] = {{.pipeline = &pipeline}};
    unsigned started = 1;
    for (; started < MIN(threads, DECODER_THREADS_MAX); started++) {
        workers[started] = (struct worker){.pipeline = &pipeline, .number = started};
        if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0)
            break;
    }
    work(&workers[0]);
    for (unsigned i = 1; i < started; i++)
        pthread_join(workers[i].thread, NULL);

    const struct error *failure =
        pipeline.change_latch ? change_latch_error(pipeline.change_latch) : NULL;
    if (failure)
        *err = *failure;
    change_latch_destroy(pipeline.change_latch);
    turn_destroy(&pipeline.reading);
    turn_destroy(&pipeline.delivering);
    return !failure;
}
