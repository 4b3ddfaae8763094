/* One capture's judgement as JSON, from which the text, JUnit and HTML reports are made. */
#ifndef LIB_REPORT_REPORT_H
#define LIB_REPORT_REPORT_H

#include "lib/config.h"
#include "lib/verdict.h"

#include <jansson.h>
#include <stdio.h>

enum {
    REPORT_SCHEMA = 1,
    /* Holds a picosecond in a capture of a minute, and leaves out binary fractions' tails. */
    REPORT_DIGITS = 14,
};

extern const char report_version[]; /* "0.1.0" */

/* A capture's part of the JSON report, which docs/report.schema.json describes. `config` and
 * `results` are NULL if they were never made. The caller owns it. */
json_t *report_capture(const char *source, const struct config *config,
                       const struct results *results, const struct judgement *judgement);

/* The rest reads a report, be it one just made or one that was stored. */
enum verdict report_verdict(const json_t *capture);

/* How a check counts, once requirements and expectations are allowed for; the gravest first. */
enum check_outcome {
    OUTCOME_BAD,
    OUTCOME_EXPECTED, /* a failure that [expect] asks for */
    OUTCOME_WARNED,
    OUTCOME_PASSED,
    OUTCOME_SKIPPED,
    OUTCOME_COUNT
};
enum check_outcome report_outcome(const json_t *check);
bool report_has_status(const json_t *check, enum status status);

/* "2 failed, 5 passed" */
struct report_count {
    char text[128];
};
struct report_count report_count_outcomes(const json_t *checks);

/* A check's message, with what was demanded of it, and without its place and command. */
struct report_finding {
    char text[1024];
};
struct report_finding report_finding(const json_t *check);

/* A JSON string of any bytes, made printable; a number, whole if it can be, or null for NAN. */
json_t *report_string(const char *text);
json_t *report_string_or_null(const char *text); /* null for NULL and "" */
json_t *report_number(double number);

/* An object's member, or "" and 0 where it is absent or of another type. */
const char *report_text_at(const json_t *object, const char *key);
double report_number_at(const json_t *object, const char *key);
uint64_t report_count_at(const json_t *object, const char *key);

/* Reads a whole document, which the caller owns. NULL on failure. */
json_t *report_load_json(FILE *in, struct error *err);

/* A document, and a newline. */
void report_print_json(FILE *out, const json_t *document);

/* The same text, with no newline after it. Free it. */
char *report_dump_json(const json_t *document);

#endif
