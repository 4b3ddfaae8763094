/* The report for people, drawn from a capture's JSON. */
#ifndef CLI_REPORT_REPORT_TEXT_H
#define CLI_REPORT_REPORT_TEXT_H

#include "cli/report/report_files.h"
#include "cli/terminal.h"

/* Settings, checks, histogram and verdict. A healthy capture's fits one screen unless `verbose`. */
void report_text_whole(FILE *out, const json_t *capture, const struct terminal *terminal,
                       bool verbose);

/* Its first lines: the source, its length and the settings. */
void report_text_heading(FILE *out, const json_t *capture, const struct terminal *terminal);

/* An error that one capture after another of a batch meets is told once. Starts zeroed. */
struct error_repeats {
    struct error last;
    size_t count; /* since it was told */
};
bool error_is_repeated(struct error_repeats *repeats, const json_t *capture);

/* For batches: one line, and under it whatever went wrong. */
void report_text_brief(FILE *out, const json_t *capture, struct error_repeats *repeats,
                       const struct terminal *terminal);

/* One check, as the whole report shows it. */
void report_text_check(FILE *out, const json_t *check, const struct terminal *terminal);

/* A batch's last lines. `passed_over` counts files in folders that are no captures. */
void report_text_summary(FILE *out, const struct report_set *set, size_t passed_over,
                         const struct terminal *terminal);

/* "First at row 582 (16.167 us).", or "" for a check that found nothing to point at. */
struct report_finding report_text_place(const json_t *check);

/* The --map that undoes a wiring fault, quoted for a shell; or "". Free it. */
char *report_text_repair(const json_t *check);

/* The histogram as bars `height` lines high, over a line of figures. */
void report_text_histogram(FILE *out, const json_t *histogram, unsigned height,
                           const struct terminal *terminal);

#endif
