#include "decode/pipeline.h"

#include "base/os/thread.h"
#include "base/os/ticket_lock.h"
#include "decode/latch/sample_latch.h"
#include "decode/stream_params.h"

#include <stdlib.h>

/* Blocks that a reading thread may be ahead by. */
enum { AHEAD_BLOCKS = 4 };

struct pipeline;

/* A block that has been read and is not yet delivered. */
struct block_job {
    bool filled;
    struct capture_block block;
    struct capture_stats stats;
    struct joined_block joined;
    struct phase_steps steps;
};

struct worker {
    _Alignas(CACHE_LINE_BYTES) struct pipeline *pipeline;
    unsigned number;
    pthread_t thread;
    struct block_job *ahead; /* AHEAD_BLOCKS that another thread fills; or NULL */
    struct sample_latch *latch;
    struct latched latched;
};

/* What different threads write lies in different cache lines. */
struct pipeline {
    struct ticket_lock reading, delivering;
    struct rewind_buffer *rewindable;
    const struct latch_config *config;
    const struct pipeline_stages *stages;
    size_t block_bytes;
    struct change_latch *change_latch;
    bool sums_outside_lock; /* unordered_spans runs while another thread holds `delivering` */
    atomic_bool done;       /* no further block is to be read */

    /* These three are guarded by `delivering`. */
    _Alignas(CACHE_LINE_BYTES) int64_t edge_tick;
    unsigned delivering_worker;
    bool stopped;

    _Alignas(CACHE_LINE_BYTES) atomic_uint_fast64_t tickets;
    /* These two are guarded by `reading`. */
    struct block_overlap overlap;
    struct timing_sampler *phase_sampler; /* NULL: the phase is fixed */
};

static bool deliver_and_sum(void *context, struct latched *latched)
{
    const struct pipeline *pipeline = context;
    const struct pipeline_stages *stages = pipeline->stages;
    const bool goes_on = stages->rows(stages->context, latched);
    if (stages->unordered_spans)
        stages->unordered_spans(stages->context, pipeline->delivering_worker, latched);
    return goes_on;
}

static void fill(struct pipeline *pipeline, uint64_t ticket, struct block_job *job)
{
    ticket_lock_wait(&pipeline->reading, ticket);
    job->filled = !atomic_load(&pipeline->done);
    if (job->filled) {
        rewind_buffer_read(pipeline->rewindable, &job->block);
        rewind_buffer_stats(pipeline->rewindable, &job->stats);
        if (pipeline->phase_sampler)
            timing_sampler_feed(pipeline->phase_sampler, &job->block, &job->steps);
        if (!pipeline->change_latch)
            job->joined = block_overlap_join(&pipeline->overlap, &job->block,
                                             pipeline->config->info->sample_bytes);
        if (job->block.kind == BLOCK_END)
            atomic_store(&pipeline->done, true);
    }
    ticket_lock_pass(&pipeline->reading);
}

static bool deliver(struct worker *worker, struct block_job *job)
{
    struct pipeline *pipeline = worker->pipeline;
    const struct pipeline_stages *stages = pipeline->stages;
    bool goes_on;
    pipeline->delivering_worker = worker->number;
    if (worker->latch) {
        sample_latch_chain(worker->latch, &worker->latched, &pipeline->edge_tick);
        goes_on = pipeline->sums_outside_lock ? stages->rows(stages->context, &worker->latched)
                                              : deliver_and_sum(pipeline, &worker->latched);
    } else {
        goes_on = change_latch_feed(pipeline->change_latch, &job->block, &job->steps);
        pipeline->edge_tick = change_latch_edge_tick(pipeline->change_latch);
    }
    return goes_on && stages->block(stages->context, &job->block, &job->stats, &job->steps,
                                    pipeline->edge_tick);
}

/* False when there was nothing left. */
static bool process(struct worker *worker, uint64_t ticket, struct block_job *job)
{
    struct pipeline *pipeline = worker->pipeline;
    const bool filled = job->filled;
    if (filled && worker->latch)
        sample_latch_run(worker->latch, &job->joined, &job->steps, &worker->latched);

    ticket_lock_wait(&pipeline->delivering, ticket);
    const bool delivers = filled && !pipeline->stopped;
    if (delivers && !deliver(worker, job)) {
        pipeline->stopped = true;
        atomic_store(&pipeline->done, true);
    }
    ticket_lock_pass(&pipeline->delivering);

    if (delivers && pipeline->sums_outside_lock)
        pipeline->stages->unordered_spans(pipeline->stages->context, worker->number,
                                          &worker->latched);
    return filled;
}

