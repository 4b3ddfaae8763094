/* adcscope view: the viewer, on a file or live. */
#include "cli/command.h"
#include "cli/report/report_files.h"
#include "cli/screen_guard.h"
#include "cli/terminal.h"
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

static bool save_report(json_t *capture, struct error *said)
{
    char name[REPORT_NAME_BYTES];
    if (!claim_report_name(name, said))
        return false;
    const bool saved = report_save_json(name, capture, said);
    if (saved)
        error_set(said, "saved %s", name);
    else
        unlink(name);
    return saved;
}

/* Quitting before there is anything to judge is the user's choice, and no fault. */
static enum exit_status conclude(const char *source, const struct snapshot *last, bool had_failed)
{
    if (last->phase == MONITOR_FAILED && (had_failed || last->has_results))
        return command_fail(source, &last->judgement.cause);
    return last->judgement.verdict == VERDICT_FAIL ? EXIT_CHECK_FAILED : EXIT_PASSED;
}

static bool show(struct monitor *monitor, const struct viewer_options *options, struct error *err)
{
    if (!viewer_is_worth_opening(monitor))
        return true;
    struct screen *screen = screen_guard_open(err);
    if (!screen)
        return false;
    viewer_run(screen, monitor, options);
    screen_guard_close(screen);
    return true;
}

static enum exit_status watch(struct run *run, const struct viewer_options *options)
{
    struct error err;
    struct monitor *monitor = monitor_start(run, &err);
    if (!monitor)
        return command_fail(run->source, &err);
    const bool shown = show(monitor, options, &err);
    const bool had_failed =
        monitor_latest(monitor)->phase == MONITOR_FAILED && !run_context_stopped(&run->context);
    monitor_stop(monitor);
    const enum exit_status status = shown
                                        ? conclude(run->source, monitor_latest(monitor), had_failed)
                                        : command_fail(NULL, &err);
    monitor_destroy(monitor);
    return status;
}

static enum exit_status view(const struct invocation *invocation)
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
    struct run *run = run_create(invocation->request, invocation->operands[0]);
    const struct viewer_options options = {
        .source = run->source,
        .run = &run->context,
        /* The fonts of the Linux console have no braille and few blocks. */
        .unicode = terminal.utf8 && !own->ascii && !(kind && strcmp(kind, "linux") == 0),
        .colour = terminal.colour && !own->mono,
        .save = save_report,
    };
    const enum exit_status status =
        run->failed ? command_fail(run->source, &run->judgement.cause) : watch(run, &options);
    run_destroy(run);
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
    .run = view,
};
