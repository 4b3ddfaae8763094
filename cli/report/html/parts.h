/* What the parts of the HTML page share. */
#ifndef CLI_REPORT_HTML_PARTS_H
#define CLI_REPORT_HTML_PARTS_H

#include "analyze/measure/measurement.h"

#include <jansson.h>
#include <stdio.h>

extern const char *const html_style[]; /* its rules; ends with NULL */

/* Prints any bytes so that they stay text, in an element or in a quoted attribute. */
void html_text(FILE *out, const char *text);

/* Opens a titled box; close it with </section>. `note` may be NULL. */
void html_open_card(FILE *out, const char *title, const char *note, bool is_wide);

/* The picture and every chart that there is data for. */
void html_print_figures(FILE *out, const json_t *capture, const struct results *results,
                        const struct measurement *measurement);

#endif
