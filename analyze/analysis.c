#include "analyze/analysis.h"

#include "analyze/settings.h"
#include "analyze/stats/histogram.h"
#include "analyze/stats/thread_histogram.h"
#include "base/mem.h"

#include <isa-l/crc.h>
#include <stdlib.h>
#include <string.h>

struct analysis {
    struct decoder *decoder;
    struct check_context context;
    struct row_sink tap;
    struct kernels kernels;

    size_t check_count;
    void *states[CHECK_COUNT];
    struct black_meter black;
    struct thread_histogram *histograms[DECODER_THREADS_MAX]; /* each made by its own thread */
    uint32_t digest;
};

static void start_check(struct analysis *analysis, size_t i)
{
    const struct check *check = check_table[i];
    analysis->states[i] = mem_zeroed(1, MAX(check->state_bytes, 1));
    if (check->start)
        check->start(analysis->states[i], &analysis->context);
}

static void end_check(struct analysis *analysis, size_t i)
{
    if (check_table[i]->release)
        check_table[i]->release(analysis->states[i]);
    free(analysis->states[i]);
}

struct analysis *analysis_create(struct decoder *decoder, const struct analysis_options *options)
{
    struct analysis *analysis = mem_zeroed(1, sizeof *analysis);
    analysis->decoder = decoder;
    analysis->context = (struct check_context){decoder_params(decoder), options};
    kernels_init(&analysis->kernels, cpu_level());
    while (check_table[analysis->check_count])
        start_check(analysis, analysis->check_count++);
    return analysis;
}

void analysis_destroy(struct analysis *analysis)
{
    if (!analysis)
        return;
    for (size_t i = 0; i < analysis->check_count; i++)
        end_check(analysis, i);
    for (size_t i = 0; i < DECODER_THREADS_MAX; i++)
        thread_histogram_destroy(analysis->histograms[i]);
    free(analysis);
}

static void restart_checks(struct analysis *analysis, bool all)
{
    for (size_t i = 0; i < analysis->check_count; i++) {
        if (all || check_table[i]->reads_codes) {
            end_check(analysis, i);
            start_check(analysis, i);
        }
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
    const struct analysis *analysis = context;
    for (size_t i = 0; i < analysis->check_count; i++)
        if (check_table[i]->black)
            check_table[i]->black(analysis->states[i], &analysis->context, window, state);
}

static bool on_rows(void *context, const struct rows *rows)
{
    struct analysis *analysis = context;
    if (rows->powers_on)
        restart_checks(analysis, false);
    for (size_t i = 0; i < analysis->check_count; i++)
        if (check_table[i]->rows)
            check_table[i]->rows(analysis->states[i], &analysis->context, rows);
    black_meter_feed(&analysis->black, analysis->context.params, rows, on_black, analysis);
    if (analysis->context.options->digest)
        analysis->digest = crc32_gzip_refl(analysis->digest, (const uint8_t *)rows->codes,
                                           rows->count * sizeof *rows->codes);
    return !analysis->tap.rows || analysis->tap.rows(analysis->tap.context, rows);
}

static void on_window(void *context, const struct timing_window *window,
                      const struct chip_state *state)
{
    const struct analysis *analysis = context;
    for (size_t i = 0; i < analysis->check_count; i++)
        if (check_table[i]->window)
            check_table[i]->window(analysis->states[i], &analysis->context, window, state);
    if (analysis->tap.window)
        analysis->tap.window(analysis->tap.context, window, state);
}

static void on_spans(void *context, unsigned thread, const uint16_t *codes,
                     const struct span *spans, size_t span_count)
{
    struct analysis *analysis = context;
    if (!analysis->histograms[thread])
        analysis->histograms[thread] =
            thread_histogram_create((size_t)1 << analysis->context.params->chip.bits);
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
    return decoder_run(analysis->decoder, &sink, err);
}

static void put_root_cause_first(struct results *results)
{
    /* Faults that spoil the codes themselves, the most telling first. */
    static const struct check *const causes[] = {&check_bus_wiring, &check_eye, &check_clock,
                                                 &check_output_code};
    for (size_t c = 0; c < COUNT_OF(causes); c++) {
        size_t root = 0;
        while (check_table[root] != causes[c])
            root++;
        const struct check_result cause = results->checks[root];
        if (cause.status != STATUS_FAIL || cause.spares_codes)
            continue;
        for (size_t i = 0; i < results->check_count; i++)
            if (i != root && check_table[i]->reads_codes &&
                results->checks[i].status == STATUS_FAIL)
                results->checks[i].follows = cause.id;
        memmove(results->checks + 1, results->checks, root * sizeof cause);
        results->checks[0] = cause;
        return;
    }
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
    const struct stream_params *params = analysis->context.params;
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
    results->has_digest = analysis->context.options->digest;
    results->digest = analysis->digest;

    results->check_count = analysis->check_count;
    for (size_t i = 0; i < analysis->check_count; i++) {
        results->checks[i] = (struct check_result){.id = check_table[i]->id};
        check_table[i]->judge(analysis->states[i], &analysis->context, results,
                              &results->checks[i]);
    }
    put_root_cause_first(results);
    settings_list(params, results);
}
