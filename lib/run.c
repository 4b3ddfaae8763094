#include "lib/run.h"

#include "base/mem.h"
#include "base/units.h"
#include "lib/bus_choice.h"
#include "lib/gate/figure_checks.h"
#include "lib/gate/figures.h"
#include "lib/reference/reference_source.h"

#include <stdlib.h>
#include <string.h>

void run_give_up(struct run *run, const struct error *failure)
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
        run_give_up(run, &err);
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

static void drop_results(struct run *run)
{
    if (run->results)
        results_free(run->results);
    free(run->results);
    json_decref(run->figures);
    run->results = NULL;
    run->figures = NULL;
    run->measurement = NULL;
}

void run_destroy(struct run *run)
{
    drop_results(run);
    meter_destroy(run->meter);
    analysis_destroy(run->analysis);
    reference_source_destroy(run->reference);
    decoder_close(run->decoder);
    baselines_destroy(run->own_baselines);
    config_free(&run->config);
    run_context_free(&run->context);
    free(run);
}

/* A setup file may prepare for a reference or a baseline that only some runs give. */
static bool check_typed_options(const struct config *config, struct error *err)
{
    static const char *const details[] = {"reference-code", "reference-tolerance"};
    for (size_t i = 0; i < COUNT_OF(details); i++)
        if (!config->analysis.has_reference && config_origin(config, details[i]) == ORIGIN_OPTION)
            return FAIL(err, "--%s needs --reference or --reference-map", details[i]);
    return config->gate.baseline_path || config_origin(config, "drift") != ORIGIN_OPTION ||
           FAIL(err, "--drift needs --baseline");
}

static bool find_baseline(struct run *run, struct error *err)
{
    if (!run->config.gate.baseline_path || run->config.expect.skipped[CHECK_INDEX_baseline])
        return true;
    if (!run->request.baselines)
        run->request.baselines = run->own_baselines = baselines_create(&run->source, 1);
    return baselines_find(run->request.baselines, run->config.gate.baseline_path, run->source,
                          run->config.expect.strict, &run->baseline, err);
}

static bool open_sources(struct run *run, struct error *err)
{
    struct config *config = &run->config;
    const char *source = run->source;
    if (!check_typed_options(config, err) || !find_baseline(run, err))
        return false;
    if (config->analysis.has_reference && !config->expect.skipped[CHECK_INDEX_reference]) {
        run->reference = reference_source_create(config, &source, err);
        if (!run->reference)
            return false;
    }
    run->decoder = decoder_open(source, &config->decoder, err);
    if (!run->decoder)
        return false;
    const struct stream_params *params = decoder_params(run->decoder);
    if (!params->info->live && strcmp(source, "-") != 0)
        config->analysis.stored_source = source;
    /* A file's names are checked against its own figures, but a live source may never end. */
    if (params->info->live && !gate_check_names(&config->gate, NULL, err))
        return false;
    if (run->reference)
        config->analysis.reference = reference_source_open(run->reference, params, err);
    return !run->reference || config->analysis.reference;
}

static void start_meter(struct run *run)
{
    meter_destroy(run->meter);
    const struct config *config = &run->config;
    /* The frames' figures cost time for every pixel, so they are only made on demand. */
    const bool stacks_frames = run->measures_frames || config->gate.limits.count ||
                               config->gate.baseline_path ||
                               frame_selection_is_stated(&config->frames);
    if (run->measures || stacks_frames)
        run->meter = meter_create(decoder_params(run->decoder), &config->analysis,
                                  stacks_frames ? &config->frames : NULL,
                                  run->measures == MEASURE_WITH_PICTURE);
}

bool run_open(struct run *run)
{
    if (run->failed || run->decoder)
        return !run->failed;
    struct error err;
    if (!open_sources(run, &err)) {
        if (run_context_stopped(&run->context))
            error_prefix(&err, "interrupted");
        run_give_up(run, &err);
        return false;
    }
    run->analysis = analysis_create(run->decoder, &run->config.analysis);
    start_meter(run);
    return true;
}

void run_reset(struct run *run)
{
    analysis_reset(run->analysis);
    start_meter(run);
}

void run_see_rows(struct run *run, const struct rows *rows)
{
    if (run->meter)
        meter_add(run->meter, rows);
}

static void judge_figures(struct run *run, struct results *results)
{
    const struct config *config = &run->config;
    judgement_make(&run->judgement, results, &config->expect, NULL);
    json_t *capture = report_capture(run->source, config, results, &run->judgement);
    run->figures = figures_of_run(capture, results, run->measurement);
    json_decref(capture);
    for (struct check_result *result = results->checks;
         result < results->checks + results->check_count; result++) {
        if (result->id == check_limits.id && !config->expect.skipped[CHECK_INDEX_limits])
            judge_limits(&config->gate, run->figures, result);
        if (result->id == check_baseline.id && !config->expect.skipped[CHECK_INDEX_baseline])
            judge_baseline(&config->gate, run->figures, &run->baseline, result);
    }
}

bool run_conclude(struct run *run, struct results *results, struct error *err)
{
    if (run->meter) {
        run->measurement = meter_finish(run->meter, results, analysis_sweeps(run->analysis));
        judge_figures(run, results);
        if (run->measurement->failure)
            return FAIL(err, "%s", run->measurement->failure->text);
        run->failed = !gate_check_names(&run->config.gate, run->figures, err);
        if (run->failed)
            return false;
    }
    return !run->reference || reference_source_was_whole(run->reference, err);
}

json_t *run_report(const struct run *run)
{
    json_t *capture = report_capture(run->source, &run->config, run->results, &run->judgement);
    const bool has_two_buses = run->config.reference.map.count && !run->config.reference.path;
    struct error note;
    if (run->results && !has_two_buses && bus_choice_is_open(decoder_params(run->decoder), &note))
        json_object_set_new(capture, "note", report_string(note.text));
    if (run->figures)
        json_object_set_new(capture, "figures", figures_measured(run->figures));
    return capture;
}

static bool on_rows(void *context, const struct rows *rows)
{
    struct run *run = context;
    run_see_rows(run, rows);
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
    struct error later;
    if (!run_conclude(run, run->results, &later) && whole)
        whole = FAIL(&err, "%s", later.text);
    /* A mistyped name is wrong usage, though only the figures could show it. */
    if (run->failed) {
        drop_results(run);
        run_give_up(run, &later);
        return VERDICT_ERROR;
    }
    const struct decoder_totals *totals = &run->results->totals;
    const bool live = decoder_params(run->decoder)->info->live;
    if (run_context_stopped(&run->context) && (run->must_end || !live))
        whole = FAIL(&err, "interrupted after %s rows", units_count(totals->rows).text);
    else if (whole && run->needs_known_rows && totals->unknown_rows == totals->rows)
        whole = FAIL(&err, "no row is known, so there is nothing to measure");
    judgement_make(&run->judgement, run->results, &run->config.expect, whole ? NULL : &err);
    return run->judgement.verdict;
}
