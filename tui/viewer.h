/* The ncurses viewer. It draws the monitor's snapshots and measures nothing. */
#ifndef TUI_VIEWER_H
#define TUI_VIEWER_H

#include "lib/monitor/monitor.h"

struct viewer_options {
    const char *source;
    bool unicode, colour;
    void *context;
    /* Whether the results fail what the user requires and expects. */
    bool (*fails)(void *context, const struct results *results);
    /* Saves a report, and says in `said` where it went or why it did not. */
    bool (*save)(void *context, const struct snapshot *snapshot, struct error *said);
};

/* Returns at the quit key, a stop_request(), or once it is clear that the source will never give
 * a result. Fails only if the terminal cannot be used. */
bool viewer_run(struct monitor *monitor, const struct viewer_options *options, struct error *err);

#endif
