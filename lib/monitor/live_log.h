/* A log of the checks' events, and of changes to the settings and the source. */
#ifndef LIB_MONITOR_LIVE_LOG_H
#define LIB_MONITOR_LIVE_LOG_H

#include "analyze/events.h"

enum { LIVE_LOG_MAX = 200 };

struct log_entry {
    double time_s;      /* since the run began */
    enum status status; /* a skip here is plain news */
    const char *topic;  /* a static string */
    struct place place;
    char text[sizeof((struct check_result *)0)->message + 32];
};

/* The latest LIVE_LOG_MAX: entry n is at n % LIVE_LOG_MAX. */
struct live_log {
    uint64_t count;
    struct log_entry items[LIVE_LOG_MAX];
};

/* Starts zeroed, but for `began_s` and the lock. Any thread may add to the log or copy it. */
struct live_log_tap {
    pthread_mutex_t lock; /* over `log` */
    struct live_log log;
    double began_s; /* on monotonic_s() */
    struct result_setting settings[RESULT_SETTINGS_MAX];
    uint64_t kernel_drops; /* as last logged */
    double drops_logged_s;
};

void live_log_add(struct live_log_tap *tap, double time_s, enum status status, const char *topic,
                  const char *format, ...) PRINTF_LIKE(5);

/* Brings an earlier copy, or a zeroed one, up to date. */
void live_log_copy(struct live_log_tap *tap, struct live_log *copy);

void live_log_event(struct live_log_tap *tap, const struct event *event);

/* Logs how the settings and the source in `results` differ from those of the call before. */
void live_log_compare(struct live_log_tap *tap, const struct results *results, double time_s);

#endif
