/* The captures of one run, and the JSON and JUnit files that they end in. */
#ifndef CLI_REPORT_REPORT_SET_H
#define CLI_REPORT_REPORT_SET_H

#include "base/os/outfile.h"
#include "cli/batch/shard.h"
#include "lib/report/report.h"

/* Captures are kept as text, which takes a tenth of the memory of a JSON tree. */
struct report_set {
    struct shard shard;
    size_t verdicts[VERDICT_COUNT];
    char **captures;
    size_t count, capacity;
};

/* Takes over `dumped`, from report_dump_json(). With NULL, only the verdict is counted. */
void report_set_add(struct report_set *set, enum verdict verdict, char *dumped);
enum verdict report_set_verdict(const struct report_set *set);
void report_set_free(struct report_set *set);

void report_set_print_json(FILE *out, const struct report_set *set);
void report_set_print_junit(FILE *out, const struct report_set *set);

enum report_kind { REPORT_JSON, REPORT_JUNIT, REPORT_HTML, REPORT_KIND_COUNT };

/* Opened before a run, so that a bad path costs no time, and put in place after it. */
struct report_files {
    struct outfile *files[REPORT_KIND_COUNT]; /* NULL: not asked for */
    bool takes_stdout;
};

/* Whether two outputs would land on each other, whether or not the file exists yet. */
bool report_same_file(const char *a, const char *b);

/* A path may be NULL. On failure nothing is left open. */
bool report_files_open(struct report_files *files, const char *const paths[REPORT_KIND_COUNT],
                       struct error *err);

/* The same for a command's only report. NULL on failure. */
struct outfile *report_open_json(const char *path, struct error *err);

/* Writes a whole JSON report of this one capture, which stays the caller's. */
bool report_save_json(const char *path, json_t *capture, struct error *err);

/* Writes JSON and JUnit, and commits every file. Complains of any that fails, and gives the
 * run's exit status. */
enum exit_status report_files_finish(struct report_files *files, const struct report_set *set);
void report_files_discard(struct report_files *files);

#endif
