/* JSON values and files, for every command that writes them. */
#include "lib/report/report.h"

#include "base/text.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DUMP_FLAGS = JSON_INDENT(2) | JSON_REAL_PRECISION(REPORT_DIGITS) };

json_t *report_string(const char *text)
{
    char *printable = text_printable(text);
    json_t *string = json_string(printable);
    free(printable);
    return string;
}

json_t *report_string_or_null(const char *text)
{
    return text && *text ? report_string(text) : json_null();
}

json_t *report_number(double number)
{
    if (!isfinite(number))
        return json_null();
    if (number == round(number) && fabs(number) <= 0x1p53)
        return json_integer((json_int_t)number);
    return json_real(number);
}

const char *report_text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

double report_number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

uint64_t report_count_at(const json_t *object, const char *key)
{
    const json_int_t count = json_integer_value(json_object_get(object, key));
    return count > 0 ? (uint64_t)count : 0;
}

json_t *report_load_json(FILE *in, struct error *err)
{
    json_error_t problem;
    json_t *document = json_loadf(in, 0, &problem);
    if (!document && ferror(in))
        error_set(err, "cannot read: %s", strerror(errno));
    else if (!document)
        error_set(err, "line %d: not a whole JSON report: %s", problem.line, problem.text);
    return document;
}

char *report_dump_json(const json_t *document)
{
    return json_dumps(document, DUMP_FLAGS);
}

void report_print_json(FILE *out, const json_t *document)
{
    json_dumpf(document, out, DUMP_FLAGS);
    fputc('\n', out);
}