static void *work(void *context)
{
    struct worker *worker = context;
    struct pipeline *pipeline = worker->pipeline;
    struct block_job own = {0};
    if (!worker->ahead)
        capture_block_init(&own.block, pipeline->block_bytes);
    if (!pipeline->change_latch)
        worker->latch = sample_latch_create(
            pipeline->config, pipeline->block_bytes / pipeline->config->info->sample_bytes);
    for (bool goes_on = true; goes_on;) {
        const uint64_t ticket = atomic_fetch_add(&pipeline->tickets, 1);
        if (worker->ahead)
            ticket_lock_wait(&pipeline->reading, ticket + 1);
        else
            fill(pipeline, ticket, &own);
        goes_on =
            process(worker, ticket, worker->ahead ? &worker->ahead[ticket % AHEAD_BLOCKS] : &own);
    }
    sample_latch_destroy(worker->latch);
    latched_free(&worker->latched);
    if (!worker->ahead)
        capture_block_free(&own.block);
    free(own.steps.items);
    return NULL;
}

/* Failing to start a thread is not an error: the others take its blocks. */
static bool start_worker(struct worker *worker)
{
    struct error ignored;
    return thread_start(&worker->thread, work, worker, &ignored);
}

static void run_side_by_side(struct pipeline *pipeline, unsigned threads)
{
    struct worker workers[DECODER_THREADS_MAX] = {{.pipeline = pipeline}};
    pipeline->sums_outside_lock =
        threads > 1 && pipeline->stages->unordered_spans && !pipeline->change_latch;
    unsigned started = 1;
    for (; started < MIN(threads, DECODER_THREADS_MAX); started++) {
        workers[started] = (struct worker){.pipeline = pipeline, .number = started};
        if (!start_worker(&workers[started]))
            break;
    }
    work(&workers[0]);
    for (unsigned i = 1; i < started; i++)
        pthread_join(workers[i].thread, NULL);
}

/* Unpacking is most of the work, and its window is megabytes that must not move between cores.
 * So this thread only reads. False if no other thread can be had. */
static bool run_reading_ahead(struct pipeline *pipeline)
{
    struct block_job ahead[AHEAD_BLOCKS] = {{0}};
    struct worker worker = {.pipeline = pipeline, .ahead = ahead};
    if (!start_worker(&worker))
        return false;
    for (size_t i = 0; i < AHEAD_BLOCKS; i++)
        capture_block_init(&ahead[i].block, pipeline->block_bytes);
    bool filled = true;
    for (uint64_t ticket = 0; filled; ticket++) {
        ticket_lock_wait(&pipeline->delivering, MAX(ticket + 1, AHEAD_BLOCKS) - AHEAD_BLOCKS);
        fill(pipeline, ticket, &ahead[ticket % AHEAD_BLOCKS]);
        filled = ahead[ticket % AHEAD_BLOCKS].filled;
    }
    pthread_join(worker.thread, NULL);
    for (size_t i = 0; i < AHEAD_BLOCKS; i++) {
        capture_block_free(&ahead[i].block);
        free(ahead[i].steps.items);
    }
    return true;
}

bool pipeline_run(struct rewind_buffer *rewindable, const struct latch_config *config,
                  size_t block_bytes, unsigned threads, const struct pipeline_stages *stages,
                  struct error *err)
{
    struct pipeline pipeline = {.rewindable = rewindable,
                                .config = config,
                                .stages = stages,
                                .block_bytes = block_bytes,
                                .edge_tick = TICK_NONE};
    ticket_lock_init(&pipeline.reading);
    ticket_lock_init(&pipeline.delivering);
    if (!sample_latch_suits(config))
        pipeline.change_latch = change_latch_create(config, deliver_and_sum, &pipeline);
    /* A block is latched before the one ahead of it is delivered, so the phase cannot wait for the
     * timing sampler that the checks use. */
    struct timing_sampler_setup sampling = config->sampling;
    sampling.follower = &config->follower;
    if (config->shift_max_ticks)
        pipeline.phase_sampler = timing_sampler_create(&config->map, config->info, &sampling);

    if (threads == 1 || !config->info->packed || !run_reading_ahead(&pipeline))
        run_side_by_side(&pipeline, threads);

    const struct error *failure =
        pipeline.change_latch ? change_latch_error(pipeline.change_latch) : NULL;
    if (failure)
        *err = *failure;
    change_latch_destroy(pipeline.change_latch);
    timing_sampler_destroy(pipeline.phase_sampler);
    ticket_lock_destroy(&pipeline.reading);
    ticket_lock_destroy(&pipeline.delivering);
    return !failure;
}
