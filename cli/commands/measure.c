/* adcscope measure: histograms, noise, linearity and spectra of one capture. */
#include "analyze/analysis.h"
#include "base/mem.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/progress.h"
#include "cli/report/html/html.h"
#include "cli/report/report_set.h"
#include "lib/report/measure_report.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum table { TABLE_CODES, TABLE_FIGURES, TABLE_COUNT };

struct measure_options {
    const char *report_paths[REPORT_KIND_COUNT];
    const char *table_paths[TABLE_COUNT];
};

struct measuring {
    const char *source;
    struct config config;
    struct decoder *decoder;
    struct report_files files;
    struct outfile *tables[TABLE_COUNT];
    struct meter *meter;
    struct progress progress;
    struct results results;
};

static bool on_rows(void *context, const struct rows *rows)
{
    meter_add(((struct measuring *)context)->meter, rows);
    return true;
}

static void on_progress(void *context)
{
    progress_update(&((struct measuring *)context)->progress);
}

/* Fills the results in any case. */
static bool read_capture(struct measuring *run, struct error *err)
{
    struct analysis *analysis = analysis_create(run->decoder, &run->config.analysis);
    progress_start(&run->progress, run->decoder);
    const struct row_sink tap = {.context = run, .rows = on_rows, .on_progress = on_progress};
    const bool whole = analysis_run(analysis, &tap, err);
    progress_finish(&run->progress);
    analysis_results(analysis, &run->results);
    analysis_destroy(analysis);
    const struct decoder_totals *totals = &run->results.totals;
    if (command_cut_short(decoder_params(run->decoder)->info))
        return FAIL(err, "interrupted after %s rows", units_count(totals->rows).text);
    return whole && (totals->unknown_rows < totals->rows ||
                     FAIL(err, "no row is known, so there is nothing to measure"));
}

/* Only linearity, and what --require names, decide the verdict here. */
static enum verdict judge(const json_t *capture, struct warnings *warnings)
{
    const json_t *checks = json_object_get(capture, "checks");
    enum verdict verdict = VERDICT_PASS;
    char others[256] = "";
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const char *id = report_text_at(check, "id");
        if (report_outcome(check) != OUTCOME_BAD)
            continue;
        const bool is_linearity = strcmp(id, check_linearity.id) == 0;
        if (is_linearity || json_object_get(check, "required"))
            verdict = VERDICT_FAIL;
        if (!is_linearity)
            text_append(others, sizeof others, "%s%s", *others ? ", " : "", id);
    }
    if (*others)
        error_set(warnings_add(warnings), "this capture does not pass %s; verify says why", others);
    return verdict;
}

static bool check_table_path(const struct measure_options *options, size_t table, struct error *err)
{
    const char *path = options->table_paths[table];
    const char *const others[] = {options->report_paths[REPORT_JSON],
                                  options->report_paths[REPORT_HTML],
                                  table ? options->table_paths[0] : NULL};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (others[i] && report_same_file(others[i], path))
            return FAIL(err, "two reports cannot both write to '%s'", path);
    struct stat file;
    if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && file.st_size &&
        capture_recognises(path) && !measure_csv_is_ours(path))
        return FAIL(err,
                    "%s: may be a capture, which the table would overwrite; choose another name",
                    path);
    return true;
}

static bool open_files(struct measuring *run, const struct measure_options *options,
                       struct error *err)
{
    if (!report_files_open(&run->files, options->report_paths, err))
        return false;
    for (size_t table = 0; table < TABLE_COUNT; table++) {
        const char *path = options->table_paths[table];
        if (!path)
            continue;
        run->tables[table] = check_table_path(options, table, err)
                                 ? outfile_open(&command_context, path, err)
                                 : NULL;
        if (!run->tables[table])
            return false;
        run->files.takes_stdout |= outfile_is_stdout(path);
    }
    return true;
}

static bool commit_files(struct measuring *run)
{
    struct outfile **files[] = {&run->files.files[REPORT_JSON], &run->files.files[REPORT_HTML],
                                &run->tables[TABLE_CODES], &run->tables[TABLE_FIGURES]};
    bool ok = true;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct error err;
        if (*files[i] && !outfile_commit(*files[i], &err)) {
            command_fail(NULL, &err);
            ok = false;
        }
        *files[i] = NULL;
    }
    return ok;
}

