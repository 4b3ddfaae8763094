/* A progress line on standard error, for runs that last long enough to want one. */
#ifndef CLI_PROGRESS_H
#define CLI_PROGRESS_H

#include "cli/terminal.h"
#include "lib/run.h"

struct progress {
    const struct decoder *decoder;
    struct terminal terminal;
    double started_s, next_draw_s;
    bool drawn;
};

void progress_start(struct progress *progress, const struct decoder *decoder);

/* Call it from a row sink's `on_progress`. Draws nothing unless on a terminal. */
void progress_update(struct progress *progress);

/* run_read(), with the line shown meanwhile. */
void progress_read(struct run *run);

/* Wipes the line. */
void progress_finish(struct progress *progress);

#endif
