#include "lib/live/watch.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "lib/live/event_file.h"
#include "lib/live/pretrigger.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double JUDGE_S = 0.1, JUDGE_MAX_S = 0.5;
static const double JUDGE_SHARE = 0.05; /* of the time; a slow judgement comes less often */
static const double PIPE_WAIT_S = 1;    /* for the disk: a pipe holds its sender back meanwhile */

struct event_watch {
    struct run *run;
    struct watch_options options;
    bool has_screen;
    struct watch_listener listener;
    struct event_file *events;
    struct saver *saver;

    /* The reading thread's own. */
    bool live, is_pipe, lacks_memory;
    bool faulted[CHECK_COUNT];  /* its latest event was a failure or a warning */
    bool occurred[CHECK_COUNT]; /* it has reported a failure as that happened */
    /* Its latest failure, if that may follow from an expected one, which only a judgement shows. */
    struct trigger waiting[CHECK_COUNT];
    struct results *results;
    double judge_due_s;

    pthread_mutex_t lock;      /* over the rest */
    struct pretrigger *buffer; /* NULL if nothing can be saved */
    bool ended, tripped;
    unsigned trips;
    struct trigger trip;
    struct kept_stretch *held; /* around `trip`, in case the user wants it */
    bool wants_held;
};

bool watch_parse_on_fail(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    static const char *const names[] = {"stop", "save", "freeze", NULL};
    char *list = mem_strdup(text), *rest = list;
    unsigned actions = 0;
    bool ok = FAIL(err, "names no action");
    for (const char *name; (name = strtok_r(rest, ", \t", &rest));) {
        int index;
        ok = option_choose(name, names, &index, err);
        if (!ok)
            break;
        actions |= 1U << index;
    }
    free(list);
    *(unsigned *)target = actions;
    return ok;
}

static const char *live_option_given(const struct watch_options *options)
{
    return options->on_fail      ? "on-fail"
           : options->keep_s > 0 ? "keep"
           : options->save_dir   ? "save-dir"
                                 : NULL;
}

const char *watch_option_given(const struct watch_options *options)
{
    return options->events_path ? "events" : live_option_given(options);
}

static void tell_trouble(const struct event_watch *watch, const char *text)
{
    watch->listener.tell(watch->listener.context, true, text);
}

static void take_stretch(void *context, struct kept_stretch *stretch)
{
    struct event_watch *watch = context;
    const bool is_spare =
        stretch->trigger.check && !(watch->options.on_fail & ON_FAIL_SAVE) && !watch->wants_held;
    watch->wants_held = false;
    if (is_spare) {
        stretch_destroy(watch->held);
        watch->held = stretch;
        return;
    }
    saver_add(watch->saver, stretch, watch->ended || watch->is_pipe ? PIPE_WAIT_S : 0);
}

/* Whether a check that comes to this status fails the run. */
static bool is_failure(const struct expectations *expect, const struct event *event)
{
    const struct check_demand demand = expect_demand(expect, event->check);
    if (demand.has_status)
        return event->status > MAX(demand.status, STATUS_PASS);
    return event->status >= (expect->strict ? STATUS_WARN : STATUS_FAIL);
}

static void trigger(struct event_watch *watch, const struct event *event)
{
    const unsigned on_fail = watch->options.on_fail;
    const bool trips = on_fail & (ON_FAIL_STOP | ON_FAIL_FREEZE) && !watch->tripped;
    const bool saves = on_fail & ON_FAIL_SAVE && (trips || !(on_fail & ON_FAIL_STOP));
    if (trips) {
        watch->tripped = true;
        watch->trips++;
        watch->trip = (struct trigger){.check = event->check, .place = event->place};
    }
    /* A storm's folded entries come long after their place. A verdict may hold for the present. */
    if ((saves || (trips && watch->has_screen)) &&
        (event->is_verdict || pretrigger_holds(watch->buffer, event->place.row)))
        pretrigger_fire(watch->buffer, event->check, event->place);
}

