/* adcscope measure: histograms, noise, linearity and spectra of one capture. */
#include "base/mem.h"
#include "cli/command.h"
#include "cli/progress.h"
#include "cli/report/html/html.h"
#include "cli/report/measure_output.h"
#include "cli/report/report_files.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum table { TABLE_CODES, TABLE_FIGURES, TABLE_COUNT };

struct measure_options {
    const char *report_paths[REPORT_KIND_COUNT];
    const char *table_paths[TABLE_COUNT];
};

struct measure_files {
    struct report_files reports;
    struct outfile *tables[TABLE_COUNT];
};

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

static bool open_files(struct measure_files *files, const struct measure_options *options,
                       struct error *err)
{
    if (!report_files_open(&files->reports, options->report_paths, err))
        return false;
    for (size_t table = 0; table < TABLE_COUNT; table++) {
        const char *path = options->table_paths[table];
        if (!path)
            continue;
        files->tables[table] = check_table_path(options, table, err)
                                   ? outfile_open(&command_context, path, err)
                                   : NULL;
        if (!files->tables[table])
            return false;
        files->reports.takes_stdout |= outfile_is_stdout(path);
    }
    return true;
}

static bool commit_files(struct measure_files *files)
{
    struct outfile **all[] = {&files->reports.files[REPORT_JSON],
                              &files->reports.files[REPORT_HTML], &files->tables[TABLE_CODES],
                              &files->tables[TABLE_FIGURES]};
    bool ok = true;
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        struct error err;
        if (*all[i] && !outfile_commit(*all[i], &err)) {
            command_fail(NULL, &err);
            ok = false;
        }
        *all[i] = NULL;
    }
    return ok;
}

static void write_files(const struct measure_files *files, const struct run *run, json_t *capture,
                        json_t *report)
{
    struct outfile *const *reports = files->reports.files;
    if (reports[REPORT_JSON])
        report_print_json(outfile_stream(reports[REPORT_JSON]), report);
    if (files->tables[TABLE_CODES])
        measure_print_codes_csv(outfile_stream(files->tables[TABLE_CODES]),
                                &run->results->histogram, run->measurement);
    if (files->tables[TABLE_FIGURES])
        measure_print_figures_csv(outfile_stream(files->tables[TABLE_FIGURES]), report);
    if (reports[REPORT_HTML])
        html_print(outfile_stream(reports[REPORT_HTML]), capture, run->results, run->measurement);
}

static enum exit_status measure(struct run *run, struct measure_files *files)
{
    run->measures = files->reports.files[REPORT_HTML] ? MEASURE_WITH_PICTURE : MEASURE_FIGURES;
    run->needs_known_rows = true;
    progress_read(run);
    const struct judgement *judgement = &run->judgement;
    if (!run->results)
        return command_fail(run->source, &judgement->cause);
    struct warnings warnings;
    warnings_find(decoder_params(run->decoder), &run->results->totals, &warnings);
    warnings_name_failures(judgement, &warnings);
    const enum verdict verdict = judgement_of_measurement(judgement);
    json_t *capture = report_capture(run->source, &run->config, run->results, judgement);
    /* The page shows a verdict only where that of verify is the same. */
    if (judgement->verdict != verdict) {
        json_object_del(capture, "verdict");
        json_object_del(capture, "error");
    }
    json_t *report = measure_report(capture, run->results, run->measurement, &warnings);
    if (verdict == VERDICT_ERROR)
        json_object_set_new(report, "error", report_string(judgement->cause.text));

    if (!files->reports.takes_stdout && json_object_get(capture, "histogram")) {
        const struct terminal terminal = terminal_probe(stdout);
        measure_print_text(stdout, capture, report, run->measurement, &terminal);
        fflush(stdout);
    }
    write_files(files, run, capture, report);
    const bool written = commit_files(files);
    command_warn_all(run->source, &warnings);
    json_decref(report);
    json_decref(capture);
    if (verdict == VERDICT_ERROR)
        return command_fail(run->source, &judgement->cause);
    return written ? (enum exit_status)verdict : EXIT_CANNOT_RUN;
}

static enum exit_status run_measure(const struct invocation *invocation)
{
    command_stop_on_signal();
    struct run *run = run_create(invocation->request, invocation->operands[0]);
    struct measure_files files = {0};
    struct error err;
    const enum exit_status status = run->failed || open_files(&files, invocation->own, &err)
                                        ? measure(run, &files)
                                        : command_fail(NULL, &err);
    report_files_discard(&files.reports);
    for (size_t table = 0; table < TABLE_COUNT; table++)
        outfile_discard(files.tables[table]);
    run_destroy(run);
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
