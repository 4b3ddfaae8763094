/* A whole JSON report: the captures of a batch, and their verdict. */
#ifndef LIB_REPORT_REPORT_SET_H
#define LIB_REPORT_REPORT_SET_H

#include "lib/report/report.h"

/* Of the batch's captures in order, shard `index` has number index, index + count, and so on. */
struct shard {
    unsigned index, count; /* from 1; a count of 0: the whole batch */
    size_t total;          /* captures in all shards */
    char run[17];          /* alike in shards of the same captures and options */
};

/* Captures are kept as text, which takes a tenth of the memory of a JSON tree. */
struct report_set {
    struct shard shard;
    size_t verdicts[VERDICT_COUNT];
    char **captures;
    size_t count, capacity;
    json_t *missing; /* from baselines_missing(), or NULL; the set owns it */
};

/* Takes over `dumped`, from report_dump_json(). With NULL, only the verdict is counted. */
void report_set_add(struct report_set *set, enum verdict verdict, char *dumped);
enum verdict report_set_verdict(const struct report_set *set);
void report_set_free(struct report_set *set);

void report_set_print_json(FILE *out, const struct report_set *set);

/* The whole report of one capture, from report_capture(). */
void report_print_document(FILE *out, const json_t *capture);

#endif
