/* Events as JSON Lines, each written whole as it happens. */
#ifndef LIB_LIVE_EVENT_FILE_H
#define LIB_LIVE_EVENT_FILE_H

#include "analyze/events.h"

struct event_file;

/* A file that is already at `path` stays until event_file_begin(). NULL on failure. */
struct event_file *event_file_open(struct run_context *run, const char *path, struct error *err);
bool event_file_begin(struct event_file *file, struct error *err);
void event_file_close(struct event_file *file);

/* After a failure it goes on trying, and fails again only once a line has been written since. */
bool event_file_write(struct event_file *file, const struct event *event, struct error *err);

#endif
