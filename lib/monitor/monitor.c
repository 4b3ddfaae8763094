/* Three snapshots change hands: one being filled, one being shown, and the newest between them. */
#include "lib/monitor/monitor.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/os/thread.h"
#include "base/units.h"
#include "lib/monitor/row_history.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { SNAPSHOTS = 3, UNSEEN = 4 /* added to the index of the one between */ };
static const double PUBLISH_S = 0.1, PUBLISH_MAX_S = 0.5, FADE_S = 0.5, STALL_S = 1;
static const double PUBLISH_SHARE = 0.05; /* of the ingest thread's time; a slow one waits longer */

const char monitor_files_topic[] = "files";

struct taps {
    struct waveform_tap waveform;
    struct activity_tap activity;
    struct preview_tap preview;
    struct periodogram_tap periodogram;
    struct sweeps *sweeps; /* NULL without a stimulus */
};

struct monitor {
    struct run *run;
    pthread_t thread;
    atomic_bool reset_wanted;
    struct snapshot snapshots[SNAPSHOTS];
    atomic_uint between;
    struct event_watch *watch;
    struct live_log_tap log;
    /* One of these two serves, from the first snapshot with results on. */
    struct row_history *history;
    struct row_seeker *seeker;
    pthread_mutex_t news_lock;
    struct log_entry news; /* its topic is NULL once it has been given */
    unsigned shown;

    /* The rest is the ingest thread's own. */
    unsigned filling;
    double began_s, due_s, fed_s, faded_s;
    uint64_t fed_bytes;
    bool stalled;
    struct decoder_totals at_reset;
    struct taps taps;
    struct recent recent;
    unsigned trips;
};

static struct snapshot *begin_snapshot(struct monitor *monitor, enum monitor_phase phase,
                                       const struct capture_stats *capture, double now_s)
{
    if (capture->bytes_read != monitor->fed_bytes) {
        monitor->fed_bytes = capture->bytes_read;
        monitor->fed_s = now_s;
    }
    struct snapshot *snapshot = &monitor->snapshots[monitor->filling];
    snapshot->phase = phase;
    snapshot->began_s = monitor->began_s;
    snapshot->taken_s = now_s;
    snapshot->fed_s = monitor->fed_s;
    snapshot->capture = *capture;
    return snapshot;
}

static void publish(struct monitor *monitor)
{
    monitor->filling = atomic_exchange(&monitor->between, monitor->filling + UNSEEN) % UNSEEN;
}

static double thread_time_s(void)
{
    struct timespec spent;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return (double)spent.tv_sec + (double)spent.tv_nsec * 1e-9;
}

static void log_stall(struct monitor *monitor, double now_s)
{
    const bool stalled = now_s - monitor->fed_s > STALL_S;
    if (stalled != monitor->stalled)
        live_log_add(&monitor->log, now_s - monitor->began_s, stalled ? STATUS_WARN : STATUS_SKIP,
                     "source", stalled ? "stalled: no data is coming" : "data is coming again");
    monitor->stalled = stalled;
}

static void show_taps(struct monitor *monitor, struct snapshot *snapshot)
{
    struct taps *taps = &monitor->taps;
    snapshot->waveform = *waveform_latest(&taps->waveform);
    snapshot->preview = *preview_latest(&taps->preview);
    snapshot->activity = activity_shares(&taps->activity);
    snapshot->periodogram = *periodogram_latest(&taps->periodogram, snapshot->results.bits);
    waveform_arm(&taps->waveform);
    preview_arm(&taps->preview);
    if (snapshot->live && monitor->fed_s - monitor->faded_s >= FADE_S) {
        activity_fade(&taps->activity);
        periodogram_fade(&taps->periodogram);
        monitor->faded_s = monitor->fed_s;
    }
}

