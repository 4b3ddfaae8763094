/* The stream of what the checks find. It keeps each kind of fault for the report, and hands every
 * occurrence to its subscribers as it happens. */
#ifndef ANALYZE_EVENTS_H
#define ANALYZE_EVENTS_H

#include "analyze/results.h"

enum { FAULT_KINDS_MAX = 10, EVENT_SUBSCRIBERS_MAX = 4, EVENT_TEXT_BYTES = 400 };

/* An occurrence of a fault, or a check's new verdict. Valid during the call that delivers it. */
struct event {
    const char *check; /* its id, a static string */
    enum status status;
    struct place place; /* a verdict may have none */
    uint64_t count;     /* wrong words, pulses and so on; in a storm, of many occurrences */
    const char *message;
    bool is_verdict;
};

/* Called one at a time, though not always on the same thread. */
typedef void event_subscriber(void *context, const struct event *event);

struct event_subscribers {
    size_t count;
    struct {
        event_subscriber *notify;
        void *context;
    } items[EVENT_SUBSCRIBERS_MAX];
};

/* One occurrence, or several that are folded into the first. */
struct event_entry {
    enum status status;
    struct place place;
    uint64_t count;
    char text[EVENT_TEXT_BYTES];
};

/* Every occurrence of one kind of fault. */
struct fault_record {
    struct event_entry all; /* the first, with the count of all */
    struct places places;
    uint64_t run_end_row; /* follows the latest run of wrong words */

    struct event_entry pending; /* not yet delivered, if it has a count */
    uint64_t storm_end_row;     /* occurrences before this row are folded into `pending` */
    uint64_t rate_row;          /* where the entries so far would end at the steady rate */
};

/* One check's part of the stream. Each check numbers its own kinds of fault from 0. */
struct check_events {
    const char *check;
    const struct event_subscribers *subscribers;
    enum status announced; /* the verdict, as far as subscribers know it */
    unsigned pending_kinds;
    struct fault_record kinds[FAULT_KINDS_MAX];
};

struct place place_at_tick(const struct stream_params *params, uint64_t row, int64_t tick);
struct place place_in_rows(const struct stream_params *params, const struct rows *rows,
                           size_t index);

/* Emits an occurrence. With STATUS_SKIP it is counted but not delivered: that is for what only the
 * verdict can tell from a healthy bus. */
void event_emit(struct check_events *events, unsigned kind, enum status status, struct place place,
                uint64_t count, const char *format, ...) PRINTF_LIKE(6);

/* Emits a failure for each run of `values` (the batch's words or codes) in `span` that are not
 * `expected`. `what` names one of them, such as "a blanked word". */
void event_emit_wrong_words(struct check_events *events, unsigned kind,
                            const struct stream_params *params, const struct rows *rows,
                            const struct span *span, const uint16_t *values, uint16_t expected,
                            const char *what);

static inline uint64_t event_count(const struct check_events *events, unsigned kind)
{
    return events->kinds[kind].all.count;
}

/* Adds the count and the places of a kind to the result. */
void event_locate(const struct check_events *events, unsigned kind, struct check_result *result);

/* Makes the first occurrence the verdict, with the count in `things` ("write"). False if there has
 * been none. */
bool event_report(const struct check_events *events, unsigned kind, const char *things,
                  struct check_result *result);

/* Adds a fault that shows only when the check is judged to the result's count and places. */
void result_locate(struct check_result *result, struct place place, uint64_t count);

/* Delivers the folded entries that nothing from `row` on can add to. */
void events_flush(struct check_events *events, uint64_t row);

/* Forgets every occurrence, after delivering those that wait. */
void events_forget(struct check_events *events);

/* Delivers the verdict if subscribers do not know it yet. */
void events_announce(struct check_events *events, const struct check_result *result);

#endif
