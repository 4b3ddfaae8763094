#include "analyze/analysis.h"

#include "analyze/advice/adviser.h"
#include "analyze/advice/root_cause.h"
#include "analyze/coverage.h"
#include "analyze/info/map_doubts.h"
#include "analyze/settings.h"
#include "analyze/stats/histogram.h"
#include "analyze/stats/thread_histogram.h"
#include "base/mem.h"

#include <isa-l/crc.h>
#include <stdlib.h>
#include <string.h>

struct running_check {
    const struct check *check;
    void *state;
    struct check_context context;
    struct check_events events;
};

struct analysis {
    struct decoder *decoder;
    const struct stream_params *params;
    const struct analysis_options *options;
    struct row_sink tap;
    struct kernels kernels;

    size_t check_count;
    struct running_check checks[CHECK_COUNT + 1]; /* ends with a NULL check */
    /* Those that are called for each video line. Each list ends with NULL. */
    struct running_check *line_checks[CHECK_COUNT + 1], *black_checks[CHECK_COUNT + 1];
    struct event_subscribers subscribers;
    struct black_meter black;
    struct coverage coverage;
    struct thread_histogram *histograms[DECODER_THREADS_MAX]; /* each made by its own thread */
    uint32_t digest;
    struct line_summarizer lines;
    struct adviser adviser;
};

static void start_check(struct running_check *running)
{
    running->state = mem_zeroed(1, MAX(running->check->state_bytes, 1));
    if (running->check->start)
        running->check->start(running->state, &running->context);
}

static void end_check(struct running_check *running)
{
    if (running->check->release)
        running->check->release(running->state);
    free(running->state);
}

static void judge_skipped(void *state, const struct check_context *context,
                          const struct results *results, struct check_result *result)
{
    (void)state, (void)context, (void)results;
    check_say(result, STATUS_SKIP, "left out by --skip");
}

static const struct check skipped_check = {.judge = judge_skipped};

static void on_line(void *context, const struct line_summary *line)
{
    struct analysis *analysis = context;
    for (struct running_check **running = analysis->line_checks; *running; running++)
        (*running)->check->line((*running)->state, &(*running)->context, line);
}

struct analysis *analysis_create(struct decoder *decoder, const struct analysis_options *options)
{
    struct analysis *analysis = mem_zeroed(1, sizeof *analysis);
    analysis->decoder = decoder;
    analysis->params = decoder_params(decoder);
    analysis->options = options;
    kernels_init(&analysis->kernels, cpu_level());
    line_summarizer_init(&analysis->lines, analysis->params, on_line, analysis);
    size_t line_count = 0, black_count = 0;
    for (size_t i = 0; i < CHECK_COUNT; i++) {
        if (check_table[i]->is_requested && !check_table[i]->is_requested(options))
            continue;
        struct running_check *running = &analysis->checks[analysis->check_count++];
        running->check = options->skipped[i] ? &skipped_check : check_table[i];
        running->context =
            (struct check_context){analysis->params, options, options->limits[i], &running->events};
        running->events.check = check_table[i]->id;
        running->events.subscribers = &analysis->subscribers;
        start_check(running);
        if (running->check->line)
            analysis->line_checks[line_count++] = running;
        if (running->check->black)
            analysis->black_checks[black_count++] = running;
    }
    return analysis;
}

void analysis_subscribe(struct analysis *analysis, event_subscriber *notify, void *context)
{
    struct event_subscribers *subscribers = &analysis->subscribers;
    subscribers->items[subscribers->count].notify = notify;
    subscribers->items[subscribers->count++].context = context;
}

const struct sweeps *analysis_sweeps(const struct analysis *analysis)
{
    for (const struct running_check *running = analysis->checks; running->check; running++)
        if (running->check == &check_linearity)
            return *(struct sweeps **)running->state;
    return NULL;
}

void analysis_destroy(struct analysis *analysis)
{
    if (!analysis)
        return;
    for (struct running_check *running = analysis->checks; running->check; running++)
        end_check(running);
    for (size_t i = 0; i < DECODER_THREADS_MAX; i++)
        thread_histogram_destroy(analysis->histograms[i]);
    free(analysis);
}