static void show_linearity(const struct monitor *monitor, struct snapshot *snapshot)
{
    snapshot->stimulus = monitor->run->config.analysis.stimulus;
    if (!monitor->taps.sweeps)
        return;
    linearity_free(&snapshot->study.linearity);
    sweep_study_make(monitor->taps.sweeps, &snapshot->results.histogram, &snapshot->study);
}

/* `err` is the cause of MONITOR_FAILED. */
static void publish_results(struct monitor *monitor, enum monitor_phase phase,
                            const struct error *err)
{
    const double now_s = monotonic_s(), run_s = now_s - monitor->began_s;
    const double spent_s = thread_time_s();
    struct results *results = &monitor->snapshots[monitor->filling].results;
    analysis_results(monitor->run->analysis, results);
    struct error late;
    if (phase == MONITOR_ENDED && !run_conclude(monitor->run, results, &late)) {
        phase = MONITOR_FAILED;
        err = &late;
    }
    watch_see_results(monitor->watch, results);
    if (phase != MONITOR_RUNNING)
        watch_end(monitor->watch);
    const struct decoder_totals *totals = &results->totals;
    struct snapshot *snapshot = begin_snapshot(monitor, phase, &totals->capture, now_s);

    const struct stream_params *params = decoder_params(monitor->run->decoder);
    snapshot->has_results = true;
    judgement_make(&snapshot->judgement, results, &monitor->run->config.expect,
                   phase == MONITOR_FAILED ? err : NULL);
    snapshot->live = params->info->live;
    snapshot->pins = params->map.connected;
    memcpy(snapshot->pin_names, params->chip.pin_names, sizeof snapshot->pin_names);
    snapshot->rows = totals->rows - monitor->at_reset.rows;
    snapshot->unknown_rows = totals->unknown_rows - monitor->at_reset.unknown_rows;
    snapshot->packets =
        packet_stats_since(&totals->capture.packets, &monitor->at_reset.capture.packets);
    recent_update(&monitor->recent, results, now_s, &snapshot->rates, &snapshot->last_second);
    snapshot->last_minute = monitor->recent.black;
    show_taps(monitor, snapshot);
    show_linearity(monitor, snapshot);

    live_log_compare(&monitor->log, results, run_s);
    if (phase == MONITOR_RUNNING && snapshot->live)
        log_stall(monitor, now_s);
    if (phase == MONITOR_ENDED)
        live_log_add(&monitor->log, run_s, STATUS_SKIP, "source", "ended after %s rows",
                     units_count(totals->rows).text);
    if (phase == MONITOR_FAILED)
        live_log_add(&monitor->log, run_s, STATUS_FAIL, "source", "%s", err->text);
    snapshot->stalled = monitor->stalled;
    snapshot->trips = watch_trips(monitor->watch, &snapshot->trip);
    publish(monitor);
    const double fair_s = (thread_time_s() - spent_s) / PUBLISH_SHARE;
    monitor->due_s = monotonic_s() + MIN(MAX(PUBLISH_S, fair_s), PUBLISH_MAX_S);
}

static void mark_start(struct monitor *monitor)
{
    const enum stimulus stimulus = monitor->run->config.analysis.stimulus;
    sweeps_destroy(monitor->taps.sweeps);
    if (stimulus != STIMULUS_NONE)
        monitor->taps.sweeps =
            sweeps_create(decoder_params(monitor->run->decoder)->chip.bits, stimulus);

    struct results *results = &monitor->snapshots[monitor->filling].results;
    analysis_results(monitor->run->analysis, results);
    recent_restart(&monitor->recent, results, monotonic_s());
}

static void reset(struct monitor *monitor)
{
    run_reset(monitor->run);
    mark_start(monitor);
    decoder_totals(monitor->run->decoder, &monitor->at_reset);
    memset(&monitor->taps.activity, 0, sizeof monitor->taps.activity);
    periodogram_fade(&monitor->taps.periodogram);

    live_log_add(&monitor->log, monotonic_s() - monitor->began_s, STATUS_SKIP, "reset",
                 "counting starts again at row %s", units_count(monitor->at_reset.rows).text);
}

