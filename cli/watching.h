/* What verify and view share of --events and --on-fail. */
#ifndef CLI_WATCHING_H
#define CLI_WATCHING_H

#include "cli/report/report_files.h"
#include "lib/live/watch.h"

/* Fails if --events names a capture or another output. `report_paths` may be NULL. */
bool watching_check_events(const struct watch_options *options, const struct run *run,
                           const char *const report_paths[REPORT_KIND_COUNT], struct error *err);

/* For a struct watch_listener: says on standard error what became of a file. */
void watching_tell(void *context, bool is_trouble, const char *text);

/* As progress_read(), under these options. */
void watching_read(struct run *run, const struct watch_options *options,
                   const char *const report_paths[REPORT_KIND_COUNT]);

#endif