static void restart_checks(struct analysis *analysis, bool all)
{
    line_summarizer_flush(&analysis->lines);
    for (struct running_check *running = analysis->checks; running->check; running++) {
        if (all || running->check->reads_codes) {
            end_check(running);
            events_forget(&running->events);
            start_check(running);
        }
        if (all)
            running->events.announced = STATUS_SKIP;
    }
}

void analysis_reset(struct analysis *analysis)
{
    restart_checks(analysis, true);
    for (size_t i = 0; i < DECODER_THREADS_MAX; i++) {
        thread_histogram_destroy(analysis->histograms[i]);
        analysis->histograms[i] = NULL;
    }
    memset(&analysis->black, 0, sizeof analysis->black);
    analysis->digest = 0;
}

static void on_black(void *context, const struct black_reading *window,
                     const struct chip_state *state)
{
    struct analysis *analysis = context;
    for (struct running_check **running = analysis->black_checks; *running; running++)
        (*running)->check->black((*running)->state, &(*running)->context, window, state);
}

static bool on_rows(void *context, const struct rows *rows)
{
    struct analysis *analysis = context;
    if (rows->powers_on)
        restart_checks(analysis, false);
    for (struct running_check *running = analysis->checks; running->check; running++)
        if (running->check->rows)
            running->check->rows(running->state, &running->context, rows);
    coverage_see_rows(&analysis->coverage, rows);
    if (!analysis->options->is_trial)
        kept_rows_add(&analysis->adviser.kept, rows);
    line_summarizer_feed(&analysis->lines, rows);
    black_meter_feed(&analysis->black, analysis->params, rows, on_black, analysis);
    for (struct running_check *running = analysis->checks; running->check; running++)
        if (running->events.pending_kinds)
            events_flush(&running->events, rows->first + rows->count);
    if (analysis->options->digest)
        analysis->digest = crc32_gzip_refl(analysis->digest, (const uint8_t *)rows->codes,
                                           rows->count * sizeof *rows->codes);
    return !analysis->tap.rows || analysis->tap.rows(analysis->tap.context, rows);
}

static void on_window(void *context, const struct timing_window *window,
                      const struct chip_state *state)
{
    struct analysis *analysis = context;
    for (struct running_check *running = analysis->checks; running->check; running++)
        if (running->check->window)
            running->check->window(running->state, &running->context, window, state);
    coverage_see_window(&analysis->coverage, analysis->params, window);
    if (analysis->tap.window)
        analysis->tap.window(analysis->tap.context, window, state);
}

static void on_spans(void *context, unsigned thread, const uint16_t *codes,
                     const struct span *spans, size_t span_count)
{
    struct analysis *analysis = context;
    if (!analysis->histograms[thread])
        analysis->histograms[thread] =
            thread_histogram_create((size_t)1 << analysis->params->chip.bits);
    thread_histogram_add_spans(analysis->histograms[thread], &analysis->kernels, codes, spans,
                               span_count);
}

static void on_progress(void *context)
{
    const struct analysis *analysis = context;
    if (analysis->tap.on_progress)
        analysis->tap.on_progress(analysis->tap.context);
}

bool analysis_run(struct analysis *analysis, const struct row_sink *tap, struct error *err)
{
    analysis->tap = tap ? *tap : (struct row_sink){0};
    const struct row_sink sink = {analysis, on_rows, on_window, on_spans, on_progress};
    const bool whole = decoder_run(analysis->decoder, &sink, err);
    line_summarizer_flush(&analysis->lines);
    for (struct running_check *running = analysis->checks; running->check; running++)
        events_flush(&running->events, UINT64_MAX);
    return whole;
}

static bool is_within_trial(void *context, const struct rows *rows)
{
    (void)context;
    return rows->first <= KEPT_ROWS_MAX;
}

