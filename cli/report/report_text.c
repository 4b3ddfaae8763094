/* The report for people, drawn from a capture's JSON. */
#include "cli/report/report_text.h"

#include "base/mem.h"
#include "base/string_buffer.h"
#include "base/text.h"
#include "base/units.h"

#include <stdlib.h>
#include <string.h>

enum {
    SCREEN_LINES = 23, /* leaves the last of 24 to the prompt */
    NAME_COLUMN = 8,
    MESSAGE_COLUMN = 24,
    SETTINGS_COLUMN = 12,
};

enum skip_detail {
    SKIPS_LISTED, /* like any other check */
    SKIPS_PACKED, /* in one paragraph */
    SKIPS_NAMED,  /* without their messages */
};

struct text_layout {
    enum skip_detail skips;
    bool spaced;
    unsigned histogram_lines;
};

struct text_page {
    FILE *out;
    const struct terminal *terminal;
    struct text_layout layout;
};

static const struct {
    const char *label;
    enum ink ink;
} outcomes[] = {
    [OUTCOME_BAD] = {"FAIL", INK_BAD},       [OUTCOME_EXPECTED] = {"fail", INK_GOOD},
    [OUTCOME_WARNED] = {"warn", INK_DOUBT},  [OUTCOME_PASSED] = {"pass", INK_GOOD},
    [OUTCOME_SKIPPED] = {"skip", INK_QUIET},
};

static void wrap(const struct text_page *page, const char *text, size_t at, size_t indent)
{
    terminal_wrap(page->out, text, at, indent, page->terminal->columns);
}

static void wrap_indented(const struct text_page *page, const char *text, size_t indent)
{
    fprintf(page->out, "%*s", (int)indent, "");
    wrap(page, text, indent, indent);
}

/* Prints `text` in a column that starts at `at` and is followed by another at `next`. */
static void print_column(const struct text_page *page, enum ink ink, const char *text, size_t at,
                         size_t next)
{
    const size_t end = at + terminal_print(page->out, page->terminal, ink, text);
    fprintf(page->out, "%*s", (int)(end < next ? next - end : 1), "");
}

static void print_gap(const struct text_page *page)
{
    if (page->layout.spaced)
        fputc('\n', page->out);
}

static void print_heading(const struct text_page *page, const json_t *capture)
{
    const uint64_t rows = report_count_at(capture, "rows");
    const uint64_t unknown = report_count_at(capture, "unknown_rows");
    char text[256] = "";
    text_append(text, sizeof text, "  %s, %s" TERMINAL_TIE "row%s", report_text_at(capture, "chip"),
                units_count(rows).text, units_plural(rows));
    if (unknown)
        text_append(text, sizeof text, " (%s" TERMINAL_TIE "unknown)", units_count(unknown).text);
    if (*report_text_at(capture, "digest"))
        text_append(text, sizeof text, ", digest" TERMINAL_TIE "%s",
                    report_text_at(capture, "digest"));
    const size_t at =
        terminal_print(page->out, page->terminal, INK_TITLE, report_text_at(capture, "source"));
    wrap(page, text, at, 2);
}

static void print_value(FILE *out, const char *name, const json_t *value)
{
    const double number = json_number_value(value);
    if (!json_is_number(value))
        fputs(json_is_string(value) ? json_string_value(value) : "unstated", out);
    else if (strcmp(name, "rate") == 0)
        fprintf(out, "%.6g" TERMINAL_TIE "MS/s", number / 1e6);
    else if (strcmp(name, "clock") == 0)
        fprintf(out, "%.6g" TERMINAL_TIE "MHz", number / 1e6);
    else
        fprintf(out, "%.6g", number);
}

/* A line for each origin, the strongest first. */
static void print_settings(const struct text_page *page, const json_t *capture)
{
    json_t *settings = json_object_get(capture, "settings");
    for (int from = ORIGIN_OPTION; from >= ORIGIN_DEFAULT; from--) {
        struct string_buffer buffer;
        FILE *list = string_buffer_open(&buffer);
        const char *separator = "";
        const char *name;
        const json_t *setting;
        json_object_foreach(settings, name, setting)
        {
            if (strcmp(report_text_at(setting, "from"), origin_names[from]) != 0)
                continue;
            fprintf(list, "%s%s" TERMINAL_TIE, separator, name);
            print_value(list, name, json_object_get(setting, "value"));
            separator = ", ";
        }
        if (from == ORIGIN_SETUP && *report_text_at(capture, "setup"))
            fprintf(list, *separator ? " (%s)" : "%s", report_text_at(capture, "setup"));
        char *text = string_buffer_close(&buffer);
        if (*text) {
            fputs("  ", page->out);
            print_column(page, INK_QUIET, origin_names[from], 2, SETTINGS_COLUMN);
            wrap(page, text, SETTINGS_COLUMN, SETTINGS_COLUMN);
        }
        free(text);
    }
}

