/* adcscope extract: a stretch of a capture, for GTKWave or PulseView. */
#include "lib/config.h"

#include "base/mem.h"
#include "base/os/outfile.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/export/extract_cut.h"
#include "cli/export/extract_locate.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DEFAULT_ROWS = 2000 };

struct extract_options {
    const char *path;
    struct cut_target target;
    uint64_t rows;
    bool split_vectors;
};

/* One run. A source that cannot be read again is recorded while it is searched. */
struct extract_job {
    const struct extract_options *own;
    const char *source;
    struct config config;
    struct cut_request request;
    struct sink *sink;
    uint64_t centre_row;
    char folder[PATH_MAX - 16], recording[PATH_MAX]; /* empty unless they were made */
};

static bool parse_around(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int index;
    if (!check_choose(text, &index, err))
        return false;
    if (check_table[index] == &check_reference || check_table[index]->judge == check_await_end)
        return FAIL(err, "extract does not run the check %s; give --row, as verify's report does",
                    text);
    ((struct cut_target *)target)->check_id = check_table[index]->id;
    return true;
}

static bool parse_row(void *target, const char *text, enum origin from, struct error *err)
{
    struct cut_target *cut = target;
    cut->has_row = true;
    return option_u64(&cut->row, text, from, err);
}

static bool parse_time(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct cut_target *cut = target;
    cut->has_time = true;
    return units_parse_seconds(text, &cut->time_s) ||
           FAIL(err, "'%s' is not a time, such as 1.5ms or -20us", text);
}

#define AT(member) .offset = offsetof(struct extract_options, member)

static const struct option_spec specs[] = {
    {"output", "FILE", ".vcd, .vcd.zst or .sr; - is VCD on standard output", option_text, AT(path),
     .letter = 'o', .writes_file = true},
    {"around", "CHECK", "centre the cut on this check's first failure", parse_around, AT(target)},
    {"row", "N", "or on this row", parse_row, AT(target)},
    {"time", "TIME", "or on this time (default: cut from the start)", parse_time, AT(target)},
    {"rows", "N", "the width of the cut (default 2000)", option_count, AT(rows)},
    {"split-vectors", NULL, "write code and row bit by bit, which sigrok 0.5 needs in a VCD",
     option_flag, AT(split_vectors)},
    {0},
};

static bool open_output(struct extract_job *job, struct error *err)
{
    const struct extract_options *own = job->own;
    if (!own->path)
        return FAIL(err, "extract needs -o FILE; see adcscope extract --help");
    if ((own->target.check_id != NULL) + own->target.has_row + own->target.has_time > 1)
        return FAIL(err, "give one of --around, --row and --time");
    const struct writer_kind kind =
        writer_kind_of(own->path, outfile_is_stdout(own->path) ? "vcd" : NULL);
    const struct writer_format *format = writer_format_named(kind.format);
    if (format != &writer_vcd && (format != &writer_sr || kind.compressed))
        return FAIL(err, "%s: end the name in .vcd, .vcd.zst or .sr", own->path);
    job->request = (struct cut_request){.rows = own->rows ? own->rows : DEFAULT_ROWS,
                                        .format = format,
                                        .split_vectors = own->split_vectors};
    job->sink = sink_open(&command_context, own->path, kind.compressed, err);
    return job->sink != NULL;
}

static bool reads_once(const char *source)
{
    struct stat file;
    if (stat(source, &file) == 0 && strcmp(source, "-") != 0)
        return (!S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode)) ||
               strncmp(source, "/dev/", 5) == 0;
    return strcmp(source, "-") == 0 || strstr(source, "://") || strncmp(source, "pcap:", 5) == 0;
}

static bool record_to_scratch(struct extract_job *job, struct error *err)
{
    const char *temporary = getenv("TMPDIR");
    temporary = temporary && *temporary ? temporary : P_tmpdir;
    snprintf(job->folder, sizeof job->folder, "%s/adcscope-XXXXXX", temporary);
    if (!mkdtemp(job->folder)) {
        job->folder[0] = '\0';
        return FAIL(err, "cannot keep a copy in %s: %s; set TMPDIR or give --record", temporary,
                    strerror(errno));
    }
    snprintf(job->recording, sizeof job->recording, "%s/source.zst", job->folder);
    job->config.decoder.capture.record_path = job->recording;
    return true;
}

