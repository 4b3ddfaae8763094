#include "lib/run.h"

#include "base/mem.h"
#include "base/units.h"

#include <stdlib.h>
#include <string.h>

static void give_up(struct run *run, const struct error *failure)
{
    run->failed = true;
    judgement_make(&run->judgement, NULL, NULL, failure);
}

static struct run *create(const struct request *request, const char *name, const char *path)
{
    struct run *run = mem_zeroed(1, sizeof *run);
    run->source = name;
    run->context = (struct run_context)RUN_CONTEXT_INIT;
    run->context.parent = request->context;
    run->request = *request;
    run->request.context = &run->context;
    struct error err;
    error_set(&err, "the capture has not been read");
    judgement_make(&run->judgement, NULL, NULL, &err);
    if (!config_load(&run->config, &run->request, path, &err))
        give_up(run, &err);
    return run;
}

struct run *run_create(const struct request *request, const char *source)
{
    return create(request, source, source);
}

struct run *run_create_from_memory(const struct request *request, const void *bytes, size_t count)
{
    struct run *run = create(request, "memory", NULL);
    run->config.decoder.capture.memory = count ? bytes : "";
    run->config.decoder.capture.memory_bytes = count;
    return run;
}

void run_destroy(struct run *run)
{
    if (run->results)
        results_free(run->results);
    free(run->results);
    meter_destroy(run->meter);
    analysis_destroy(run->analysis);
    decoder_close(run->decoder);
    config_free(&run->config);
    run_context_free(&run->context);
    free(run);
}

bool run_open(struct run *run)
{
    if (run->failed || run->decoder)
        return !run->failed;
    struct error err;
    run->decoder = decoder_open(run->source, &run->config.decoder, &err);
    if (!run->decoder) {
        if (run_context_stopped(&run->context))
            error_prefix(&err, "interrupted");
        give_up(run, &err);
        return false;
    }
    if (!decoder_params(run->decoder)->info->live && strcmp(run->source, "-") != 0)
        run->config.analysis.stored_source = run->source;
    run->analysis = analysis_create(run->decoder, &run->config.analysis);
    if (run->measures)
        run->meter = meter_create(decoder_params(run->decoder), run->config.analysis.stimulus,
                                  run->measures == MEASURE_WITH_PICTURE);
    return true;
}

static bool on_rows(void *context, const struct rows *rows)
{
    const struct run *run = context;
    if (run->meter)
        meter_add(run->meter, rows);
    return !run->tap.rows || run->tap.rows(run->tap.context, rows);
}

static void on_progress(void *context)
{
    const struct run *run = context;
    if (run->tap.on_progress)
        run->tap.on_progress(run->tap.context);
}

enum verdict run_read(struct run *run, const struct row_sink *tap)
{
    if (!run_open(run) || run->results)
        return run->judgement.verdict;
    run->tap = tap ? *tap : (struct row_sink){0};
    const struct row_sink sink = {.context = run, .rows = on_rows, .on_progress = on_progress};
    struct error err;
    bool whole = analysis_run(run->analysis, &sink, &err);

    run->results = mem_zeroed(1, sizeof *run->results);
    analysis_results(run->analysis, run->results);
    if (run->meter)
        run->measurement = meter_finish(run->meter, run->results);
    const struct decoder_totals *totals = &run->results->totals;
    const bool live = decoder_params(run->decoder)->info->live;
    if (run_context_stopped(&run->context) && (run->must_end || !live))
        whole = FAIL(&err, "interrupted after %s rows", units_count(totals->rows).text);
    else if (whole && run->measurement && run->measurement->failure)
        whole = FAIL(&err, "%s", run->measurement->failure->text);
    else if (whole && run->needs_known_rows && totals->unknown_rows == totals->rows)
        whole = FAIL(&err, "no row is known, so there is nothing to measure");
    judgement_make(&run->judgement, run->results, &run->config.expect, whole ? NULL : &err);
    return run->judgement.verdict;
}
