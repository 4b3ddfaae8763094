#include "cli/watching.h"

#include "cli/progress.h"

#include <stdlib.h>

struct watching {
    struct event_watch *watch;
    struct progress progress;
};

bool watching_check_events(const struct watch_options *options, const struct run *run,
                           const char *const report_paths[REPORT_KIND_COUNT], struct error *err)
{
    const char *path = options->events_path, *recording = run->config.decoder.capture.record_path;
    if (!path)
        return true;
    bool is_shared = recording && report_same_file(path, recording);
    for (size_t kind = 0; report_paths && kind < REPORT_KIND_COUNT; kind++)
        is_shared |= report_paths[kind] && report_same_file(path, report_paths[kind]);
    if (is_shared)
        return FAIL(err, "--events and another option cannot both write to '%s'", path);
    return report_spares_captures(path, "--events", err);
}

void watching_tell(void *context, bool is_trouble, const char *text)
{
    (void)context;
    char *shown = terminal_text(text);
    const char *wipe = terminal_probe(stderr).interactive ? "\r\033[K" : "";
    fprintf(stderr, "%sadcscope: %s%s\n", wipe, is_trouble ? "warning: " : "", shown);
    free(shown);
}

static bool on_rows(void *context, const struct rows *rows)
{
    const struct watching *watching = context;
    watch_see_rows(watching->watch, rows);
    return true;
}

static void on_progress(void *context)
{
    struct watching *watching = context;
    watch_judge(watching->watch);
    progress_update(&watching->progress);
}

void watching_read(struct run *run, const struct watch_options *options,
                   const char *const report_paths[REPORT_KIND_COUNT])
{
    struct watching watching = {0};
    struct error err;
    if (run->failed)
        return;
    if (watching_check_events(options, run, report_paths, &err))
        watching.watch =
            watch_create(run, options, false, (struct watch_listener){.tell = watching_tell}, &err);
    if (!watching.watch) {
        run_give_up(run, &err);
    } else if (watch_open(watching.watch)) {
        progress_start(&watching.progress, run->decoder);
        run_read(run, &(struct row_sink){&watching, on_rows, .on_progress = on_progress});
        progress_finish(&watching.progress);
        if (run->results)
            watch_see_results(watching.watch, run->results);
        watch_end(watching.watch);
    }
    watch_destroy(watching.watch);
}
