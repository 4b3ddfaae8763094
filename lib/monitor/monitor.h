/* Analyses a source on a thread of its own, and publishes a snapshot some ten times a second.
 * Neither side ever waits for the other. */
#ifndef LIB_MONITOR_MONITOR_H
#define LIB_MONITOR_MONITOR_H

#include "analyze/check.h"
#include "lib/monitor/snapshot.h"

struct monitor;

/* The options are copied; `source` and their strings must outlive it. NULL on failure. */
struct monitor *monitor_start(const char *source, const struct decoder_options *decoder,
                              const struct analysis_options *analysis, struct error *err);

/* The newest snapshot. It stays as it is until the next call, which is for one thread only. */
const struct snapshot *monitor_latest(struct monitor *monitor);

/* Has the checks and the histograms start afresh. */
void monitor_reset(struct monitor *monitor);

/* Makes a stop_request() and waits for the last snapshot. */
void monitor_stop(struct monitor *monitor);

/* After monitor_stop(). */
void monitor_destroy(struct monitor *monitor);

#endif