static void on_event(void *context, const struct event *event)
{
    struct event_watch *watch = context;
    struct error err;
    int index;
    if (event->status == STATUS_SKIP || !check_choose(event->check, &index, &err))
        return;
    /* A pass is news only after a fault. */
    const bool is_news = watch->faulted[index] || event->status > STATUS_PASS;
    watch->faulted[index] = event->status > STATUS_PASS;
    if (watch->events && is_news && !event_file_write(watch->events, event, &err))
        tell_trouble(watch, err.text);
    /* A verdict adds nothing to the occurrences that it was made from. */
    if (!watch->options.on_fail || !is_failure(&watch->run->config.expect, event) ||
        (event->is_verdict && watch->occurred[index]))
        return;
    watch->occurred[index] |= !event->is_verdict;
    const struct expectations *expect = &watch->run->config.expect;
    if (expect->allows_followers && !expect_demand(expect, event->check).has_status) {
        watch->waiting[index] = (struct trigger){.check = event->check, .place = event->place};
        return;
    }
    pthread_mutex_lock(&watch->lock);
    trigger(watch, event);
    pthread_mutex_unlock(&watch->lock);
}

static void on_block(void *context, const struct capture_block *block)
{
    struct event_watch *watch = context;
    struct error err;
    pthread_mutex_lock(&watch->lock);
    const bool kept = !watch->buffer || pretrigger_see_block(watch->buffer, block, &err);
    const bool awaits_stretch =
        watch->options.on_fail & ON_FAIL_SAVE && pretrigger_is_gathering(watch->buffer);
    if (watch->tripped && watch->options.on_fail & ON_FAIL_STOP && !awaits_stretch)
        run_context_stop(&watch->run->context);
    pthread_mutex_unlock(&watch->lock);
    if (!kept && !watch->lacks_memory) {
        error_prefix(&err, "less is kept than --keep asks for");
        tell_trouble(watch, err.text);
        watch->lacks_memory = true;
    }
}

struct event_watch *watch_create(struct run *run, const struct watch_options *options,
                                 bool has_screen, struct watch_listener listener, struct error *err)
{
    const bool saves = has_screen || options->on_fail & ON_FAIL_SAVE;
    if (!has_screen && options->on_fail & ON_FAIL_FREEZE) {
        error_set(err, "--on-fail freeze holds the screen of adcscope view; here use stop or save");
        return NULL;
    }
    if (!saves && (options->keep_s > 0 || options->save_dir)) {
        error_set(err, "--%s needs --on-fail save", options->save_dir ? "save-dir" : "keep");
        return NULL;
    }
    struct event_watch *watch = mem_zeroed(1, sizeof *watch);
    *watch = (struct event_watch){run, *options, has_screen, listener,
                                  .lock = PTHREAD_MUTEX_INITIALIZER};
    run->config.decoder.threads = 1;
    if (options->events_path)
        watch->events = event_file_open(&run->context, options->events_path, err);
    if (saves && (watch->events || !options->events_path))
        watch->saver = saver_start(options->save_dir, &run->config, listener, err);
    if ((watch->events || !options->events_path) && (watch->saver || !saves))
        return watch;
    watch_destroy(watch);
    return NULL;
}

void watch_destroy(struct event_watch *watch)
{
    if (!watch)
        return;
    saver_destroy(watch->saver);
    stretch_destroy(watch->held);
    pretrigger_destroy(watch->buffer);
    event_file_close(watch->events);
    if (watch->results)
        results_free(watch->results);
    free(watch->results);
    free(watch);
}

