/* adcscope view: the viewer, on a file or live. */
#include "base/mem.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/report/report_set.h"
#include "cli/terminal.h"
#include "tui/screen.h"
#include "tui/viewer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { REPORT_NAME_BYTES = 64, REPORTS_PER_SECOND_MAX = 1000 };

struct view_options {
    bool ascii, mono;
};

struct session {
    const char *source;
    struct config config;
};

/* Creates an empty file under a name that was free. */
static bool claim_report_name(char name[REPORT_NAME_BYTES], struct error *err)
{
    const time_t now = time(NULL);
    struct tm local;
    const size_t stem =
        strftime(name, REPORT_NAME_BYTES, "adcscope-%Y%m%d-%H%M%S", localtime_r(&now, &local));
    for (unsigned attempt = 1; attempt <= REPORTS_PER_SECOND_MAX; attempt++) {
        snprintf(name + stem, REPORT_NAME_BYTES - stem, attempt > 1 ? "-%u.json" : ".json",
                 attempt);
        const int fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (fd >= 0) {
            close(fd);
            return true;
        }
        if (errno != EEXIST)
            break;
    }
    return FAIL(err, "%s: cannot write: %s", name, strerror(errno));
}

/* Of a file, a part is not the whole: its report must not read as a pass. */
static json_t *report_snapshot(const struct session *session, const struct snapshot *snapshot)
{
    struct error cause = snapshot->error;
    const bool partial = snapshot->phase == MONITOR_RUNNING && !snapshot->live;
    if (partial)
        error_set(&cause, "only the first %s rows had been read", units_count(snapshot->rows).text);
    return report_capture(session->source, &session->config, &snapshot->results,
                          partial || snapshot->phase == MONITOR_FAILED ? &cause : NULL);
}

static bool save_report(void *context, const struct snapshot *snapshot, struct error *said)
{
    char name[REPORT_NAME_BYTES];
    if (!claim_report_name(name, said))
        return false;
    json_t *capture = report_snapshot(context, snapshot);
    const bool saved = report_save_json(name, capture, said);
    json_decref(capture);
    if (saved)
        error_set(said, "saved %s", name);
    else
        unlink(name);
    return saved;
}

static bool fails(void *context, const struct results *results)
{
    const struct session *session = context;
    json_t *capture = report_capture(session->source, &session->config, results, NULL);
    const enum verdict verdict = report_verdict(capture);
    json_decref(capture);
    return verdict == VERDICT_FAIL;
}

/* Quitting before there is anything to judge is the user's choice, and no fault. */
static enum exit_status conclude(struct session *session, const struct snapshot *last,
                                 bool had_failed)
{
    if (last->phase == MONITOR_FAILED && (had_failed || last->has_results))
        return command_fail(session->source, &last->error);
    if (!last->has_results)
        return EXIT_PASSED;
    return fails(session, &last->results) ? EXIT_CHECK_FAILED : EXIT_PASSED;
}

static enum exit_status watch(struct session *session, const struct viewer_options *options)
{
    struct error err;
    struct monitor *monitor =
        monitor_start(session->source, &session->config.decoder, &session->config.analysis, &err);
    if (!monitor)
        return command_fail(session->source, &err);
    const bool shown = viewer_run(monitor, options, &err);
    const bool had_failed =
        monitor_latest(monitor)->phase == MONITOR_FAILED && !run_context_stopped(&command_context);
    monitor_stop(monitor);
    const enum exit_status status =
        shown ? conclude(session, monitor_latest(monitor), had_failed) : command_fail(NULL, &err);
    monitor_destroy(monitor);
    return status;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct view_options *own = invocation->own;
    const struct terminal terminal = terminal_probe(stdout);
    struct error err;
    if (!terminal.interactive) {
        error_set(&err, "view needs a terminal; without one, use adcscope verify, which runs the "
                        "same checks");
        return command_fail(NULL, &err);
    }
    const char *kind = getenv("TERM");
    struct session session = {.source = invocation->operands[0]};
    const struct viewer_options options = {
        .source = session.source,
        /* The fonts of the Linux console have no braille and few blocks. */
        .unicode = terminal.utf8 && !own->ascii && !(kind && strcmp(kind, "linux") == 0),
        .colour = terminal.colour && !own->mono,
        .context = &session,
        .fails = fails,
        .save = save_report,
    };
    const enum exit_status status = config_load(&session.config, invocation, session.source, &err)
                                        ? watch(&session, &options)
                                        : command_fail(session.source, &err);
    config_free(&session.config);
    return status;
}

static const struct option_spec specs[] = {
    {"ascii", NULL, "draw with ASCII only", option_flag,
     .offset = offsetof(struct view_options, ascii)},
    {"mono", NULL, "draw without colour", option_flag,
     .offset = offsetof(struct view_options, mono)},
    {0},
};

const struct command command_view = {
    .name = "view",
    .operands = "SOURCE",
    .summary = "watch the histogram and the checks, on a file or live",
    .example = "adcscope view udp://192.168.1.2:5000 --map ADCLK=none --counter 0:4:be",
    .operands_min = 1,
    .operands_max = 1,
    .reads_captures = true,
    .judges = true,
    .specs = specs,
    .own_bytes = sizeof(struct view_options),
    .run = run,
};
