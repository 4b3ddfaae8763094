/* adcscope verify: every check that a capture allows, on one capture or on many. */
#include "analyze/analysis.h"
#include "base/mem.h"
#include "base/os/cpu.h"
#include "base/string_buffer.h"
#include "base/units.h"
#include "cli/batch/batch.h"
#include "cli/command.h"
#include "cli/progress.h"
#include "cli/report/html/html.h"
#include "cli/report/report_text.h"

#include <stdlib.h>
#include <string.h>

enum { JOBS_MAX = 1024 };

struct verify_options {
    const char *report_paths[REPORT_KIND_COUNT];
    bool verbose;
    unsigned jobs; /* 0: one for each processor */
    struct shard shard;
};

struct verification {
    const struct invocation *invocation;
    const struct verify_options *options;
    struct capture_list list;
    bool is_batch;
    unsigned jobs;
    struct terminal terminal;
    struct report_files files;
    struct report_set set;
};

/* All that is kept of a capture once it has been judged. */
struct outcome {
    enum verdict verdict;
    char *text, *json; /* NULL where not wanted */
};

/* What watches a single capture besides the checks. */
struct watchers {
    struct progress progress;
    struct meter *meter; /* for the HTML page; or NULL */
};

static bool watch_rows(void *context, const struct rows *rows)
{
    const struct watchers *watchers = context;
    if (watchers->meter)
        meter_add(watchers->meter, rows);
    return true;
}

static void watch_progress(void *context)
{
    progress_update(&((struct watchers *)context)->progress);
}

static json_t *run_checks(const struct verification *run, const char *source,
                          const struct config *config, struct decoder *decoder)
{
    struct analysis *analysis = analysis_create(decoder, &config->analysis);
    struct outfile *page = run->files.files[REPORT_HTML];
    struct watchers watchers = {
        .meter =
            page ? meter_create(decoder_params(decoder), config->analysis.stimulus, true) : NULL};
    progress_start(&watchers.progress, decoder);
    const struct row_sink tap = {
        .context = &watchers, .rows = watch_rows, .on_progress = watch_progress};
    struct error err;
    bool whole = analysis_run(analysis, run->is_batch ? NULL : &tap, &err);
    progress_finish(&watchers.progress);

    struct results *results = mem_zeroed(1, sizeof *results);
    analysis_results(analysis, results);
    if (command_cut_short(decoder_params(decoder)->info) ||
        (run->is_batch && run_context_stopped(&command_context)))
        whole = FAIL(&err, "interrupted after %s rows", units_count(results->totals.rows).text);
    json_t *capture = report_capture(source, config, results, whole ? NULL : &err);
    if (page)
        html_print(outfile_stream(page), capture, results, meter_finish(watchers.meter, results));
    meter_destroy(watchers.meter);
    results_free(results);
    free(results);
    analysis_destroy(analysis);
    return capture;
}

static struct decoder *open_capture(const struct verification *run, const char *source,
                                    struct config *config, struct error *err)
{
    if (!config_load(config, run->invocation, source, err))
        return NULL;
    const bool one_thread_each = run->jobs > 1 || (run->is_batch && run->options->jobs);
    if (one_thread_each && !config->decoder.threads)
        config->decoder.threads = 1;
    return decoder_open(source, &config->decoder, err);
}

static json_t *judge_capture(const struct verification *run, const struct listed_capture *listed)
{
    struct error err;
    if (listed->error || run_context_stopped(&command_context)) {
        error_set(&err, "not read: %s", listed->error ? strerror(listed->error) : "interrupted");
        return report_capture(listed->path, NULL, NULL, &err);
    }
    struct config config;
    struct decoder *decoder = open_capture(run, listed->path, &config, &err);
    json_t *capture;
    if (decoder) {
        capture = run_checks(run, listed->path, &config, decoder);
        decoder_close(decoder);
    } else {
        if (run_context_stopped(&command_context))
            error_prefix(&err, "interrupted");
        capture = report_capture(listed->path, &config, NULL, &err);
    }
    config_free(&config);
    return capture;
}

static char *describe(const struct verification *run, const json_t *capture)
{
    const bool was_read = json_array_size(json_object_get(capture, "checks")) > 0;
    struct string_buffer buffer;
    FILE *out = string_buffer_open(&buffer);
    if (was_read && (!run->is_batch || run->options->verbose))
        report_text_whole(out, capture, &run->terminal, run->options->verbose);
    else if (run->is_batch)
        report_text_brief(out, capture, &run->terminal);
    if (run->is_batch && run->options->verbose)
        fputc('\n', out);
    return string_buffer_close(&buffer);
}

static void *verify_one(void *context, size_t job)
{
    const struct verification *run = context;
    const struct listed_capture *listed = &run->list.captures[shard_position(&run->set.shard, job)];
    json_t *capture = judge_capture(run, listed);
    if (run->files.files[REPORT_HTML] && !json_array_size(json_object_get(capture, "checks")))
        html_print(outfile_stream(run->files.files[REPORT_HTML]), capture, NULL, NULL);
    struct outcome *outcome = mem_zeroed(1, sizeof *outcome);
    outcome->verdict = report_verdict(capture);
    if (!run->files.takes_stdout)
        outcome->text = describe(run, capture);
    if (run->files.files[REPORT_JSON] || run->files.files[REPORT_JUNIT])
        outcome->json = report_dump_json(capture);
    /* A batch's own lines carry its errors, unless a report has taken their place. */
    if (outcome->verdict == VERDICT_ERROR && (!run->is_batch || run->files.takes_stdout)) {
        struct error err;
        error_set(&err, "%s", report_text_at(capture, "error"));
        command_fail(listed->path, &err);
    }
    json_decref(capture);
    return outcome;
}