void report_text_heading(FILE *out, const json_t *capture, const struct terminal *terminal)
{
    const struct text_page page = {.out = out, .terminal = terminal};
    print_heading(&page, capture);
    print_settings(&page, capture);
}

struct report_finding report_text_place(const json_t *check)
{
    struct report_finding place = {""};
    if (!json_object_get(check, "row") || report_has_status(check, STATUS_PASS) ||
        report_has_status(check, STATUS_SKIP))
        return place;
    text_append(place.text, sizeof place.text, "First at row %s",
                units_count(report_count_at(check, "row")).text);
    if (json_is_number(json_object_get(check, "time_s")))
        text_append(place.text, sizeof place.text, " (%s)",
                    units_si(report_number_at(check, "time_s"), "s").text);
    text_append(place.text, sizeof place.text, ".");
    return place;
}

/* Never wrapped, so that it can be copied. */
char *report_text_repair(const json_t *check)
{
    struct string_buffer buffer;
    FILE *out = string_buffer_open(&buffer);
    if (*report_text_at(check, "repair_map"))
        text_print_shell_word(out, "--map ", report_text_at(check, "repair_map"));
    return string_buffer_close(&buffer);
}

static void print_command(const struct text_page *page, const char *before, const char *command)
{
    fprintf(page->out, "%*s%s", NAME_COLUMN, "", before);
    terminal_print(page->out, page->terminal, INK_DATA, command);
    fputc('\n', page->out);
}

static void print_check(const struct text_page *page, const json_t *check)
{
    const enum check_outcome outcome = report_outcome(check);
    struct report_finding finding = report_finding(check);
    /* Where even the skips have lost their messages, "judged on 80%" must do for a pass. */
    char *tail = strstr(finding.text, "% of the capture");
    if (tail && outcome == OUTCOME_PASSED && page->layout.skips == SKIPS_NAMED)
        tail[1] = '\0';
    fputs("  ", page->out);
    print_column(page, outcomes[outcome].ink, outcomes[outcome].label, 2, NAME_COLUMN);
    print_column(page, outcome == OUTCOME_BAD ? INK_TITLE : INK_PLAIN, report_text_at(check, "id"),
                 NAME_COLUMN, MESSAGE_COLUMN);
    wrap(page, finding.text, MESSAGE_COLUMN, MESSAGE_COLUMN);

    struct report_finding more = report_text_place(check);
    const char *cause = report_text_at(check, "follows");
    if (*cause)
        text_append(more.text, sizeof more.text, "%sProbably follows from %s.",
                    *more.text ? " " : "", cause);
    if (*more.text)
        wrap_indented(page, more.text, MESSAGE_COLUMN);
    char *repair = report_text_repair(check);
    if (*repair && !strstr(finding.text, report_text_at(check, "repair_map")))
        print_command(page, "Undo it with ", repair);
    free(repair);
    if (*report_text_at(check, "extract") && !*cause && outcome != OUTCOME_EXPECTED)
        print_command(page, "", report_text_at(check, "extract"));
}

void report_text_check(FILE *out, const json_t *check, const struct terminal *terminal)
{
    print_check(&(struct text_page){.out = out, .terminal = terminal}, check);
}

static void print_note(const struct text_page *page, const json_t *capture)
{
    if (!*report_text_at(capture, "note"))
        return;
    fputs("  ", page->out);
    print_column(page, INK_DOUBT, "note", 2, NAME_COLUMN);
    wrap(page, report_text_at(capture, "note"), NAME_COLUMN, NAME_COLUMN);
}

static const json_t *next_skipped(const json_t *checks, size_t *index)
{
    while (*index < json_array_size(checks))
        if (report_outcome(json_array_get(checks, (*index)++)) == OUTCOME_SKIPPED)
            return json_array_get(checks, *index - 1);
    return NULL;
}

