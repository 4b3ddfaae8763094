/* JUnit XML as Jenkins and GitLab read it: a suite for each capture, a case for each check. */
#include "cli/report/report_files.h"
#include "cli/report/report_text.h"

#include <stdlib.h>
#include <string.h>

struct junit_counts {
    size_t tests, failures, errors, skipped;
};

static void print_escaped(FILE *out, const char *text)
{
    static const char specials[] = "&<>\"'";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    char *printable = text_printable(text);
    for (const char *at = printable; *at; at++) {
        const char *special = strchr(specials, *at);
        if (special)
            fputs(entities[special - specials], out);
        else
            fputc(*at, out);
    }
    free(printable);
}

static void print_attribute(FILE *out, const char *name, const char *text)
{
    fprintf(out, " %s=\"", name);
    print_escaped(out, text);
    fputc('"', out);
}

static void add_up(struct junit_counts *counts, const json_t *capture)
{
    const json_t *checks = json_object_get(capture, "checks");
    const bool error = report_verdict(capture) == VERDICT_ERROR;
    counts->tests += json_array_size(checks) + error;
    counts->errors += error;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        counts->failures += report_outcome(json_array_get(checks, i)) == OUTCOME_BAD;
        counts->skipped += report_outcome(json_array_get(checks, i)) == OUTCOME_SKIPPED;
    }
}

static void open_case(FILE *out, const char *source, const char *name)
{
    fputs("    <testcase", out);
    print_attribute(out, "classname", source);
    print_attribute(out, "name", name);
    print_attribute(out, "file", source);
    fputs(" time=\"0\">\n", out);
}

/* GitLab shows the element's text and Jenkins its message, so both say it. */
static void print_check(FILE *out, const char *source, const json_t *check)
{
    const struct report_finding finding = report_finding(check);
    const char *status = report_text_at(check, "status");
    const char *element = report_outcome(check) == OUTCOME_BAD ? "failure" : "system-out";
    open_case(out, source, report_text_at(check, "id"));
    if (report_outcome(check) == OUTCOME_SKIPPED) {
        fputs("      <skipped", out);
        print_attribute(out, "message", finding.text);
        fputs("/>\n    </testcase>\n", out);
        return;
    }
    fprintf(out, "      <%s", element);
    if (report_outcome(check) == OUTCOME_BAD) {
        print_attribute(out, "type", status);
        print_attribute(out, "message", finding.text);
    }
    fputs(strcmp(status, status_names[STATUS_WARN]) ? ">" : ">warning: ", out);
    print_escaped(out, finding.text);
    const struct report_finding place = report_text_place(check);
    const char *const more[] = {place.text, report_text_at(check, "extract")};
    for (size_t i = 0; i < 2; i++) {
        if (*more[i])
            fputc('\n', out);
        print_escaped(out, more[i]);
    }
    fprintf(out, "</%s>\n    </testcase>\n", element);
}

static void print_suite(FILE *out, const json_t *capture)
{
    const char *source = report_text_at(capture, "source");
    struct junit_counts counts = {0};
    add_up(&counts, capture);
    fputs("  <testsuite", out);
    print_attribute(out, "name", source);
    fprintf(out, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\" time=\"0\">\n",
            counts.tests, counts.failures, counts.errors, counts.skipped);
    if (counts.errors) {
        open_case(out, source, "capture");
        fputs("      <error type=\"error\"", out);
        print_attribute(out, "message", report_text_at(capture, "error"));
        fputc('>', out);
        print_escaped(out, report_text_at(capture, "error"));
        fputs("</error>\n    </testcase>\n", out);
    }
    const json_t *checks = json_object_get(capture, "checks");
    for (size_t i = 0; i < json_array_size(checks); i++)
        print_check(out, source, json_array_get(checks, i));
    fputs("  </testsuite>\n", out);
}

void report_set_print_junit(FILE *out, const struct report_set *set)
{
    struct junit_counts all = {0};
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        add_up(&all, capture);
        json_decref(capture);
    }
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites name=\"adcscope\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n",
            all.tests, all.failures, all.errors);
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        print_suite(out, capture);
        json_decref(capture);
    }
    fputs("</testsuites>\n", out);
}
