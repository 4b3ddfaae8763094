/* The files that reports end in. */
#ifndef CLI_REPORT_REPORT_FILES_H
#define CLI_REPORT_REPORT_FILES_H

#include "base/os/outfile.h"
#include "cli/command.h"
#include "lib/report/report_set.h"

void report_set_print_junit(FILE *out, const struct report_set *set);
void report_set_print_markdown(FILE *out, const struct report_set *set);

enum report_kind { REPORT_JSON, REPORT_JUNIT, REPORT_MARKDOWN, REPORT_HTML, REPORT_KIND_COUNT };

/* Opened before a run, so that a bad path costs no time, and put in place after it. */
struct report_files {
    struct outfile *files[REPORT_KIND_COUNT]; /* NULL: not asked for */
    const char *paths[REPORT_KIND_COUNT];
    bool takes_stdout;
};

/* Whether two outputs would land on each other, whether or not the file exists yet. */
bool report_same_file(const char *a, const char *b);

/* Fails if `path` is a capture: in "verify --json *.sr" the first has become the report's name. */
bool report_spares_captures(const char *path, const char *option, struct error *err);

/* A path may be NULL. On failure nothing is left open. */
bool report_files_open(struct report_files *files, const char *const paths[REPORT_KIND_COUNT],
                       struct error *err);

/* The same for a command's only report. NULL on failure. */
struct outfile *report_open_json(const char *path, struct error *err);

/* Writes a whole JSON report of this one capture, which stays the caller's. */
bool report_save_json(const char *path, json_t *capture, struct error *err);

/* Writes all but the HTML page, and commits every file. Complains of any that fails, and gives the
 * run's exit status. */
enum exit_status report_files_finish(struct report_files *files, const struct report_set *set);
void report_files_discard(struct report_files *files);

#endif
