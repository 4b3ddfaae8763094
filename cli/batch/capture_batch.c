#include "cli/batch/capture_batch.h"

#include "base/mem.h"
#include "base/os/cpu.h"
#include "base/units.h"
#include "cli/batch/batch.h"
#include "cli/batch/shard.h"
#include "cli/progress.h"

#include <stdlib.h>
#include <string.h>

enum { JOBS_MAX = 1024 };

bool capture_batch_parse_jobs(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t jobs;
    if (!option_in_range(text, 0, JOBS_MAX, &jobs, err))
        return false;
    *(unsigned *)target = (unsigned)jobs;
    return true;
}

static bool check_batch(const struct capture_batch *batch, const struct invocation *invocation,
                        const char *html_path, struct error *err)
{
    const char *empty = batch->list.count ? batch->list.empty_operand : invocation->operands[0];
    if (empty)
        return FAIL(err,
                    "no captures found in %s; raw samples count only as .raw or .bin, or beside "
                    "a setup file named after them",
                    empty);
    if (html_path)
        return FAIL(err, "--html takes one capture; a batch reports with --json");
    size_t from_stdin = 0;
    for (size_t i = 0; i < batch->list.count; i++)
        from_stdin += strcmp(batch->list.captures[i].path, "-") == 0;

    struct config config;
    bool ok = config_load(&config, &batch->request, NULL, err);
    if (config.reference.path && strcmp(config.reference.path, "-") == 0)
        from_stdin += batch->list.count;
    if (ok && from_stdin > 1)
        ok = FAIL(err, "standard input can be read once only");
    if (ok && config.decoder.capture.record_path)
        ok = FAIL(err, "--record takes one source");
    config_free(&config);
    return ok;
}

bool capture_batch_open(struct capture_batch *batch, const struct invocation *invocation,
                        const char *const report_paths[REPORT_KIND_COUNT], struct error *err)
{
    struct capture_list *list = &batch->list;
    batch->request = *invocation->request;
    batch->terminal = terminal_probe(stdout);
    for (size_t i = 0; i < invocation->operand_count; i++)
        capture_list_add(list, invocation->operands[i]);
    batch->is_batch = list->has_folders || list->count > 1 || batch->set.shard.count;
    if ((batch->is_batch && !check_batch(batch, invocation, report_paths[REPORT_HTML], err)) ||
        !report_files_open(&batch->files, report_paths, err))
        return false;
    if (batch->set.shard.count)
        shard_identify(&batch->set.shard, list, invocation->request);
    batch->jobs = (unsigned)MIN(batch->jobs_stated ? batch->jobs_stated : cpu_count(),
                                shard_size(&batch->set.shard, list->count));

    const char **sources = mem_zeroed(list->count, sizeof(const char *));
    for (size_t i = 0; i < list->count; i++)
        sources[i] = list->captures[i].path;
    batch->request.baselines = baselines_create(sources, list->count);
    free(sources);
    command_stop_on_signal();
    return true;
}

void capture_batch_close(struct capture_batch *batch)
{
    report_files_discard(&batch->files);
    baselines_destroy(batch->request.baselines);
    report_set_free(&batch->set);
    capture_list_free(&batch->list);
}

void capture_batch_read(const struct capture_batch *batch, struct run *run)
{
    run->must_end = batch->is_batch;
    const bool one_thread_each = batch->jobs > 1 || (batch->is_batch && batch->jobs_stated);
    if (one_thread_each && !run->config.decoder.threads)
        run->config.decoder.threads = 1;
    if (batch->is_batch)
        run_read(run, NULL);
    else
        progress_read(run);
}

static void *judge_one(void *context, size_t job)
{
    const struct capture_batch *batch = context;
    const struct listed_capture *listed =
        &batch->list.captures[shard_position(&batch->set.shard, job)];
    if (listed->error || (batch->is_batch && run_context_stopped(&command_context))) {
        struct error err;
        error_set(&err, "not read: %s", listed->error ? strerror(listed->error) : "interrupted");
        struct judgement judgement;
        judgement_make(&judgement, NULL, NULL, &err);
        return report_capture(listed->path, NULL, NULL, &judgement);
    }
    struct run *run = run_create(&batch->request, listed->path);
    json_t *capture = batch->judge(batch, run);
    run_destroy(run);
    return capture;
}

static void tell_repeats(size_t count)
{
    struct error err;
    error_set(&err, "the next %zu capture%s had the same error", count, units_plural(count));
    if (count)
        command_fail(NULL, &err);
}

static void tell_error(struct capture_batch *batch, const json_t *capture)
{
    const size_t untold = batch->repeats.count;
    if (error_is_repeated(&batch->repeats, capture))
        return;
    tell_repeats(untold);
    if (report_verdict(capture) == VERDICT_ERROR)
        command_fail(report_text_at(capture, "source"), &batch->repeats.last);
}

/* A batch's own lines carry its errors, unless a report has taken their place. */
static bool tells_errors(const struct capture_batch *batch)
{
    return !batch->is_batch || batch->files.takes_stdout;
}

static void take_one(void *context, void *result)
{
    struct capture_batch *batch = context;
    json_t *capture = result;
    if (batch->show && !batch->files.takes_stdout) {
        batch->show(batch, capture);
        fflush(stdout);
    }
    if (tells_errors(batch))
        tell_error(batch, capture);
    bool is_kept = !batch->show;
    for (size_t kind = 0; kind < REPORT_HTML; kind++)
        is_kept |= batch->files.files[kind] != NULL;
    report_set_add(&batch->set, report_verdict(capture),
                   is_kept ? report_dump_json(capture) : NULL);
    json_decref(capture);
}

void capture_batch_run(struct capture_batch *batch)
{
    batch_run(&(struct batch_work){batch, judge_one, take_one},
              shard_size(&batch->set.shard, batch->list.count), batch->jobs);
    if (tells_errors(batch))
        tell_repeats(batch->repeats.count);
    batch->set.missing = baselines_missing(batch->request.baselines);
}
