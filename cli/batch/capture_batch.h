/* What verify and measure share: from operands, through a run for each capture, to a report set. */
#ifndef CLI_BATCH_CAPTURE_BATCH_H
#define CLI_BATCH_CAPTURE_BATCH_H

#include "cli/batch/capture_list.h"
#include "cli/report/report_text.h"
#include "lib/run.h"

struct capture_batch {
    /* The command sets these, and `set.shard`; the rest starts zeroed. */
    const void *own;
    unsigned jobs_stated; /* 0: one for each processor */
    /* Reads the capture and returns its part of the report. Called from several threads at once. */
    json_t *(*judge)(const struct capture_batch *batch, struct run *run);
    /* Prints it as text, in order, unless a report takes standard output. NULL: the command prints
     * the whole set afterwards. */
    void (*show)(struct capture_batch *batch, json_t *capture);

    struct request request;
    struct capture_list list;
    bool is_batch; /* false: a single capture, which gets its whole report */
    unsigned jobs;
    struct terminal terminal;
    struct report_files files;
    struct report_set set;
    struct error_repeats repeats;
};

option_parser capture_batch_parse_jobs; /* unsigned */

/* Lists the captures and opens the reports. Call capture_batch_close() whether or not it worked. */
bool capture_batch_open(struct capture_batch *batch, const struct invocation *invocation,
                        const char *const report_paths[REPORT_KIND_COUNT], struct error *err);
void capture_batch_close(struct capture_batch *batch);

/* Fills `set`. */
void capture_batch_run(struct capture_batch *batch);

/* run_read(), with the threads and the progress line that suit the batch. */
void capture_batch_read(const struct capture_batch *batch, struct run *run);

#endif
