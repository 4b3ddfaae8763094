/* adcscope measure: histograms, noise, linearity and spectra of one capture, or a table of many. */
#include "base/mem.h"
#include "cli/batch/capture_batch.h"
#include "cli/report/html/html.h"
#include "cli/report/measure_output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum table { TABLE_CODES, TABLE_FIGURES, TABLE_DEFECTS, TABLE_COUNT };

struct measure_options {
    const char *report_paths[REPORT_KIND_COUNT];
    const char *table_paths[TABLE_COUNT];
    unsigned jobs;
};

static bool check_table_path(const struct measure_options *options, size_t table, struct error *err)
{
    const char *path = options->table_paths[table];
    const char *const others[] = {
        options->report_paths[REPORT_JSON], options->report_paths[REPORT_HTML],
        table > 0 ? options->table_paths[0] : NULL, table > 1 ? options->table_paths[1] : NULL};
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

static bool open_tables(struct outfile **tables, struct capture_batch *batch, struct error *err)
{
    const struct measure_options *options = batch->own;
    for (size_t table = 0; table < TABLE_COUNT; table++) {
        const char *path = options->table_paths[table];
        if (!path)
            continue;
        if (table == TABLE_DEFECTS && batch->is_batch)
            return FAIL(err, "--defects takes one capture; --json lists the defects of several");
        tables[table] = check_table_path(options, table, err)
                            ? outfile_open(&command_context, path, err)
                            : NULL;
        if (!tables[table])
            return false;
        batch->files.takes_stdout |= outfile_is_stdout(path);
    }
    return true;
}

/* Unless the file has turned out to be an input, which a capture's setup file names. */
static bool commit(struct outfile **file, const char *path)
{
    struct error err;
    bool ok = !*file || outfile_allowed(&command_context, path, &err);
    if (*file && ok) {
        ok = outfile_commit(*file, &err);
        *file = NULL;
    }
    if (!ok)
        command_fail(NULL, &err);
    return ok;
}

static bool commit_tables(struct outfile **tables, const struct measure_options *options)
{
    bool ok = true;
    for (size_t table = 0; table < TABLE_COUNT; table++)
        ok &= commit(&tables[table], options->table_paths[table]);
    return ok;
}

/* The checks that decide the verdict. `capture` has all of the judgement's, in its order. */
static json_t *deciding_checks(const struct judgement *judgement, const json_t *capture)
{
    json_t *checks = json_array();
    for (size_t i = 0; i < judgement->check_count; i++)
        if (judged_check_decides_measurement(&judgement->checks[i]))
            json_array_append(checks, json_array_get(json_object_get(capture, "checks"), i));
    return checks;
}

/* `run` has results, and `capture` is its report. */
static json_t *make_report(const struct run *run, json_t *capture, struct warnings *warnings,
                           bool per_code)
{
    warnings_find(decoder_params(run->decoder), &run->results->totals, warnings);
    warnings_name_failures(&run->judgement, warnings);
    json_t *report = measure_report(capture, run->results, run->measurement, warnings, per_code);
    if (judgement_of_measurement(&run->judgement) == VERDICT_ERROR)
        json_object_set_new(report, "error", report_string(run->judgement.cause.text));
    return report;
}

static void add_verdict(json_t *report, const struct run *run, const json_t *capture)
{
    json_object_set_new(report, "verdict",
                        json_string(verdict_names[judgement_of_measurement(&run->judgement)]));
    json_object_set_new(report, "checks", deciding_checks(&run->judgement, capture));
    json_object_set(report, "figures", json_object_get(capture, "figures"));
}

static enum exit_status measure_alone(struct capture_batch *batch, struct run *run,
                                      struct outfile **tables)
{
    struct outfile **files = batch->files.files;
    run->measures = files[REPORT_HTML] ? MEASURE_WITH_PICTURE : MEASURE_FIGURES;
    run->measures_frames = true;
    run->needs_known_rows = true;
    capture_batch_read(batch, run);
    if (!run->results)
        return command_fail(run->source, &run->judgement.cause);
    if (tables[TABLE_DEFECTS] && run->measurement->sensor_problem) {
        struct error err;
        error_set(&err, "no defects can be listed: %s", run->measurement->sensor_problem);
        return command_fail(run->source, &err);
    }
    const enum verdict verdict = judgement_of_measurement(&run->judgement);
    struct warnings warnings;
    json_t *capture = run_report(run), *report = make_report(run, capture, &warnings, true);
    /* The page shows a verdict only where that of verify is the same. */
    if (run->judgement.verdict != verdict) {
        json_object_del(capture, "verdict");
        json_object_del(capture, "error");
    }
    if (tables[TABLE_CODES])
        measure_print_codes_csv(outfile_stream(tables[TABLE_CODES]), &run->results->histogram,
                                run->measurement);
    if (tables[TABLE_FIGURES])
        measure_print_figures_csv(outfile_stream(tables[TABLE_FIGURES]), report);
    if (tables[TABLE_DEFECTS])
        measure_print_defects_csv(outfile_stream(tables[TABLE_DEFECTS]),
                                  &run->measurement->sensor.defects);
    add_verdict(report, run, capture);
    if (!batch->files.takes_stdout && json_object_get(capture, "histogram")) {
        measure_print_text(stdout, capture, report, run->measurement, &batch->terminal);
        fflush(stdout);
    }
    if (files[REPORT_JSON])
        report_print_json(outfile_stream(files[REPORT_JSON]), report);
    if (files[REPORT_HTML])
        html_print(outfile_stream(files[REPORT_HTML]), capture, run->results, run->measurement);
    bool written = commit_tables(tables, batch->own);
    for (size_t kind = 0; kind < REPORT_KIND_COUNT; kind++)
        written &= commit(&files[kind], batch->files.paths[kind]);
    command_warn_all(run->source, &warnings);
    json_decref(report);
    json_decref(capture);
    if (verdict == VERDICT_ERROR)
        return command_fail(run->source, &run->judgement.cause);
    return written ? (enum exit_status)verdict : EXIT_CANNOT_RUN;
}

static json_t *measure_among_many(const struct capture_batch *batch, struct run *run)
{
    run->measures = MEASURE_FIGURES;
    run->measures_frames = true;
    run->needs_known_rows = true;
    capture_batch_read(batch, run);
    json_t *capture = run_report(run);
    if (!run->results)
        return capture;
    struct warnings warnings;
    json_t *report = make_report(run, capture, &warnings, false);
    add_verdict(report, run, capture);
    json_decref(capture);
    return report;
}

static enum exit_status measure_many(struct capture_batch *batch, struct outfile **tables)
{
    capture_batch_run(batch);
    if (!batch->files.takes_stdout) {
        measure_print_table(stdout, &batch->set, &batch->terminal);
        report_text_summary(stdout, &batch->set, batch->list.passed_over_count, &batch->terminal);
    }
    for (size_t table = 0; table < TABLE_COUNT; table++)
        if (tables[table])
            measure_print_table_csv(outfile_stream(tables[table]), &batch->set);
    const bool written = commit_tables(tables, batch->own);
    const enum exit_status status = report_files_finish(&batch->files, &batch->set);
    return written ? status : EXIT_CANNOT_RUN;
}

static enum exit_status measure(const struct invocation *invocation)
{
    const struct measure_options *options = invocation->own;
    struct capture_batch batch = {
        .judge = measure_among_many, .own = options, .jobs_stated = options->jobs};
    struct outfile *tables[TABLE_COUNT] = {0};
    struct error err;
    enum exit_status status;
    if (!capture_batch_open(&batch, invocation, options->report_paths, &err) ||
        !open_tables(tables, &batch, &err)) {
        status = command_fail(NULL, &err);
    } else if (batch.is_batch) {
        status = measure_many(&batch, tables);
    } else {
        struct run *run = run_create(&batch.request, invocation->operands[0]);
        status = measure_alone(&batch, run, tables);
        run_destroy(run);
    }
    for (size_t table = 0; table < TABLE_COUNT; table++)
        outfile_discard(tables[table]);
    capture_batch_close(&batch);
    return status;
}

#define AT(member) .offset = offsetof(struct measure_options, member)

static const struct option_spec specs[] = {
    {"json", "FILE", "write everything as JSON; - puts it, and nothing else, on standard output",
     option_text, AT(report_paths[REPORT_JSON]), .writes_file = true},
    {"csv", "FILE",
     "write a row for each code: counts by region and lane, DNL and INL; of several captures, as "
     "--figures",
     option_text, AT(table_paths[TABLE_CODES]), .writes_file = true},
    {"figures", "FILE",
     "write the single figures as CSV, a name and a value to a row; of several captures, one "
     "capture to a row",
     option_text, AT(table_paths[TABLE_FIGURES]), .writes_file = true},
    {"defects", "FILE", "write the hot and dead pixels and columns as CSV", option_text,
     AT(table_paths[TABLE_DEFECTS]), .writes_file = true},
    {"html", "FILE", "write a page with charts and the picture", option_text,
     AT(report_paths[REPORT_HTML]), .writes_file = true},
    {"jobs", "N", "captures to measure at once (default: one for each processor)",
     capture_batch_parse_jobs, AT(jobs), .letter = 'j'},
    {0},
};

const struct command command_measure = {
    .name = "measure",
    .operands = "CAPTURE...",
    .summary = "give histograms, noise, interference, DNL, INL and ENOB",
    .example = "adcscope measure dark.sr\n"
               "adcscope measure ramp.sr --stimulus ramp --csv codes.csv\n"
               "adcscope measure sine.sr --stimulus sine --html sine.html\n"
               "adcscope measure boards/ --figures boards.csv",
    .operands_min = 1,
    .operands_max = SIZE_MAX,
    .reads_captures = true,
    .judges = true,
    .specs = specs,
    .own_bytes = sizeof(struct measure_options),
    .run = measure,
};
