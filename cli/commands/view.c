/* adcscope view: the viewer, on a file or live. */
#include "base/mem.h"
#include "base/os/outfile.h"
#include "cli/command.h"
#include "cli/report/report_files.h"
#include "cli/screen_guard.h"
#include "cli/terminal.h"
#include "cli/watching.h"
#include "tui/viewer.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct view_options {
    bool ascii, mono;
    const char *around;
    struct watch_options watch;
};

static bool save_report(json_t *capture, struct error *said)
{
    char name[PATH_MAX];
    const int fd = saver_claim_name(name, NULL, time(NULL), ".json", "", said);
    if (fd < 0)
        return false;
    close(fd);
    const bool saved = report_save_json(name, capture, said);
    if (saved)
        error_set(said, "saved %s", name);
    else
        unlink(name);
    return saved;
}

/* Quitting before the source has had its say is the user's choice, and no fault. */
static enum exit_status conclude(const char *source, const struct snapshot *last, bool was_over)
{
    const bool has_had_its_say =
        was_over || (last->has_results && (last->live || last->phase == MONITOR_FAILED));
    if (last->judgement.verdict == VERDICT_ERROR && has_had_its_say)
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

/* The screen is gone, and the last of them may have been saved since. */
static void tell_files(const struct live_log *log)
{
    for (uint64_t n = log->count - MIN(log->count, LIVE_LOG_MAX); n < log->count; n++) {
        const struct log_entry *entry = &log->items[n % LIVE_LOG_MAX];
        if (entry->topic == monitor_files_topic)
            watching_tell(NULL, entry->status > STATUS_PASS, entry->text);
    }
}

static enum exit_status watch(struct run *run, const struct watch_options *watch_options,
                              const struct viewer_options *options)
{
    struct error err;
    struct monitor *monitor = watching_check_events(watch_options, run, NULL, &err)
                                  ? monitor_start(run, watch_options, &err)
                                  : NULL;
    if (!monitor)
        return command_fail(NULL, &err);
    const bool shown = show(monitor, options, &err);
    const bool was_over =
        monitor_latest(monitor)->phase > MONITOR_RUNNING && !run_context_stopped(&command_context);
    monitor_stop(monitor);
    tell_files(&monitor_latest(monitor)->log);
    const enum exit_status status =
        shown ? conclude(run->source, monitor_latest(monitor), was_over) : command_fail(NULL, &err);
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
    if (own->watch.events_path && outfile_is_stdout(own->watch.events_path)) {
        error_set(&err, "--events: standard output is the screen; name a file");
        return command_fail(NULL, &err);
    }
    const char *kind = getenv("TERM");
    struct run *run = run_create(invocation->request, invocation->operands[0]);
    const struct viewer_options options = {
        .source = run->source,
        .around = own->around,
        .on_fail = own->watch.on_fail,
        .run = &command_context,
        /* The fonts of the Linux console have no braille and few blocks. */
        .unicode = terminal.utf8 && !own->ascii && !(kind && strcmp(kind, "linux") == 0),
        .colour = terminal.colour && !own->mono,
        .save = save_report,
    };
    const enum exit_status status = run->failed ? command_fail(run->source, &run->judgement.cause)
                                                : watch(run, &own->watch, &options);
    run_destroy(run);
    return status;
}

static bool parse_around(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int index;
    if (!check_choose(text, &index, err))
        return false;
    *(const char **)target = check_table[index]->id;
    return true;
}

static const struct option_spec specs[] = {
    {"around", "CHECK", "open at this check's first failure", parse_around,
     .offset = offsetof(struct view_options, around)},
    WATCH_OPTION_SPECS(offsetof(struct view_options, watch), "stop|save|freeze"),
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