/* "serial, power-on (capture SCK, SDATA and CS); continuity (only for packet streams)" */
static void print_skips_packed(const struct text_page *page, const json_t *checks)
{
    size_t index = 0;
    const json_t *check = next_skipped(checks, &index);
    if (!check)
        return;
    struct string_buffer buffer;
    FILE *list = string_buffer_open(&buffer);
    for (const json_t *next; check; check = next) {
        next = next_skipped(checks, &index);
        const char *message = report_text_at(check, "message");
        fputs(report_text_at(check, "id"), list);
        const bool explained = page->layout.skips == SKIPS_PACKED && *message &&
                               strcmp(message, report_text_at(next, "message")) != 0;
        if (explained)
            fprintf(list, TERMINAL_TIE "(%s)", message);
        if (next)
            fputs(explained ? "; " : ", ", list);
    }
    if (page->layout.skips == SKIPS_NAMED)
        fputs(" (see --verbose)", list);
    char *text = string_buffer_close(&buffer);
    fputs("  ", page->out);
    print_column(page, INK_QUIET, outcomes[OUTCOME_SKIPPED].label, 2, NAME_COLUMN);
    terminal_ink(page->out, page->terminal, INK_QUIET);
    wrap(page, text, NAME_COLUMN, NAME_COLUMN);
    terminal_ink(page->out, page->terminal, INK_PLAIN);
    free(text);
}

static void print_checks(const struct text_page *page, const json_t *checks)
{
    for (size_t i = 0; i < json_array_size(checks); i++)
        if (report_outcome(json_array_get(checks, i)) != OUTCOME_SKIPPED)
            print_check(page, json_array_get(checks, i));
    if (page->layout.skips != SKIPS_LISTED) {
        print_skips_packed(page, checks);
        return;
    }
    size_t index = 0;
    for (const json_t *check; (check = next_skipped(checks, &index));)
        print_check(page, check);
}

static size_t print_verdict(const struct text_page *page, enum verdict verdict)
{
    static const char *const labels[] = {"PASS", "FAIL", "ERROR"};
    return terminal_print(page->out, page->terminal, verdict == VERDICT_PASS ? INK_GOOD : INK_BAD,
                          labels[verdict]);
}

static void print_page(const struct text_page *page, const json_t *capture)
{
    const json_t *checks = json_object_get(capture, "checks");
    const json_t *histogram = json_object_get(capture, "histogram");
    print_heading(page, capture);
    print_settings(page, capture);
    print_gap(page);
    print_note(page, capture);
    print_checks(page, checks);
    print_gap(page);
    if (histogram) {
        report_text_histogram(page->out, histogram, page->layout.histogram_lines, page->terminal);
        print_gap(page);
    }

    char text[sizeof(struct error) + 256] = "  ";
    text_append(text, sizeof text, "%s", report_count_outcomes(checks).text);
    if (report_verdict(capture) == VERDICT_ERROR)
        text_append(text, sizeof text, ", but: %s", report_text_at(capture, "error"));
    const size_t at = print_verdict(page, report_verdict(capture));
    wrap(page, text, at, at + 2);
}

static size_t lines_in(const json_t *capture, const struct terminal *terminal,
                       struct text_layout layout)
{
    struct string_buffer buffer;
    print_page(&(struct text_page){string_buffer_open(&buffer), terminal, layout}, capture);
    char *text = string_buffer_close(&buffer);
    size_t lines = 0;
    for (const char *at = text; *at; at++)
        lines += *at == '\n';
    free(text);
    return lines;
}

/* The roomiest layout that fits a screen; where none does, one that reads well. */
static struct text_layout choose_layout(const json_t *capture, const struct terminal *terminal)
{
    static const struct text_layout layouts[] = {
        {SKIPS_LISTED, true, 3},  {SKIPS_PACKED, true, 3},  {SKIPS_PACKED, true, 2},
        {SKIPS_PACKED, false, 3}, {SKIPS_PACKED, false, 2}, {SKIPS_PACKED, false, 1},
        {SKIPS_NAMED, false, 2},  {SKIPS_NAMED, false, 1},
    };
    const json_t *checks = json_object_get(capture, "checks");
    bool judged = false;
    for (size_t i = 0; i < json_array_size(checks); i++)
        judged |= !report_has_status(json_array_get(checks, i), STATUS_SKIP);
    if (!judged)
        return layouts[0];
    for (size_t i = 0; i < COUNT_OF(layouts); i++)
        if (lines_in(capture, terminal, layouts[i]) <= SCREEN_LINES)
            return layouts[i];
    return layouts[1];
}

