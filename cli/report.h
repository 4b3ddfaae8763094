/* One capture's outcome, and the writers that every command shares. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "cli/config.h"

#include <jansson.h>
#include <stdio.h>

enum verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_ERROR };

/* A capture's part of the JSON report: `results` judged by what `config` requires and expects.
 * `results` is NULL if nothing could be read; `err` is NULL if all could. The caller owns it. */
json_t *report_capture(const char *source, const struct config *config,
                       const struct results *results, const struct error *err);
enum verdict report_verdict(const json_t *capture);

/* Writes a whole JSON report of this one capture. */
bool report_save_json(const char *path, json_t *capture, struct error *err);

/* A JSON string of any bytes, made printable; a number, whole if it can be, or null for NAN. */
json_t *report_string(const char *text);
json_t *report_number(double number);

/* Writes any JSON document whole or not at all; "-" is standard output. */
bool report_write_json(const char *path, const json_t *document, struct error *err);
void report_print_json(FILE *out, const json_t *document);

#endif