static bool run_trial(const char *source, const struct decoder_options *decoding,
                      const struct analysis_options *options, struct results *results)
{
    struct error ignored;
    struct decoder *decoder = decoder_open(source, decoding, &ignored);
    if (!decoder)
        return false;
    struct analysis *analysis = analysis_create(decoder, options);
    const bool whole =
        analysis_run(analysis, &(struct row_sink){.rows = is_within_trial}, &ignored);
    analysis_results(analysis, results);
    analysis_destroy(analysis);
    decoder_close(decoder);
    return whole;
}

/* A figure in a setup file describes the part, and is no demand on each capture of it. */
static const char *stated_limit(const struct running_check *running)
{
    const struct check *check = running->check;
    for (const struct option_spec *spec = check->limits.specs; spec && spec->name; spec++)
        if (running->context.limits[spec->offset / sizeof(double)] > 0)
            return spec->name;
    const struct stated_figure *figures = running->context.params->options->chip.figures;
    for (uint32_t left = check->limit_figures; left; left &= left - 1)
        if (figures[__builtin_ctz(left)].from == ORIGIN_OPTION)
            return "";
    return NULL;
}

static void warn_of_unjudged_limit(const struct running_check *running, struct check_result *result)
{
    const char *option = result->status == STATUS_SKIP ? stated_limit(running) : NULL;
    if (!option)
        return;
    char reason[sizeof result->message];
    memcpy(reason, result->message, sizeof reason);
    check_say(result, STATUS_WARN, "%s%s was not judged: %s", *option ? "--" : "the stated limit",
              option, reason);
    result->unjudged = true;
}

static void judge_check(const struct analysis *analysis, struct running_check *running,
                        const struct results *results, struct check_result *result)
{
    *result = (struct check_result){
        .id = running->events.check,
        .coverage = coverage_share(&analysis->coverage, running->check, &results->totals)};
    running->check->judge(running->state, &running->context, results, result);
    if (result->first.known && !result->places.count)
        result->places = (struct places){1, {{result->first.row, MAX(result->count, 1)}}};
    if (running->check == &check_bus_wiring)
        map_doubts_add(&analysis->params->findings, result);
    warn_of_unjudged_limit(running, result);
}

static void describe_bus(const struct stream_params *params, struct results *results)
{
    const struct chip_state *state = &results->totals.state;
    results->chip_title = params->chip.title;
    results->format = params->info->format;
    results->bits = params->chip.bits;
    pinmap_describe(&params->map, params->info, &params->chip, results->map, sizeof results->map);
    results->rate_hz = params->info->rate_hz;
    results->clock_hz = params->clock_hz;
    results->tick_s = params->time.tick_s;
    results->phase_ticks = params->phase_ticks;
    results->clamp_lsb = state->from[SETTING_CLAMP] ? state->value[SETTING_CLAMP] : CHIP_UNSTATED;
}

void analysis_results(struct analysis *analysis, struct results *results)
{
    const struct stream_params *params = analysis->params;
    decoder_totals(analysis->decoder, &results->totals);
    describe_bus(params, results);
    if (results->histogram.codes == (size_t)1 << params->chip.bits) {
        histogram_clear(&results->histogram);
    } else {
        histogram_free(&results->histogram);
        histogram_init(&results->histogram, (size_t)1 << params->chip.bits);
    }
    for (size_t i = 0; i < DECODER_THREADS_MAX; i++)
        if (analysis->histograms[i])
            thread_histogram_add_to(analysis->histograms[i], &results->histogram);
    black_meter_trend(&analysis->black, &results->black);
    results->lead_in_rows = analysis->coverage.lead_in_rows;
    results->has_digest = analysis->options->digest;
    results->digest = analysis->digest;

    results->check_count = analysis->check_count;
    for (size_t i = 0; i < results->check_count; i++)
        judge_check(analysis, &analysis->checks[i], results, &results->checks[i]);
    map_doubts_excuse(&params->findings, results);
    const struct check *advised =
        adviser_advise(&analysis->adviser, params, analysis->options, run_trial, results);
    root_cause_find(results, advised, analysis->adviser.cleared);
    for (struct running_check *running = analysis->checks; running->check; running++) {
        struct check_result *result =
            &results->checks[check_position(results, check_by_id(running->events.check))];
        coverage_state(result);
        events_announce(&running->events, result);
    }
    settings_list(params, results);
}
