/* adcscope verify: every check that a capture allows, on one capture or on many. */
#include "base/mem.h"
#include "base/os/outfile.h"
#include "cli/batch/capture_batch.h"
#include "cli/batch/shard.h"
#include "cli/report/html/html.h"
#include "cli/watching.h"

struct verify_options {
    const char *report_paths[REPORT_KIND_COUNT];
    bool verbose;
    unsigned jobs;
    struct shard shard;
    struct watch_options watch;
};

static json_t *judge_capture(const struct capture_batch *batch, struct run *run)
{
    const struct verify_options *options = batch->own;
    struct outfile *page = batch->files.files[REPORT_HTML];
    /* Any JSON report may become a baseline, so it has the figures. */
    run->measures = page                              ? MEASURE_WITH_PICTURE
                    : batch->files.files[REPORT_JSON] ? MEASURE_FIGURES
                                                      : MEASURE_NOTHING;
    if (watch_option_given(&options->watch))
        watching_read(run, &options->watch, options->report_paths);
    else
        capture_batch_read(batch, run);
    json_t *capture = run_report(run);
    if (page)
        html_print(outfile_stream(page), capture, run->results, run->measurement);
    return capture;
}

static void show_capture(struct capture_batch *batch, json_t *capture)
{
    const struct verify_options *options = batch->own;
    const bool was_read = json_array_size(json_object_get(capture, "checks")) > 0;
    if (was_read && (!batch->is_batch || options->verbose))
        report_text_whole(stdout, capture, &batch->terminal, options->verbose);
    else if (batch->is_batch)
        report_text_brief(stdout, capture, &batch->repeats, &batch->terminal);
    if (batch->is_batch && options->verbose)
        fputc('\n', stdout);
}

static void print_summary(const struct capture_batch *batch, bool verbose)
{
    for (size_t i = 0; verbose && i < batch->list.passed_over_count; i++) {
        fputs("not a capture: ", stdout);
        terminal_print(stdout, &batch->terminal, INK_PLAIN, batch->list.passed_over[i]);
        fputc('\n', stdout);
    }
    report_text_summary(stdout, &batch->set, batch->list.passed_over_count, &batch->terminal);
}

static bool allow_for_watch(struct capture_batch *batch, const struct watch_options *watch,
                            struct error *err)
{
    batch->files.takes_stdout |= watch->events_path && outfile_is_stdout(watch->events_path);
    return !batch->is_batch || !watch_option_given(watch) ||
           FAIL(err, "--%s takes one source", watch_option_given(watch));
}

static enum exit_status verify(const struct invocation *invocation)
{
    const struct verify_options *options = invocation->own;
    struct capture_batch batch = {.judge = judge_capture,
                                  .show = show_capture,
                                  .own = options,
                                  .jobs_stated = options->jobs,
                                  .set.shard = options->shard};
    struct error err;
    enum exit_status status;
    if (capture_batch_open(&batch, invocation, options->report_paths, &err) &&
        allow_for_watch(&batch, &options->watch, &err)) {
        capture_batch_run(&batch);
        if (!batch.files.takes_stdout && (batch.is_batch || json_array_size(batch.set.missing)))
            print_summary(&batch, options->verbose);
        status = report_files_finish(&batch.files, &batch.set);
    } else {
        status = command_fail(NULL, &err);
    }
    capture_batch_close(&batch);
    return status;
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
    {"markdown", "FILE", "write a summary for a pull request, failures first", option_text,
     AT(report_paths[REPORT_MARKDOWN]), .writes_file = true},
    {"html", "FILE", "write one capture's report as a page with charts and the picture",
     option_text, AT(report_paths[REPORT_HTML]), .writes_file = true},
    {"verbose", NULL, "give every check its own line; in a batch, print every report whole",
     option_flag, AT(verbose), .letter = 'v'},
    {"jobs", "N", "captures to verify at once (default: one for each processor)",
     capture_batch_parse_jobs, AT(jobs), .letter = 'j'},
    {"shard", "I/N", "verify only every Nth capture, starting with the Ith; see merge", shard_parse,
     AT(shard)},
    WATCH_OPTION_SPECS(offsetof(struct verify_options, watch), "stop|save"),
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
