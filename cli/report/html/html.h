/* One capture as a self-contained page: no scripts, and nothing that is fetched. */
#ifndef CLI_REPORT_HTML_HTML_H
#define CLI_REPORT_HTML_HTML_H

#include "analyze/measure/measurement.h"

#include <jansson.h>
#include <stdio.h>

/* `capture` is from report_capture(). The other two are NULL if nothing could be read. */
void html_print(FILE *out, const json_t *capture, const struct results *results,
                const struct measurement *measurement);

#endif
