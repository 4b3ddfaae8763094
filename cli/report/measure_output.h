/* A measurement as text and as CSV. */
#ifndef CLI_REPORT_MEASURE_OUTPUT_H
#define CLI_REPORT_MEASURE_OUTPUT_H

#include "cli/terminal.h"
#include "lib/report/measure_report.h"
#include "lib/report/report_set.h"

/* One line of figures in words. Lines with an empty label go on from the one before. */
struct measure_line {
    const char *label;
    char text[400];
    bool is_absent; /* the text says why there are no figures */
};

enum { MEASURE_LINES_MAX = 24 + TONES_MAX };

/* Noise, missing codes, linearity, the sine and tones. Returns how many lines it stored. */
size_t measure_lines(const struct measurement *measurement, double clock_hz,
                     struct measure_line *lines);

void measure_print_text(FILE *out, const json_t *capture, const json_t *report,
                        const struct measurement *measurement, const struct terminal *terminal);

/* A row for each code, for each single figure of the report, and for each defect. */
void measure_print_codes_csv(FILE *out, const struct histogram *histogram,
                             const struct measurement *measurement);
void measure_print_figures_csv(FILE *out, json_t *report);
void measure_print_defects_csv(FILE *out, const struct defects *defects);

/* A row for each capture of a batch: the main figures as text, or all of them as CSV. */
void measure_print_table(FILE *out, const struct report_set *set, const struct terminal *terminal);
void measure_print_table_csv(FILE *out, const struct report_set *set);

/* Whether the file holds one of those CSV tables. */
bool measure_csv_is_ours(const char *path);

#endif
