/* Analyses a source on a thread of its own, and publishes a snapshot some ten times a second.
 * Neither side ever waits for the other. */
#ifndef LIB_MONITOR_MONITOR_H
#define LIB_MONITOR_MONITOR_H

#include "lib/live/watch.h"
#include "lib/monitor/row_seeker.h"
#include "lib/monitor/snapshot.h"
#include "lib/report/report.h"
#include "lib/run.h"

struct monitor;

/* The topic of the log's entries about the files of --events and --on-fail. */
extern const char monitor_files_topic[];

/* Takes a run that is not yet open, and which must outlive it. NULL on failure. */
struct monitor *monitor_start(struct run *run, const struct watch_options *options,
                              struct error *err);

/* The newest snapshot. It stays as it is until the next call, which is for one thread only. */
const struct snapshot *monitor_latest(struct monitor *monitor);

/* As report_capture(), of what a snapshot with results shows. */
json_t *monitor_report(const struct monitor *monitor, const struct snapshot *snapshot);

/* The video line that `row` is in. A file is read again for it; of any other source, only the
 * latest rows and those around each fault are kept. Call this and the next only
 * once a snapshot has had results. */
enum line_search monitor_line(struct monitor *monitor, uint64_t row, struct waveform *line);

/* Keeps the latest rows until the next call, and returns where they end; 0 for a file. */
uint64_t monitor_hold_rows(struct monitor *monitor);

/* As watch_rearm() and watch_save(). */
void monitor_rearm(struct monitor *monitor);
bool monitor_save_stretch(struct monitor *monitor, struct error *err);

/* The latest entry about a file, if it has not been given before. */
bool monitor_file_news(struct monitor *monitor, struct log_entry *entry);

/* Has the checks and the histograms start afresh. */
void monitor_reset(struct monitor *monitor);

/* Stops the run and waits for the last snapshot, and for the files that are being saved. */
void monitor_stop(struct monitor *monitor);

/* After monitor_stop(). */
void monitor_destroy(struct monitor *monitor);

#endif