static void keep_rows(struct monitor *monitor, const struct rows *rows, pin_set connected)
{
    struct trigger trip;
    const unsigned trips = watch_trips(monitor->watch, &trip);
    if (trips > monitor->trips)
        row_history_hold(monitor->history,
                         (trip.place.known ? trip.place.row : rows->first) + ROW_HISTORY_ROWS / 2);
    monitor->trips = trips;
    row_history_add(monitor->history, rows, connected);
}

static bool see_rows(void *context, const struct rows *rows)
{
    struct monitor *monitor = context;
    const struct stream_params *params = decoder_params(monitor->run->decoder);
    run_see_rows(monitor->run, rows);
    watch_see_rows(monitor->watch, rows);
    if (monitor->history)
        keep_rows(monitor, rows, params->map.connected);
    waveform_see(&monitor->taps.waveform, rows, params->map.connected);
    activity_see(&monitor->taps.activity, rows);
    preview_see(&monitor->taps.preview, params, rows);
    periodogram_see(&monitor->taps.periodogram, rows, params->chip.bits);
    if (monitor->taps.sweeps)
        sweeps_add(monitor->taps.sweeps, params, rows);
    return true;
}

static void on_progress(void *context)
{
    struct monitor *monitor = context;
    if (monotonic_s() < monitor->due_s)
        return;
    if (atomic_exchange(&monitor->reset_wanted, false))
        reset(monitor);
    publish_results(monitor, MONITOR_RUNNING, NULL);
}

static void see_head(void *context, const struct capture_stats *capture)
{
    struct monitor *monitor = context;
    begin_snapshot(monitor, MONITOR_WAITING, capture, monotonic_s());
    publish(monitor);
}

static void see_event(void *context, const struct event *event)
{
    struct monitor *monitor = context;
    live_log_event(&monitor->log, event);
    if (monitor->history && event->place.known && event->status > STATUS_PASS)
        row_history_mark(monitor->history, event->place.row);
}

static void hear_news(void *context, bool is_trouble, const char *text)
{
    struct monitor *monitor = context;
    const enum status status = is_trouble ? STATUS_WARN : STATUS_SKIP;
    live_log_add(&monitor->log, monotonic_s() - monitor->began_s, status, monitor_files_topic, "%s",
                 text);
    pthread_mutex_lock(&monitor->news_lock);
    monitor->news = (struct log_entry){.status = status, .topic = monitor_files_topic};
    snprintf(monitor->news.text, sizeof monitor->news.text, "%s", text);
    pthread_mutex_unlock(&monitor->news_lock);
}

static bool can_be_read_again(const struct run *run)
{
    struct stat file;
    return !decoder_params(run->decoder)->info->live && strcmp(run->source, "-") != 0 &&
           stat(run->source, &file) == 0;
}

static void *ingest(void *context)
{
    struct monitor *monitor = context;
    if (!watch_open(monitor->watch)) {
        const struct capture_stats nothing = {0};
        begin_snapshot(monitor, MONITOR_FAILED, &nothing, monotonic_s())->judgement =
            monitor->run->judgement;
        publish(monitor);
        return NULL;
    }
    mark_start(monitor);
    monitor->due_s = monotonic_s() + PUBLISH_S;
    if (!can_be_read_again(monitor->run))
        monitor->history = row_history_create();
    analysis_subscribe(monitor->run->analysis, see_event, monitor);
    const struct row_sink tap = {.context = monitor, .rows = see_rows, .on_progress = on_progress};
    struct error err;
    const bool whole = analysis_run(monitor->run->analysis, &tap, &err);
    publish_results(monitor, whole ? MONITOR_ENDED : MONITOR_FAILED, &err);
    return NULL;
}