void report_text_whole(FILE *out, const json_t *capture, const struct terminal *terminal,
                       bool verbose)
{
    const struct text_layout layout =
        verbose ? (struct text_layout){SKIPS_LISTED, true, 6} : choose_layout(capture, terminal);
    print_page(&(struct text_page){out, terminal, layout}, capture);
}

bool error_is_repeated(struct error_repeats *repeats, const json_t *capture)
{
    const char *error = report_text_at(capture, "error");
    const bool is_repeated = *error && strcmp(error, repeats->last.text) == 0;
    repeats->count = is_repeated ? repeats->count + 1 : 0;
    error_set(&repeats->last, "%s", error);
    return is_repeated;
}

void report_text_brief(FILE *out, const json_t *capture, struct error_repeats *repeats,
                       const struct terminal *terminal)
{
    const struct text_page page = {.out = out, .terminal = terminal};
    const json_t *checks = json_object_get(capture, "checks");
    char counts[256] = "";
    text_append(counts, sizeof counts, "%s", report_count_outcomes(checks).text);
    if (*report_text_at(capture, "digest"))
        text_append(counts, sizeof counts, "; digest %s", report_text_at(capture, "digest"));
    const bool is_repeated = error_is_repeated(repeats, capture);
    if (is_repeated)
        text_append(counts, sizeof counts, "%sthe same error", *counts ? "; " : "");

    fprintf(out, "%*s", (int)(6 - print_verdict(&page, report_verdict(capture))), "");
    terminal_print(out, terminal, INK_PLAIN, report_text_at(capture, "source"));
    if (*counts) {
        fputs("  ", out);
        terminal_print(out, terminal, INK_QUIET, counts);
    }
    fputc('\n', out);
    if (*report_text_at(capture, "error") && !is_repeated)
        wrap_indented(&page, report_text_at(capture, "error"), NAME_COLUMN);
    print_note(&page, capture);
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const bool unforeseen_warning =
            report_outcome(check) == OUTCOME_WARNED && !json_object_get(check, "expected_status");
        if (report_outcome(check) == OUTCOME_BAD || unforeseen_warning)
            print_check(&page, check);
    }
}

void report_text_summary(FILE *out, const struct report_set *set, size_t passed_over,
                         const struct terminal *terminal)
{
    const size_t *counts = set->verdicts;
    const size_t total = counts[VERDICT_PASS] + counts[VERDICT_FAIL] + counts[VERDICT_ERROR];
    const struct text_page page = {.out = out, .terminal = terminal};
    const size_t missing = json_array_size(set->missing);
    for (size_t i = 0; i < missing; i++) {
        const json_t *entry = json_array_get(set->missing, i);
        const bool ok = json_is_true(json_object_get(entry, "ok"));
        char *text = string_format("%s  missing, but in %s", report_text_at(entry, "source"),
                                   report_text_at(entry, "baseline"));
        print_column(&page, ok ? INK_DOUBT : INK_BAD, ok ? "warn" : "FAIL", 0, 6);
        terminal_print(out, terminal, INK_PLAIN, text);
        fputc('\n', out);
        free(text);
    }
    fputc('\n', out);
    print_verdict(&page, report_set_verdict(set));
    fprintf(out, "  %zu capture%s", total, units_plural(total));
    if (set->shard.count)
        fprintf(out, " of %zu (shard %u/%u)", set->shard.total, set->shard.index, set->shard.count);
    fprintf(out, ": %zu passed, %zu failed, %zu error%s", counts[VERDICT_PASS],
            counts[VERDICT_FAIL], counts[VERDICT_ERROR], units_plural(counts[VERDICT_ERROR]));
    if (missing)
        fprintf(out, "; %zu missing", missing);
    if (passed_over)
        fprintf(out, "; %zu other file%s passed over", passed_over, units_plural(passed_over));
    fputc('\n', out);
}
