/* The ncurses viewer. It draws the monitor's snapshots and measures nothing. */
#ifndef TUI_VIEWER_H
#define TUI_VIEWER_H

#include "lib/monitor/monitor.h"
#include "tui/screen.h"

struct viewer_options {
    const char *source;
    bool unicode, colour;
    const char *around;            /* the id of a check whose first failure is gone to; or NULL */
    unsigned on_fail;              /* as in struct watch_options */
    const struct run_context *run; /* the viewer ends when it is stopped */
    /* Saves a capture's report, and says in `said` where it went or why it did not. */
    bool (*save)(json_t *capture, struct error *said);
};

/* Waits a moment, so that a missing file gives its error without the screen flashing up first. */
bool viewer_is_worth_opening(struct monitor *monitor);

/* Returns at the quit key, when the run is stopped, or once it is clear that the source will never
 * give a result. */
void viewer_run(struct screen *screen, struct monitor *monitor,
                const struct viewer_options *options);

#endif
