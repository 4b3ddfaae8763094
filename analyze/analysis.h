/* Runs every check and the histograms over a decoder's rows. */
#ifndef ANALYZE_ANALYSIS_H
#define ANALYZE_ANALYSIS_H

#include "analyze/check.h"

struct analysis;
struct sweeps;

/* `decoder` and `options` must outlive it. */
struct analysis *analysis_create(struct decoder *decoder, const struct analysis_options *options);
void analysis_destroy(struct analysis *analysis);

/* Before the run, and at most EVENT_SUBSCRIBERS_MAX times. Faults come as they happen; a change of
 * verdict comes from analysis_results(). */
void analysis_subscribe(struct analysis *analysis, event_subscriber *notify, void *context);

/* What the linearity check has gathered; NULL if it is skipped or has seen no stimulus. */
const struct sweeps *analysis_sweeps(const struct analysis *analysis);

/* As decoder_run(). `tap`, which may be NULL, sees all but `unordered_spans`, after the checks
 * have. */
bool analysis_run(struct analysis *analysis, const struct row_sink *tap, struct error *err);

/* These two may be called after the run or, when the decoder has one thread, from the tap's
 * `on_progress`. `results` is zeroed or holds earlier results; release it with results_free(). */
void analysis_results(struct analysis *analysis, struct results *results);
void analysis_reset(struct analysis *analysis);

#endif
