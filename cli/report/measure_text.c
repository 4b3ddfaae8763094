/* The measurements for the terminal. */
#include "base/units.h"
#include "cli/report/measure_output.h"
#include "cli/report/report_text.h"

#include <string.h>

enum { TEXT_COLUMN = 17, HISTOGRAM_LINES = 3 };

static void print_stats(FILE *out, const char *indent, const char *name, const json_t *stats)
{
    const uint64_t count = report_count_at(stats, "count");
    if (!count)
        return;
    fprintf(out, "  %s%-*s%14s%10.2f%9.2f%7.0f%7.0f", indent, (int)(8 - strlen(indent)), name,
            units_count(count).text, report_number_at(stats, "mean"),
            report_number_at(stats, "sigma"), report_number_at(stats, "min"),
            report_number_at(stats, "max"));
    fprintf(out, " %10s", units_count(report_count_at(stats, "clipped_low")).text);
    fprintf(out, " %10s\n", units_count(report_count_at(stats, "clipped_high")).text);
}

static void print_regions(FILE *out, const json_t *regions, const struct terminal *terminal)
{
    terminal_ink(out, terminal, INK_QUIET);
    fprintf(out, "%24s%10s%9s%7s%7s%11s%11s", "rows", "mean", "sigma", "min", "max", "clip low",
            "clip high");
    terminal_ink(out, terminal, INK_PLAIN);
    fputc('\n', out);
    for (unsigned region = 0; region < REGION_MARGIN; region++) {
        const json_t *stats = json_object_get(regions, measure_region_names[region]);
        print_stats(out, "", measure_region_names[region], stats);
        for (unsigned lane = 0; lane < 2 && region <= REGION_BLACK; lane++)
            print_stats(out, "  ", lane ? "odd" : "even",
                        json_object_get(stats, lane ? "odd" : "even"));
    }
}

static void print_linearity(FILE *out, const json_t *check, const struct terminal *terminal)
{
    const bool ok = report_outcome(check) != OUTCOME_BAD;
    const char *status = ok ? report_text_at(check, "status") : "FAIL";
    const bool skipped = report_outcome(check) == OUTCOME_SKIPPED;
    fprintf(out, "  %-*s", TEXT_COLUMN - 2, check_linearity.id);
    const size_t at = TEXT_COLUMN + 1 +
                      terminal_print(out, terminal,
                                     !ok       ? INK_BAD
                                     : skipped ? INK_QUIET
                                               : INK_GOOD,
                                     status);
    fputs("  ", out);
    terminal_wrap(out, report_finding(check).text, at + 1, at + 1, terminal->columns);
}

void measure_print_text(FILE *out, const json_t *capture, const json_t *report,
                        const struct measurement *measurement, const struct terminal *terminal)
{
    report_text_heading(out, capture, terminal);
    fputc('\n', out);
    print_regions(out, json_object_get(report, "regions"), terminal);
    fputc('\n', out);
    report_text_histogram(out, json_object_get(capture, "histogram"), HISTOGRAM_LINES, terminal);
    fputc('\n', out);
    struct measure_line lines[MEASURE_LINES_MAX];
    const size_t count = measure_lines(measurement, report_number_at(report, "clock_hz"), lines);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "  %-*s", TEXT_COLUMN - 2, lines[i].label);
        if (lines[i].is_absent)
            terminal_ink(out, terminal, INK_QUIET);
        terminal_wrap(out, lines[i].text, TEXT_COLUMN, TEXT_COLUMN, terminal->columns);
        if (lines[i].is_absent)
            terminal_ink(out, terminal, INK_PLAIN);
    }
    print_linearity(out, json_object_get(report, "linearity"), terminal);
    const json_t *checks = json_object_get(report, "checks");
    for (size_t i = 0; i < json_array_size(checks); i++)
        if (strcmp(report_text_at(json_array_get(checks, i), "id"), check_linearity.id) != 0)
            report_text_check(out, json_array_get(checks, i), terminal);
}