struct monitor *monitor_start(struct run *run, const struct watch_options *options,
                              struct error *err)
{
    struct monitor *monitor = mem_zeroed(1, sizeof *monitor);
    monitor->run = run;
    pthread_mutex_init(&monitor->log.lock, NULL);
    pthread_mutex_init(&monitor->news_lock, NULL);
    run->config.decoder.on_wait = see_head;
    run->config.decoder.wait_context = monitor;
    monitor->began_s = monitor->log.began_s = monitor->fed_s = monotonic_s();
    for (size_t i = 0; i < SNAPSHOTS; i++)
        monitor->snapshots[i].began_s = monitor->snapshots[i].fed_s = monitor->began_s;
    atomic_init(&monitor->between, 1);
    monitor->filling = 2;
    monitor->watch =
        watch_create(run, options, true, (struct watch_listener){hear_news, monitor}, err);
    if (monitor->watch && thread_start(&monitor->thread, ingest, monitor, err))
        return monitor;
    watch_destroy(monitor->watch);
    free(monitor);
    return NULL;
}

const struct snapshot *monitor_latest(struct monitor *monitor)
{
    if (atomic_load(&monitor->between) >= UNSEEN)
        monitor->shown = atomic_exchange(&monitor->between, monitor->shown) % UNSEEN;
    live_log_copy(&monitor->log, &monitor->snapshots[monitor->shown].log);
    return &monitor->snapshots[monitor->shown];
}

json_t *monitor_report(const struct monitor *monitor, const struct snapshot *snapshot)
{
    const struct run *run = monitor->run;
    struct judgement judgement = snapshot->judgement;
    /* A part of a file is not the whole, so its report must not read as a pass. */
    if (snapshot->phase == MONITOR_RUNNING && !snapshot->live) {
        struct error cause;
        error_set(&cause, "only the first %s rows had been read", units_count(snapshot->rows).text);
        judgement_make(&judgement, &snapshot->results, &run->config.expect, &cause);
    }
    return report_capture(run->source, &run->config, &snapshot->results, &judgement);
}

enum line_search monitor_line(struct monitor *monitor, uint64_t row, struct waveform *line)
{
    if (monitor->history)
        return row_history_line(monitor->history, row, line) ? LINE_FOUND : LINE_ABSENT;
    struct error ignored;
    if (!monitor->seeker)
        monitor->seeker =
            row_seeker_start(monitor->run->source, &monitor->run->config.decoder, &ignored);
    return monitor->seeker ? row_seeker_line(monitor->seeker, row, line) : LINE_ABSENT;
}

uint64_t monitor_hold_rows(struct monitor *monitor)
{
    return monitor->history ? row_history_hold(monitor->history, 0) : 0;
}

void monitor_rearm(struct monitor *monitor)
{
    watch_rearm(monitor->watch);
}

bool monitor_save_stretch(struct monitor *monitor, struct error *err)
{
    return watch_save(monitor->watch, err);
}

bool monitor_file_news(struct monitor *monitor, struct log_entry *entry)
{
    pthread_mutex_lock(&monitor->news_lock);
    *entry = monitor->news;
    monitor->news.topic = NULL;
    pthread_mutex_unlock(&monitor->news_lock);
    return entry->topic != NULL;
}

void monitor_reset(struct monitor *monitor)
{
    atomic_store(&monitor->reset_wanted, true);
}

void monitor_stop(struct monitor *monitor)
{
    run_context_stop(&monitor->run->context);
    pthread_join(monitor->thread, NULL);
    watch_destroy(monitor->watch);
}

void monitor_destroy(struct monitor *monitor)
{
    for (size_t i = 0; i < SNAPSHOTS; i++) {
        results_free(&monitor->snapshots[i].results);
        histogram_free(&monitor->snapshots[i].last_second);
        linearity_free(&monitor->snapshots[i].study.linearity);
    }
    periodogram_free(&monitor->taps.periodogram);
    sweeps_destroy(monitor->taps.sweeps);
    recent_free(&monitor->recent);
    row_seeker_destroy(monitor->seeker);
    row_history_destroy(monitor->history);
    free(monitor);
}
