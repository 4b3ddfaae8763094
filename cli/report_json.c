/* JSON values and files, for every command that writes them. */
#include "cli/report.h"

#include "base/outfile.h"
#include "base/text.h"

#include <math.h>
#include <stdlib.h>

/* Enough for a picosecond in a capture of some minutes, and free of binary fractions' tails. */
enum { REAL_DIGITS = 14 };

json_t *report_string(const char *text)
{
    char *printable = text_printable(text);
    json_t *string = json_string(printable);
    free(printable);
    return string;
}

json_t *report_number(double number)
{
    if (!isfinite(number))
        return json_null();
    if (number == round(number) && fabs(number) <= 0x1p53)
        return json_integer((json_int_t)number);
    return json_real(number);
}

void report_print_json(FILE *out, const json_t *document)
{
    json_dumpf(document, out, JSON_INDENT(1) | JSON_REAL_PRECISION(REAL_DIGITS));
    fputc('\n', out);
}

bool report_write_json(const char *path, const json_t *document, struct error *err)
{
    struct outfile *out = outfile_open(path, err);
    if (!out)
        return false;
    report_print_json(outfile_stream(out), document);
    return outfile_commit(out, err);
}
