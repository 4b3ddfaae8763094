/* A summary for a pull request or a job's page, in the Markdown that GitHub and GitLab share. */
#include "base/ascii.h"
#include "base/units.h"
#include "cli/report/report_text.h"

#include <stdlib.h>
#include <string.h>

/* GitHub refuses a comment of over 65,536 characters, so the lists end well before that. */
enum { LISTS_BYTES_MAX = 48000 };

enum section { SECTION_FAILED, SECTION_ERRORS, SECTION_WARNED, SECTION_PASSED, SECTION_COUNT };

struct markdown {
    FILE *out;
    size_t bytes; /* of users' text and messages so far */
};

/* So that no name becomes a link, a tag, an emoji, a mention or a change of style. A word joiner
 * stands after the signs that GitHub still acts on when they are escaped. */
static void print_text(struct markdown *page, const char *text)
{
    char *printable = text_printable(text);
    for (const char *at = printable; *at; at++) {
        const bool in_word = at > printable && ascii_is_alnum(at[-1]);
        const bool is_plain_underscore = *at == '_' && in_word && ascii_is_alnum(at[1]);
        const bool starts_link =
            (*at == ':' && at[1] && at[1] != ' ') ||
            (*at == '.' && at - printable >= 3 && !ascii_compare_n(at - 3, "www", 3));
        int bytes;
        if (*at == '<' || *at == '>' || *at == '&')
            bytes = fprintf(page->out, *at == '<' ? "&lt;" : *at == '>' ? "&gt;" : "&amp;");
        else if (*at == '@' || *at == '#')
            bytes = fprintf(page->out, "\\%c&#8288;", *at);
        else if (starts_link || (strchr("\\`*_[]|~$!", *at) && !is_plain_underscore))
            bytes = fprintf(page->out, "\\%c", *at);
        else
            bytes = fprintf(page->out, "%c", *at);
        page->bytes += bytes > 0 ? (size_t)bytes : 0;
    }
    free(printable);
}

static void print_line(struct markdown *page, const char *before, const char *text,
                       const char *after)
{
    fputs(before, page->out);
    print_text(page, text);
    fputs(after, page->out);
    page->bytes += strlen(before) + strlen(after);
}

static bool is_worth_a_line(const json_t *check)
{
    return report_outcome(check) == OUTCOME_BAD ||
           (report_outcome(check) == OUTCOME_WARNED && !json_object_get(check, "expected_status"));
}

static enum section section_of(const json_t *capture)
{
    if (report_verdict(capture) != VERDICT_PASS)
        return report_verdict(capture) == VERDICT_FAIL ? SECTION_FAILED : SECTION_ERRORS;
    const json_t *checks = json_object_get(capture, "checks");
    bool warned = json_object_get(capture, "note") != NULL;
    for (size_t i = 0; i < json_array_size(checks); i++)
        warned |= is_worth_a_line(json_array_get(checks, i));
    return warned ? SECTION_WARNED : SECTION_PASSED;
}

static void print_check(struct markdown *page, const json_t *check)
{
    const char *cause = report_text_at(check, "follows");
    print_line(page, "  - **", report_text_at(check, "id"),
               report_outcome(check) == OUTCOME_BAD ? "** failed: " : "** warned: ");
    const struct report_finding finding = report_finding(check);
    const size_t length = strlen(finding.text);
    print_line(page, "", finding.text, length && strchr(".?", finding.text[length - 1]) ? "" : ".");
    if (*report_text_place(check).text)
        print_line(page, " ", report_text_place(check).text, "");
    if (*cause)
        print_line(page, " Probably follows from ", cause, ".");
    if (*report_text_at(check, "extract") && !*cause)
        print_line(page, "<br><code>", report_text_at(check, "extract"), "</code>");
    fputc('\n', page->out);
}

static void print_capture(struct markdown *page, const json_t *capture,
                          struct error_repeats *repeats)
{
    const json_t *checks = json_object_get(capture, "checks");
    print_line(page, "- <b>", report_text_at(capture, "source"), "</b>");
    if (json_array_size(checks))
        print_line(page, ": ", report_count_outcomes(checks).text, "");
    const bool is_repeated = error_is_repeated(repeats, capture);
    fputs(is_repeated ? " (the same error)\n" : "\n", page->out);
    if (*report_text_at(capture, "error") && !is_repeated)
        print_line(page, "  - Error: ", report_text_at(capture, "error"), "\n");
    if (*report_text_at(capture, "note"))
        print_line(page, "  - Note: ", report_text_at(capture, "note"), "\n");
    for (size_t i = 0; i < json_array_size(checks); i++)
        if (is_worth_a_line(json_array_get(checks, i)))
            print_check(page, json_array_get(checks, i));
}

static void print_left_out(const struct markdown *page, size_t count)
{
    if (count)
        fprintf(page->out, "- and %zu more, which the JSON report has\n", count);
}

static void print_section(struct markdown *page, const struct report_set *set, enum section section)
{
    static const char *const headings[] = {"\n### Failed\n\n", "\n### Errors\n\n",
                                           "\n### Passed with warnings\n\n",
                                           "\n<details><summary>Passed</summary>\n\n"};
    struct error_repeats repeats = {0};
    size_t count = 0, left_out = 0;
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        if (section_of(capture) == section) {
            fputs(count++ ? "" : headings[section], page->out);
            if (page->bytes < LISTS_BYTES_MAX)
                print_capture(page, capture, &repeats);
            else
                left_out++;
        }
        json_decref(capture);
    }
    print_left_out(page, left_out);
    if (count && section == SECTION_PASSED)
        fputs("\n</details>\n", page->out);
}

static void print_missing(struct markdown *page, const json_t *missing)
{
    size_t listed = 0;
    if (json_array_size(missing))
        fputs("\n### Missing\n\n", page->out);
    for (; listed < json_array_size(missing) && page->bytes < LISTS_BYTES_MAX; listed++) {
        const json_t *entry = json_array_get(missing, listed);
        print_line(page, "- <b>", report_text_at(entry, "source"), "</b>");
        print_line(page, " is in ", report_text_at(entry, "baseline"), ", but not in this run\n");
    }
    print_left_out(page, json_array_size(missing) - listed);
}

void report_set_print_markdown(FILE *out, const struct report_set *set)
{
    static const char *const verdicts[] = {"PASS", "FAIL", "ERROR"};
    const size_t *counts = set->verdicts;
    fprintf(out, "## adcscope: %s\n\n%zu capture%s: %zu passed, %zu failed, %zu error%s",
            verdicts[report_set_verdict(set)], set->count, units_plural(set->count),
            counts[VERDICT_PASS], counts[VERDICT_FAIL], counts[VERDICT_ERROR],
            units_plural(counts[VERDICT_ERROR]));
    if (set->shard.count)
        fprintf(out, " (shard %u/%u)", set->shard.index, set->shard.count);
    fputs(".\n", out);
    struct markdown page = {.out = out};
    for (enum section section = 0; section < SECTION_COUNT; section++) {
        if (section == SECTION_WARNED)
            print_missing(&page, set->missing);
        print_section(&page, set, section);
    }
}
