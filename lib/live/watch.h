/* Acts on the events of a run as they happen: writes them out, and on a failure of a live source
 * stops the run, saves the stretch around it, or says that the screen is to freeze. */
#ifndef LIB_LIVE_WATCH_H
#define LIB_LIVE_WATCH_H

#include "lib/live/saver.h"
#include "lib/run.h"

enum on_fail { ON_FAIL_STOP = 1, ON_FAIL_SAVE = 2, ON_FAIL_FREEZE = 4 };

/* All zero: nothing is asked for. */
struct watch_options {
    const char *events_path;
    unsigned on_fail; /* enum on_fail, ORed */
    double keep_s;
    const char *save_dir;
};

option_parser watch_parse_on_fail;

/* For the table of a command whose own options hold a struct watch_options at offset `at`. */
// clang-format off
#define WATCH_OPTION_SPECS(at, actions)                                                            \
    {"events", "FILE", "write every fault as it happens, as JSON Lines", option_text,              \
     (at) + offsetof(struct watch_options, events_path), .writes_file = true},                     \
    {"on-fail", actions, "what a failure of a live source sets off; join several with commas",     \
     watch_parse_on_fail, (at) + offsetof(struct watch_options, on_fail), .writes_file = true},    \
    {"keep", "TIME", "save this long before a failure and after it (default 0.1s, up to 4 MiB)",   \
     option_duration, .offset = (at) + offsetof(struct watch_options, keep_s)},                    \
    {"save-dir", "DIR", "where stretches are saved, 20 at most (default: here)", option_text,      \
     (at) + offsetof(struct watch_options, save_dir), .writes_file = true}
// clang-format on

/* The name of one of the options that is given, or NULL. */
const char *watch_option_given(const struct watch_options *options);

struct event_watch;

/* Takes a run that is not yet open, and gives it one thread, since only then can it be judged as
 * it goes. `has_screen`: somebody may ask for a stretch by hand. NULL on failure. */
struct event_watch *watch_create(struct run *run, const struct watch_options *options,
                                 bool has_screen, struct watch_listener listener,
                                 struct error *err);

/* Waits for the files that are being saved. Call it before the run is destroyed. */
void watch_destroy(struct event_watch *watch);

/* In place of run_open(). It also fails the run if the options need a live source, and this is not
 * one. */
bool watch_open(struct event_watch *watch);

/* The caller shows it every batch and the results that it makes, and ends it after the last. */
void watch_see_rows(struct event_watch *watch, const struct rows *rows);
void watch_see_results(struct event_watch *watch, const struct results *results);
void watch_end(struct event_watch *watch);

/* Some failures show only when the checks are judged. A caller that does not ask for results
 * itself calls this from `on_progress`. */
void watch_judge(struct event_watch *watch);

/* These may be called from another thread. */

/* Counts the failures that have stopped the run or are to freeze the screen, and gives the latest.
 * After each, the next counts only once watch_rearm() has been called. */
unsigned watch_trips(struct event_watch *watch, struct trigger *latest);
void watch_rearm(struct event_watch *watch);

/* Saves the stretch around that failure, or else around the present. The listener hears the end of
 * it. Fails on a source that is not live. */
bool watch_save(struct event_watch *watch, struct error *err);

#endif
