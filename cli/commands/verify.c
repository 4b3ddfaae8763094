/* adcscope verify: every check that a capture allows, on one capture or on many. */
#include "base/mem.h"
#include "base/os/cpu.h"
#include "base/string_buffer.h"
#include "cli/batch/batch.h"
#include "cli/batch/shard.h"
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
struct verified_capture {
    enum verdict verdict;
    char *text, *json; /* NULL where not wanted */
};

static json_t *report_unread(const struct listed_capture *listed)
{
    struct error err;
    error_set(&err, "not read: %s", listed->error ? strerror(listed->error) : "interrupted");
    struct judgement judgement;
    judgement_make(&judgement, NULL, NULL, &err);
    return report_capture(listed->path, NULL, NULL, &judgement);
}

static json_t *judge_capture(const struct verification *batch, const struct listed_capture *listed)
{
    struct outfile *page = batch->files.files[REPORT_HTML];
    if (listed->error || run_context_stopped(&command_context)) {
        json_t *capture = report_unread(listed);
        if (page)
            html_print(outfile_stream(page), capture, NULL, NULL);
        return capture;
    }
    struct run *run = run_create(batch->invocation->request, listed->path);
    run->measures = page ? MEASURE_WITH_PICTURE : MEASURE_NOTHING;
    run->must_end = batch->is_batch;
    const bool one_thread_each = batch->jobs > 1 || (batch->is_batch && batch->options->jobs);
    if (one_thread_each && !run->config.decoder.threads)
        run->config.decoder.threads = 1;
    if (batch->is_batch)
        run_read(run, NULL);
    else
        progress_read(run);
    json_t *capture = report_capture(run->source, &run->config, run->results, &run->judgement);
    if (page)
        html_print(outfile_stream(page), capture, run->results, run->measurement);
    run_destroy(run);
    return capture;
}

static char *describe(const struct verification *batch, const json_t *capture)
{
    const bool was_read = json_array_size(json_object_get(capture, "checks")) > 0;
    struct string_buffer buffer;
    FILE *out = string_buffer_open(&buffer);
    if (was_read && (!batch->is_batch || batch->options->verbose))
        report_text_whole(out, capture, &batch->terminal, batch->options->verbose);
    else if (batch->is_batch)
        report_text_brief(out, capture, &batch->terminal);
    if (batch->is_batch && batch->options->verbose)
        fputc('\n', out);
    return string_buffer_close(&buffer);
}

static void *verify_one(void *context, size_t job)
{
    const struct verification *batch = context;
    const struct listed_capture *listed =
        &batch->list.captures[shard_position(&batch->set.shard, job)];
    json_t *capture = judge_capture(batch, listed);
    struct verified_capture *outcome = mem_zeroed(1, sizeof *outcome);
    outcome->verdict = report_verdict(capture);
    if (!batch->files.takes_stdout)
        outcome->text = describe(batch, capture);
    if (batch->files.files[REPORT_JSON] || batch->files.files[REPORT_JUNIT])
        outcome->json = report_dump_json(capture);
    /* A batch's own lines carry its errors, unless a report has taken their place. */
    if (outcome->verdict == VERDICT_ERROR && (!batch->is_batch || batch->files.takes_stdout)) {
        struct error err;
        error_set(&err, "%s", report_text_at(capture, "error"));
        command_fail(listed->path, &err);
    }
    json_decref(capture);
    return outcome;
}

static void take_outcome(void *context, void *result)
{
    struct verification *batch = context;
    struct verified_capture *outcome = result;
    if (outcome->text) {
        fputs(outcome->text, stdout);
        fflush(stdout);
    }
    report_set_add(&batch->set, outcome->verdict, outcome->json);
    free(outcome->text);
    free(outcome);
}

static bool check_batch(const struct verification *batch, struct error *err)
{
    const char *empty =
        batch->list.count ? batch->list.empty_operand : batch->invocation->operands[0];
    if (empty)
        return FAIL(err,
                    "no captures found in %s; raw samples count only as .raw or .bin, or beside "
                    "a setup file named after them",
                    empty);
    if (batch->options->report_paths[REPORT_HTML])
        return FAIL(err, "--html takes one capture; a batch reports with --json and --junit");
    size_t from_stdin = 0;
    for (size_t i = 0; i < batch->list.count; i++)
        from_stdin += strcmp(batch->list.captures[i].path, "-") == 0;
    if (from_stdin > 1)
        return FAIL(err, "standard input can be read once only");

    struct config config;
    bool ok = config_load(&config, batch->invocation->request, NULL, err);
    if (ok && config.decoder.capture.record_path)
        ok = FAIL(err, "--record takes one source");
    config_free(&config);
    return ok;
}

static void print_summary(const struct verification *batch)
{
    for (size_t i = 0; batch->options->verbose && i < batch->list.passed_over_count; i++) {
        fputs("not a capture: ", stdout);
        terminal_print(stdout, &batch->terminal, INK_PLAIN, batch->list.passed_over[i]);
        fputc('\n', stdout);
    }
    report_text_summary(stdout, &batch->set, batch->list.passed_over_count, &batch->terminal);
}

static enum exit_status verify_listed(struct verification *batch)
{
    struct error err;
    if ((batch->is_batch && !check_batch(batch, &err)) ||
        !report_files_open(&batch->files, batch->options->report_paths, &err))
        return command_fail(NULL, &err);
    if (batch->set.shard.count)
        shard_identify(&batch->set.shard, &batch->list, batch->invocation->request);
    const size_t count = shard_size(&batch->set.shard, batch->list.count);
    batch->jobs = (unsigned)MIN(batch->options->jobs ? batch->options->jobs : cpu_count(), count);

    command_stop_on_signal();
    batch_run(&(struct batch_work){batch, verify_one, take_outcome}, count, batch->jobs);
    if (batch->is_batch && !batch->files.takes_stdout)
        print_summary(batch);
    return report_files_finish(&batch->files, &batch->set);
}

static enum exit_status verify(const struct invocation *invocation)
{
    const struct verify_options *options = invocation->own;
    struct verification batch = {
        .invocation = invocation,
        .options = options,
        .terminal = terminal_probe(stdout),
        .set.shard = options->shard,
    };
    for (size_t i = 0; i < invocation->operand_count; i++)
        capture_list_add(&batch.list, invocation->operands[i]);
    batch.is_batch = batch.list.has_folders || batch.list.count > 1 || options->shard.count;
    const enum exit_status status = verify_listed(&batch);
    report_set_free(&batch.set);
    capture_list_free(&batch.list);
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
    enum { HELP_COLUMN = 18 };
    fputs("Check ids:\n", out);
    for (size_t i = 0; check_table[i]; i++) {
        fprintf(out, "  %-*s", HELP_COLUMN - 2, check_table[i]->id);
        terminal_wrap(out, check_table[i]->help, HELP_COLUMN, HELP_COLUMN, TERMINAL_COLUMNS);
    }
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