/* Settles the centre, and returns what the cut is then to be read from, or NULL. */
static const char *locate(struct extract_job *job, struct error *err)
{
    const struct cut_target *target = &job->own->target;
    struct capture_options *capture = &job->config.decoder.capture;
    job->centre_row = target->row;
    if (reads_once(job->source) && !capture->record_path && !record_to_scratch(job, err))
        return NULL;
    const char *recording = capture->record_path;
    if ((recording || target->check_id || target->has_time) &&
        !extract_locate(job->source, &job->config, target, job->request.rows, &job->centre_row,
                        err))
        return NULL;
    if (!recording)
        return job->source;
    capture->record_path = NULL;
    capture->duration_s = 0;
    return recording;
}

static void tell(const struct extract_job *job, const struct cut_outcome *outcome)
{
    const uint64_t first = job->request.first_row;
    if (outcome->unknown_as_low)
        command_warn(job->own->path, "unknown levels are written as low; a .vcd would keep them");
    if (outcome->rounded_to_s > 0)
        command_warn(job->own->path, "times are rounded to %s; a .vcd would keep them",
                     units_si(outcome->rounded_to_s, "s").text);
    fprintf(stderr, "adcscope: wrote rows %s to %s\n", units_count(first).text,
            units_count(first + outcome->rows - 1).text);
}

static bool cut(struct extract_job *job, struct cut_outcome *outcome, struct error *err)
{
    const char *stored = locate(job, err);
    if (!stored)
        return false;
    job->request.first_row = job->centre_row - MIN(job->centre_row, job->request.rows / 2);
    if (!extract_cut(stored, &job->config.decoder, &job->request, job->sink, outcome, err))
        return false;
    return job->centre_row < outcome->rows_seen || sink_error(job->sink) ||
           FAIL(err, "has %s rows, so no row %s", units_count(outcome->rows_seen).text,
                units_count(job->centre_row).text);
}

static enum exit_status run_job(struct extract_job *job, const struct invocation *invocation)
{
    struct error err;
    struct cut_outcome outcome;
    if (!config_load(&job->config, invocation->request, job->source, &err) ||
        !open_output(job, &err))
        return command_fail(NULL, &err);
    /* So that Ctrl-C leaves no scratch copy behind. */
    command_stop_on_signal();
    const bool ok = cut(job, &outcome, &err);
    if (run_context_stopped(&command_context))
        error_set(&err, "interrupted, so %s is not written", job->own->path);
    if (!ok || run_context_stopped(&command_context))
        return command_fail(job->source, &err);
    struct sink *sink = job->sink;
    job->sink = NULL;
    if (!sink_commit(sink, &err))
        return command_fail(NULL, &err);
    tell(job, &outcome);
    return EXIT_PASSED;
}

static enum exit_status run(const struct invocation *invocation)
{
    struct extract_job job = {.own = invocation->own, .source = invocation->operands[0]};
    const enum exit_status status = run_job(&job, invocation);
    sink_discard(job.sink);
    config_free(&job.config);
    if (job.folder[0]) {
        unlink(job.recording);
        rmdir(job.folder);
    }
    return status;
}

const struct command command_extract = {
    .name = "extract",
    .operands = "CAPTURE -o FILE",
    .summary = "cut a stretch to .vcd or .sr, for GTKWave or PulseView",
    .example = "adcscope extract board.sr --around preblank-code -o blank.vcd\n"
               "adcscope extract board.sr --time 1.5ms --rows 500 -o cut.sr",
    .operands_min = 1,
    .operands_max = 1,
    .reads_captures = true,
    .specs = specs,
    .own_bytes = sizeof(struct extract_options),
    .run = run,
};
