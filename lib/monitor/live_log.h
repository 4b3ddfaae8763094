/* A log of what changed: verdicts, settings, losses and the state of the source. */
#ifndef LIB_MONITOR_LIVE_LOG_H
#define LIB_MONITOR_LIVE_LOG_H

#include "analyze/results.h"

enum { LOGBOOK_MAX = 200 };

struct log_entry {
    double time_s;      /* since the run began */
    enum status status; /* a skip here is plain news */
    const char *topic;  /* a static string */
    char text[sizeof((struct check_result *)0)->message + 32];
};

/* The latest LOGBOOK_MAX: entry n is at n % LOGBOOK_MAX. */
struct logbook {
    uint64_t count;
    struct log_entry items[LOGBOOK_MAX];
};

/* Starts zeroed. */
struct logbook_tap {
    struct logbook log;
    struct {
        const char *id;
        enum status status;
    } checks[CHECKS_MAX];
    struct result_setting settings[RESULT_SETTINGS_MAX];
    struct packet_stats packets; /* as last logged */
    double packets_logged_s;
};

void logbook_add(struct logbook_tap *tap, double time_s, enum status status, const char *topic,
                 const char *format, ...) PRINTF_LIKE(5);

/* Logs how `results` differ from those of the call before. */
void logbook_compare(struct logbook_tap *tap, const struct results *results, double time_s);

/* After a reset every verdict is news again. */
void logbook_forget_verdicts(struct logbook_tap *tap);

#endif
