/* A log of what changed: verdicts, settings, losses and the state of the source. */
#ifndef LIB_MONITOR_LIVE_LOG_H
#define LIB_MONITOR_LIVE_LOG_H

#include "analyze/results.h"

enum { LIVE_LOG_MAX = 200 };

struct log_entry {
    double time_s;      /* since the run began */
    enum status status; /* a skip here is plain news */
    const char *topic;  /* a static string */
    char text[sizeof((struct check_result *)0)->message + 32];
};

/* The latest LIVE_LOG_MAX: entry n is at n % LIVE_LOG_MAX. */
struct live_log {
    uint64_t count;
    struct log_entry items[LIVE_LOG_MAX];
};

/* Starts zeroed. */
struct live_log_tap {
    struct live_log log;
    struct {
        const char *id;
        enum status status;
    } checks[CHECK_COUNT];
    struct result_setting settings[RESULT_SETTINGS_MAX];
    struct packet_stats packets; /* as last logged */
    double packets_logged_s;
};

void live_log_add(struct live_log_tap *tap, double time_s, enum status status, const char *topic,
                  const char *format, ...) PRINTF_LIKE(5);

/* Logs how `results` differ from those of the call before. */
void live_log_compare(struct live_log_tap *tap, const struct results *results, double time_s);

/* After a reset every verdict is news again. */
void live_log_forget_verdicts(struct live_log_tap *tap);

#endif