bool watch_open(struct event_watch *watch)
{
    struct run *run = watch->run;
    if (!run_open(run))
        return false;
    const struct stream_params *params = decoder_params(run->decoder);
    const char *needs_live = live_option_given(&watch->options);
    struct error err;
    watch->live = params->info->live;
    watch->is_pipe = strcmp(run->source, "-") == 0 || access(run->source, F_OK) == 0;
    if (needs_live && !watch->live)
        error_set(&err, "--%s is for a live source; adcscope extract cuts a failure out of a file",
                  needs_live);
    if ((needs_live && !watch->live) || (watch->events && !event_file_begin(watch->events, &err))) {
        run_give_up(run, &err);
        return false;
    }
    watch->judge_due_s = monotonic_s() + JUDGE_S;
    analysis_subscribe(run->analysis, on_event, watch);
    decoder_watch_blocks(run->decoder, on_block, watch);
    pthread_mutex_lock(&watch->lock);
    if (watch->live && watch->saver)
        watch->buffer = pretrigger_create(params, watch->options.keep_s, take_stretch, watch);
    pthread_mutex_unlock(&watch->lock);
    return true;
}

void watch_see_rows(struct event_watch *watch, const struct rows *rows)
{
    pthread_mutex_lock(&watch->lock);
    if (watch->buffer)
        pretrigger_see_rows(watch->buffer, rows);
    pthread_mutex_unlock(&watch->lock);
}

void watch_see_results(struct event_watch *watch, const struct results *results)
{
    for (size_t i = 0; i < CHECK_COUNT; i++) {
        struct trigger *waiting = &watch->waiting[i];
        if (!waiting->check)
            continue;
        const struct check_result *result =
            &results->checks[check_position(results, check_table[i])];
        const struct expectations *expect = &watch->run->config.expect;
        const struct event verdict = {waiting->check, result->status, waiting->place,
                                      .is_verdict = true};
        if (!is_failure(expect, &verdict) || expect_allows_follower(expect, result))
            continue;
        waiting->check = NULL;
        pthread_mutex_lock(&watch->lock);
        trigger(watch, &verdict);
        pthread_mutex_unlock(&watch->lock);
    }
}

void watch_end(struct event_watch *watch)
{
    if (watch->tripped && !watch->has_screen) {
        struct error said;
        error_set(&said, "stopped, because %s failed", watch->trip.check);
        watch->listener.tell(watch->listener.context, false, said.text);
    }
    pthread_mutex_lock(&watch->lock);
    watch->ended = true;
    if (watch->buffer)
        pretrigger_flush(watch->buffer);
    pthread_mutex_unlock(&watch->lock);
}

void watch_judge(struct event_watch *watch)
{
    const double now_s = monotonic_s();
    if (!watch->live || now_s < watch->judge_due_s)
        return;
    if (!watch->results)
        watch->results = mem_zeroed(1, sizeof *watch->results);
    analysis_results(watch->run->analysis, watch->results);
    watch_see_results(watch, watch->results);
    const double fair_s = (monotonic_s() - now_s) / JUDGE_SHARE;
    watch->judge_due_s = monotonic_s() + MIN(MAX(JUDGE_S, fair_s), JUDGE_MAX_S);
}

unsigned watch_trips(struct event_watch *watch, struct trigger *latest)
{
    pthread_mutex_lock(&watch->lock);
    const unsigned trips = watch->trips;
    *latest = watch->trip;
    pthread_mutex_unlock(&watch->lock);
    return trips;
}

void watch_rearm(struct event_watch *watch)
{
    pthread_mutex_lock(&watch->lock);
    if (!(watch->options.on_fail & ON_FAIL_STOP)) {
        watch->tripped = false;
        stretch_destroy(watch->held);
        watch->held = NULL;
    }
    pthread_mutex_unlock(&watch->lock);
}

bool watch_save(struct event_watch *watch, struct error *err)
{
    pthread_mutex_lock(&watch->lock);
    const bool can = watch->buffer != NULL;
    if (watch->tripped && watch->held) {
        saver_add(watch->saver, watch->held, 0);
        watch->held = NULL;
    } else if (can && watch->tripped && pretrigger_is_gathering(watch->buffer)) {
        watch->wants_held = true;
    } else if (can) {
        pretrigger_fire(watch->buffer, NULL, (struct place){0});
        if (watch->ended)
            pretrigger_flush(watch->buffer);
    }
    pthread_mutex_unlock(&watch->lock);
    return can || FAIL(err, "only a live source that has given rows has a stretch to save");
}