static void take_outcome(void *context, void *result)
{
    struct verification *run = context;
    struct outcome *outcome = result;
    if (outcome->text) {
        fputs(outcome->text, stdout);
        fflush(stdout);
    }
    report_set_add(&run->set, outcome->verdict, outcome->json);
    free(outcome->text);
    free(outcome);
}

static bool check_batch(const struct verification *run, struct error *err)
{
    const char *empty = run->list.count ? run->list.empty_operand : run->invocation->operands[0];
    if (empty)
        return FAIL(err,
                    "no captures found in %s; raw samples count only as .raw or .bin, or beside "
                    "a setup file named after them",
                    empty);
    if (run->options->report_paths[REPORT_HTML])
        return FAIL(err, "--html takes one capture; a batch reports with --json and --junit");
    size_t from_stdin = 0;
    for (size_t i = 0; i < run->list.count; i++)
        from_stdin += strcmp(run->list.captures[i].path, "-") == 0;
    if (from_stdin > 1)
        return FAIL(err, "standard input can be read once only");

    struct config config;
    bool ok = config_load(&config, run->invocation, NULL, err);
    if (ok && config.decoder.capture.record_path)
        ok = FAIL(err, "--record takes one source");
    config_free(&config);
    return ok;
}

static void print_summary(const struct verification *run)
{
    for (size_t i = 0; run->options->verbose && i < run->list.passed_over_count; i++) {
        fputs("not a capture: ", stdout);
        terminal_print(stdout, &run->terminal, INK_PLAIN, run->list.passed_over[i]);
        fputc('\n', stdout);
    }
    report_text_summary(stdout, &run->set, run->list.passed_over_count, &run->terminal);
}

static enum exit_status verify_listed(struct verification *run)
{
    struct error err;
    if ((run->is_batch && !check_batch(run, &err)) ||
        !report_files_open(&run->files, run->options->report_paths, &err))
        return command_fail(NULL, &err);
    if (run->set.shard.count)
        shard_identify(&run->set.shard, &run->list, run->invocation->line);
    const size_t count = shard_size(&run->set.shard, run->list.count);
    run->jobs = (unsigned)MIN(run->options->jobs ? run->options->jobs : cpu_count(), count);

    command_stop_on_signal();
    batch_run(&(struct batch_work){run, verify_one, take_outcome}, count, run->jobs);
    if (run->is_batch && !run->files.takes_stdout)
        print_summary(run);
    return report_files_finish(&run->files, &run->set);
}

static enum exit_status verify(const struct invocation *invocation)
{
    const struct verify_options *options = invocation->own;
    struct verification run = {
        .invocation = invocation,
        .options = options,
        .terminal = terminal_probe(stdout),
        .set.shard = options->shard,
    };
    for (size_t i = 0; i < invocation->operand_count; i++)
        capture_list_add(&run.list, invocation->operands[i]);
    run.is_batch = run.list.has_folders || run.list.count > 1 || options->shard.count;
    const enum exit_status status = verify_listed(&run);
    report_set_free(&run.set);
    capture_list_free(&run.list);
    return status;
}

static bool parse_jobs(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t jobs;
    if (!option_in_range(text, 0, JOBS_MAX, &jobs, err))
        return false;
    *(unsigned *)target = (unsigned)jobs;
    return true;
}

static void list_checks(FILE *out)
{
    char ids[512] = "";
    for (size_t i = 0; check_table[i]; i++)
        text_append(ids, sizeof ids, "%s%s", i ? ", " : "", check_table[i]->id);
    fputs("Check ids:\n  ", out);
    terminal_wrap(out, ids, 2, 2, TERMINAL_COLUMNS);
}

#define AT(member) .offset = offsetof(struct verify_options, member)

static const struct option_spec specs[] = {
    {"json", "FILE", "write the report as JSON; - puts it, and nothing else, on standard output",
     option_text, AT(report_paths[REPORT_JSON]), .writes_file = true},
    {"junit", "FILE", "write the report as JUnit XML", option_text, AT(report_paths[REPORT_JUNIT]),
     .writes_file = true},
    {"html", "FILE", "write one capture's report as a page with charts and the picture",
     option_text, AT(report_paths[REPORT_HTML]), .writes_file = true},
    {"verbose", NULL, "give every check its own line; in a batch, print every report whole",
     option_flag, AT(verbose), .letter = 'v'},
    {"jobs", "N", "captures to verify at once (default: one for each processor)", parse_jobs,
     AT(jobs), .letter = 'j'},
    {"shard", "I/N", "verify only every Nth capture, starting with the Ith; see merge", shard_parse,
     AT(shard)},
    {0},
};

const struct command command_verify = {
    .name = "verify",
    .operands = "CAPTURE...",
    .summary = "run every check that a capture, or a folder of them, allows",
    .example = "adcscope verify board.sr\n"
               "adcscope verify fifo.raw --map ADCLK=none --clamp 128 --require clamp-level\n"
               "adcscope verify dumps/ -j4 --junit report.xml",
    .operands_min = 1,
    .operands_max = SIZE_MAX,
    .reads_captures = true,
    .judges = true,
    .specs = specs,
    .own_bytes = sizeof(struct verify_options),
    .more_help = list_checks,
    .run = verify,
};