static void write_files(struct measuring *run, json_t *capture, json_t *report,
                        const struct measurement *measurement)
{
    struct outfile *const *files = run->files.files;
    if (files[REPORT_JSON])
        report_print_json(outfile_stream(files[REPORT_JSON]), report);
    if (run->tables[TABLE_CODES])
        measure_print_codes_csv(outfile_stream(run->tables[TABLE_CODES]), &run->results.histogram,
                                measurement);
    if (run->tables[TABLE_FIGURES])
        measure_print_figures_csv(outfile_stream(run->tables[TABLE_FIGURES]), report);
    if (files[REPORT_HTML])
        html_print(outfile_stream(files[REPORT_HTML]), capture, &run->results, measurement);
}

static enum exit_status measure(struct measuring *run)
{
    const struct stream_params *params = decoder_params(run->decoder);
    run->meter = meter_create(params, run->config.analysis.stimulus, run->files.files[REPORT_HTML]);
    struct error err;
    const bool whole = read_capture(run, &err);
    const struct measurement *measurement = meter_finish(run->meter, &run->results);
    json_t *capture = report_capture(run->source, &run->config, &run->results, whole ? NULL : &err);
    struct warnings warnings;
    warnings_find(params, &run->results.totals, &warnings);
    const enum verdict verdict = judge(capture, &warnings);
    /* That no check could be judged is no error here, and a failure that is not this command's
     * concern leaves the page without a verdict. */
    if (whole && report_verdict(capture) != verdict) {
        json_object_del(capture, "verdict");
        json_object_del(capture, "error");
    }
    json_t *report = measure_report(capture, &run->results, measurement, &warnings);
    if (!whole)
        json_object_set_new(report, "error", report_string(err.text));

    if (!run->files.takes_stdout && json_object_get(capture, "histogram")) {
        const struct terminal terminal = terminal_probe(stdout);
        measure_print_text(stdout, capture, report, measurement, &terminal);
        fflush(stdout);
    }
    write_files(run, capture, report, measurement);
    const bool written = commit_files(run);
    warnings_print(run->source, &warnings);
    json_decref(report);
    json_decref(capture);
    if (!whole)
        return command_fail(run->source, &err);
    return written ? report_exit_status(verdict) : EXIT_CANNOT_RUN;
}

static enum exit_status run_measure(const struct invocation *invocation)
{
    const struct measure_options *options = invocation->own;
    struct measuring *run = mem_zeroed(1, sizeof *run);
    run->source = invocation->operands[0];
    struct error err;
    command_stop_on_signal();
    const bool loaded = config_load(&run->config, invocation, run->source, &err);
    const bool opened = loaded && open_files(run, options, &err);
    if (opened)
        run->decoder = decoder_open(run->source, &run->config.decoder, &err);
    const enum exit_status status =
        run->decoder ? measure(run) : command_fail(loaded && !opened ? NULL : run->source, &err);
    report_files_discard(&run->files);
    for (size_t table = 0; table < TABLE_COUNT; table++)
        outfile_discard(run->tables[table]);
    meter_destroy(run->meter);
    results_free(&run->results);
    decoder_close(run->decoder);
    config_free(&run->config);
    free(run);
    return status;
}

#define AT(member) .offset = offsetof(struct measure_options, member)

static const struct option_spec specs[] = {
    {"json", "FILE", "write everything as JSON; - puts it, and nothing else, on standard output",
     option_text, AT(report_paths[REPORT_JSON]), .writes_file = true},
    {"csv", "FILE", "write a row for each code: counts by region and lane, DNL and INL",
     option_text, AT(table_paths[TABLE_CODES]), .writes_file = true},
    {"figures", "FILE", "write the single figures as CSV, a name and a value to a row", option_text,
     AT(table_paths[TABLE_FIGURES]), .writes_file = true},
    {"html", "FILE", "write a page with charts and the picture", option_text,
     AT(report_paths[REPORT_HTML]), .writes_file = true},
    {0},
};

const struct command command_measure = {
    .name = "measure",
    .operands = "CAPTURE",
    .summary = "give histograms, noise, interference, DNL, INL and ENOB",
    .example = "adcscope measure dark.sr\n"
               "adcscope measure ramp.sr --stimulus ramp --csv codes.csv\n"
               "adcscope measure sine.sr --stimulus sine --html sine.html",
    .operands_min = 1,
    .operands_max = 1,
    .reads_captures = true,
    .judges = true,
    .specs = specs,
    .own_bytes = sizeof(struct measure_options),
    .run = run_measure,
};
