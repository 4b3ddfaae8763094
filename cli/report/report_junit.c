/* JUnit XML as Jenkins and GitLab read it: a suite for each capture, a case for each check. */
#include "base/mem.h"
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

/* Jenkins takes all before a class name's last dot for a package. So folders become packages, and
 * the dots in a name become underscores: "../dumps/a.sr" is "dumps.a_sr". */
static void print_class_name(FILE *out, const char *source)
{
    char *name = mem_zeroed(strlen(source) + 1, 1), *end = name;
    for (const char *part = source; *part; part += *part == '/') {
        const size_t length = strcspn(part, "/");
        const bool is_name = strspn(part, ".") < length;
        if (is_name && end > name)
            *end++ = '.';
        for (size_t i = 0; is_name && i < length; i++)
            *end++ = (char)(part[i] == '.' ? '_' : part[i]);
        part += length;
    }
    print_attribute(out, "classname", name);
    free(name);
}

static void open_case(FILE *out, const char *source, const char *name)
{
    fputs("    <testcase", out);
    print_class_name(out, source);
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
    if (*report_text_at(capture, "note")) {
        fputs("    <system-out>", out);
        print_escaped(out, report_text_at(capture, "note"));
        fputs("</system-out>\n", out);
    }
    fputs("  </testsuite>\n", out);
}

/* A capture that the baseline has and the batch lacks is shown as one with that check alone. */
static json_t *nth_suite(const struct report_set *set, size_t n)
{
    if (n < set->count)
        return json_loads(set->captures[n], 0, NULL);
    const json_t *missing = json_array_get(set->missing, n - set->count);
    const bool ok = json_is_true(json_object_get(missing, "ok"));
    return json_pack(
        "{s:s, s:s, s:[{s:s, s:s, s:b, s:s+}]}", "source", report_text_at(missing, "source"),
        "verdict", verdict_names[ok ? VERDICT_PASS : VERDICT_FAIL], "checks", "id",
        check_baseline.id, "status", status_names[ok ? STATUS_SKIP : STATUS_WARN], "ok", ok,
        "message", "this capture is missing, but is in ", report_text_at(missing, "baseline"));
}

void report_set_print_junit(FILE *out, const struct report_set *set)
{
    const size_t count = set->count + json_array_size(set->missing);
    struct junit_counts all = {0};
    for (size_t i = 0; i < count; i++) {
        json_t *capture = nth_suite(set, i);
        add_up(&all, capture);
        json_decref(capture);
    }
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites name=\"adcscope\" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n",
            all.tests, all.failures, all.errors);
    for (size_t i = 0; i < count; i++) {
        json_t *capture = nth_suite(set, i);
        print_suite(out, capture);
        json_decref(capture);
    }
    fputs("</testsuites>\n", out);
}
