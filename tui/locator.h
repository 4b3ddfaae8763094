/* Where in the capture the user has gone: a row, its video line, and the finding that led there. */
#ifndef TUI_LOCATOR_H
#define TUI_LOCATOR_H

#include "lib/monitor/monitor.h"

/* A check's result, or an entry of the log. */
struct failure_place {
    const char *check; /* NULL: none */
    enum status status;
    struct place place;
    char message[sizeof((struct log_entry *)0)->text];
};

void finding_of_check(const struct check_result *result, struct failure_place *finding);
void finding_of_entry(const struct log_entry *entry, struct failure_place *finding);

/* The nearest failure or warning at `row` or after it, or else at it or before it. If `check` is
 * given, only its own count. */
bool finding_nearest(const struct snapshot *snapshot, const char *check, uint64_t row, bool forward,
                     struct failure_place *finding);

struct locator {
    uint64_t row; /* the cursor */
    struct failure_place finding;
    struct waveform line;
    struct error excuse; /* why the line is not there */

    /* A step that waits for its line. The cursor stays until that has come. */
    bool moving, to_line_start;
    uint64_t wanted_row;
};

bool locator_has_line(const struct locator *locator);

/* `finding` has a place. */
void locator_go_to_finding(struct locator *locator, const struct failure_place *finding);
void locator_go_to_row(struct locator *locator, uint64_t row);

/* Moves by a row or a video line. */
void locator_key(struct locator *locator, int key);

/* Fetches the line. False if a step leads nowhere: `excuse` then says why, and the cursor stays. */
bool locator_update(struct locator *locator, struct monitor *monitor,
                    const struct snapshot *snapshot);

#endif
