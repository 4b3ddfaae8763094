/* The rows that the viewer can go back to, in fixed memory: the latest ones, those that were the
 * latest when the screen was held, and those around each place that was marked.
 * One thread adds and marks; any other may read. */
#ifndef LIB_MONITOR_ROW_HISTORY_H
#define LIB_MONITOR_ROW_HISTORY_H

#include "lib/monitor/waveform.h"

enum { ROW_HISTORY_ROWS = 1 << 19 };

struct row_history;

struct row_history *row_history_create(void);
void row_history_destroy(struct row_history *history);

/* Batches may be left out, but rows must rise until row_history_clear(). */
void row_history_add(struct row_history *history, const struct rows *rows, pin_set connected);
void row_history_clear(struct row_history *history);

/* Keeps the rows around `row` once they are no longer the latest. The oldest marks give way. */
void row_history_mark(struct row_history *history, uint64_t row);

/* Sets the latest rows aside as soon as `end_row` has come, in place of any set aside before.
 * Returns where the rows end now. */
uint64_t row_history_hold(struct row_history *history, uint64_t end_row);

/* The video line that `row` is in, or the rows around it if there are no lines. False if the row
 * is not kept. */
bool row_history_line(struct row_history *history, uint64_t row, struct waveform *line);

#endif
