/* One capture, from options to a verdict. Runs share nothing but their request, so several can go
 * at once. The shortest use is:
 *
 *     struct run *run = run_create(&request, "board.sr");
 *     run_read(run, NULL);
 *     ... run->judgement ...
 *     run_destroy(run);
 *
 * A step that fails leaves VERDICT_ERROR and its cause in the judgement, and later steps then do
 * nothing. */
#ifndef LIB_RUN_H
#define LIB_RUN_H

#include "analyze/analysis.h"
#include "analyze/measure/measurement.h"
#include "lib/config.h"
#include "lib/gate/baselines.h"
#include "lib/verdict.h"

/* What is measured beyond the checks. Each includes those before it. */
enum run_measures { MEASURE_NOTHING, MEASURE_FIGURES, MEASURE_WITH_PICTURE };

struct run {
    const char *source;
    struct request request;     /* borrows all that the caller's holds */
    struct run_context context; /* run_context_stop() ends the run early, from any thread */
    bool failed;

    /* The caller may change these before the source is opened. */
    struct config config;
    enum run_measures measures;
    bool measures_frames;  /* even if no option asks for the figures of the sensor */
    bool needs_known_rows; /* a capture without any is an error */
    bool must_end;         /* a stop is an error even on a live source, whose usual end it is */

    /* Set once the source is open. */
    struct decoder *decoder;
    struct analysis *analysis;

    /* Set by run_read(). The first two are NULL if nothing was read or measured. */
    struct results *results;
    const struct measurement *measurement;
    struct judgement judgement;
    json_t *figures; /* see lib/gate/figures.h; NULL if nothing was measured */

    struct reference_source *reference;
    struct baselines *own_baselines;
    struct baseline_entry baseline;
    struct meter *meter;
    struct row_sink tap;
};

/* Settles the options of `source`, which is a path, "-" or an address. Both must outlive the run.
 */
struct run *run_create(const struct request *request, const char *source);

/* The same for a capture file's bytes, which must outlive the run. No setup file is looked for. */
struct run *run_create_from_memory(const struct request *request, const void *bytes, size_t count);
void run_destroy(struct run *run);

/* Fails a run that has not been read, as a step of its own would. */
void run_give_up(struct run *run, const struct error *failure);

/* Opens the source and detects what was not stated, unless that has been done. */
bool run_open(struct run *run);

/* Opens the source, reads it to its end and judges it. `tap`, which may be NULL, sees the rows
 * after the checks have. */
enum verdict run_read(struct run *run, const struct row_sink *tap);

/* The capture's part of the JSON report, with its figures if it was measured. The caller owns it.
 */
json_t *run_report(const struct run *run);

/* For a caller that drives `analysis` itself, in place of run_read(). It shows the run each batch,
 * and at the end lets it judge the figures into the last results. That fails if the run cannot be
 * trusted. */
void run_see_rows(struct run *run, const struct rows *rows);
bool run_conclude(struct run *run, struct results *results, struct error *err);

/* Forgets what has been seen so far; see analysis_reset(). */
void run_reset(struct run *run);

#endif
