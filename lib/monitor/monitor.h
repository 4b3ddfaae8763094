/* Analyses a source on a thread of its own, and publishes a snapshot some ten times a second.
 * Neither side ever waits for the other. */
#ifndef LIB_MONITOR_MONITOR_H
#define LIB_MONITOR_MONITOR_H

#include "lib/monitor/snapshot.h"
#include "lib/report/report.h"
#include "lib/run.h"

struct monitor;

/* Takes a run that is not yet open, and which must outlive it. NULL on failure. */
struct monitor *monitor_start(struct run *run, struct error *err);

/* The newest snapshot. It stays as it is until the next call, which is for one thread only. */
const struct snapshot *monitor_latest(struct monitor *monitor);

/* As report_capture(), of what a snapshot with results shows. */
json_t *monitor_report(const struct monitor *monitor, const struct snapshot *snapshot);

/* Has the checks and the histograms start afresh. */
void monitor_reset(struct monitor *monitor);

/* Stops the run and waits for the last snapshot. */
void monitor_stop(struct monitor *monitor);

/* After monitor_stop(). */
void monitor_destroy(struct monitor *monitor);

#endif
