/* The HTML page's frame and its tables. */
#include "cli/report/html/html.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "cli/report/html/parts.h"
#include "cli/report/measure_output.h"
#include "cli/report/report_text.h"

#include <stdlib.h>
#include <string.h>

void html_text(FILE *out, const char *text)
{
    char *printable = text_printable(text);
    for (const char *at = printable; *at; at++) {
        if (strchr("<>&\"'", *at))
            fprintf(out, "&#%d;", *at);
        else
            fputc(*at, out);
    }
    free(printable);
}

static void print_element(FILE *out, const char *open, const char *text, const char *close)
{
    if (!*text)
        return;
    fputs(open, out);
    html_text(out, text);
    fputs(close, out);
}

void html_open_card(FILE *out, const char *title, const char *note, bool is_wide)
{
    fprintf(out, "\n<section%s>", is_wide ? " class=\"wide\"" : "");
    print_element(out, "<h2>", title, "</h2>");
    print_element(out, "<p class=\"note quiet\">", note ? note : "", "</p>");
}

static const char *verdict_of(const json_t *capture)
{
    return json_object_get(capture, "verdict") ? verdict_names[report_verdict(capture)] : NULL;
}

static void print_head(FILE *out, const json_t *capture)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
          "style-src 'unsafe-inline'; img-src data:\">\n"
          "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n<title>",
          out);
    html_text(out, report_text_at(capture, "source"));
    fprintf(out, ": %s</title>\n<style>", verdict_of(capture) ? verdict_of(capture) : "measured");
    for (const char *const *rule = html_style; *rule; rule++)
        fputs(*rule, out);
    fputs("</style></head>\n<body>", out);
}

static void print_header(FILE *out, const json_t *capture, const struct results *results)
{
    fputs("<header>", out);
    if (verdict_of(capture))
        fprintf(out, "<div class=\"verdict %s\">%s</div>", verdict_of(capture),
                verdict_of(capture));
    print_element(out, "<div><h1>", report_text_at(capture, "source"), "</h1>");
    if (results) {
        const struct decoder_totals *totals = &results->totals;
        fprintf(out, "<p class=\"quiet\">%s &middot; %u bits &middot; %s row%s",
                results->chip_title, results->bits, units_count(totals->rows).text,
                units_plural(totals->rows));
        if (totals->unknown_rows)
            fprintf(out, " (%s unknown)", units_count(totals->unknown_rows).text);
        if (results->clock_hz > 0)
            fprintf(out, " &middot; clock %s", units_si(results->clock_hz, "Hz").text);
        fputs("</p>", out);
    }
    fputs("</div></header>\n<main>", out);
    print_element(out, "<section class=\"wide error\"><h2>Error</h2><p>",
                  report_text_at(capture, "error"), "</p></section>");
}

static void print_check(FILE *out, const json_t *check)
{
    static const enum status shown[] = {[OUTCOME_BAD] = STATUS_FAIL,
                                        [OUTCOME_EXPECTED] = STATUS_FAIL,
                                        [OUTCOME_WARNED] = STATUS_WARN,
                                        [OUTCOME_PASSED] = STATUS_PASS,
                                        [OUTCOME_SKIPPED] = STATUS_SKIP};
    const enum status status = shown[report_outcome(check)];
    const bool is_expected = report_outcome(check) == OUTCOME_EXPECTED;
    const struct report_finding finding = report_finding(check);
    fprintf(out, "\n<tr><td><span class=\"status %s\">%s</span></td>",
            status_names[is_expected ? STATUS_PASS : status], status_names[status]);
    print_element(out, "<td class=\"id\">", report_text_at(check, "id"), "</td>");
    fputs("<td>", out);
    html_text(out, finding.text);
    print_element(out, "<p class=\"note quiet\">", report_text_place(check).text, "</p>");
    print_element(out, "<p class=\"note quiet\">Probably follows from ",
                  report_text_at(check, "follows"), ".</p>");
    char *repair = report_text_repair(check);
    print_element(out, "<code>", repair, "</code>");
    free(repair);
    if (!json_object_get(check, "follows"))
        print_element(out, "<code>", report_text_at(check, "extract"), "</code>");
    fputs("</td></tr>", out);
}

static void print_checks_with(FILE *out, const json_t *checks, enum check_outcome outcome)
{
    for (size_t i = 0; i < json_array_size(checks); i++)
        if (report_outcome(json_array_get(checks, i)) == outcome)
            print_check(out, json_array_get(checks, i));
}

static void print_checks(FILE *out, const json_t *checks)
{
    size_t skipped = 0;
    for (size_t i = 0; i < json_array_size(checks); i++)
        skipped += report_outcome(json_array_get(checks, i)) == OUTCOME_SKIPPED;
    html_open_card(out, "Checks", report_count_outcomes(checks).text, true);
    fputs("<table class=\"checks\">", out);
    for (enum check_outcome outcome = 0; outcome < OUTCOME_SKIPPED; outcome++)
        print_checks_with(out, checks, outcome);
    fputs("</table>", out);
    if (skipped) {
        fprintf(out,
                "<details%s><summary>Skipped checks, and what they need</summary><table "
                "class=\"checks\">",
                skipped == json_array_size(checks) ? " open" : "");
        print_checks_with(out, checks, OUTCOME_SKIPPED);
        fputs("</table></details>", out);
    }
    fputs("</section>", out);
}

static void print_stats(FILE *out, const char *name, bool is_lane, struct code_stats stats)
{
    if (!stats.count)
        return;
    fprintf(out, "\n<tr><th%s>%s</th><td>%s</td><td>%.2f</td><td>%.2f</td><td>%u</td><td>%u</td>",
            is_lane ? " class=\"lane\"" : "", name, units_count(stats.count).text, stats.mean,
            stats.sigma, stats.min, stats.max);
    fprintf(out, "<td>%s</td></tr>", units_count(stats.clipped_low + stats.clipped_high).text);
}

static void print_regions(FILE *out, const struct histogram *histogram)
{
    html_open_card(out, "Levels", "By region and colour lane, in LSB", false);
    fputs("<div class=\"scroll\"><table class=\"numbers\"><thead><tr><th></th><th>rows</th>"
          "<th>mean</th><th>sigma</th><th>min</th><th>max</th><th>clipped</th></tr></thead><tbody>",
          out);
    for (unsigned region = 0; region < REGION_MARGIN; region++) {
        print_stats(out, measure_region_names[region], false,
                    histogram_region_stats(histogram, 1u << region));
        for (unsigned lane = 0; lane < 2 && region <= REGION_BLACK; lane++)
            print_stats(out, lane ? "odd" : "even", true,
                        histogram_stats(histogram->counts[region][lane], histogram->codes));
    }
    fputs("</tbody></table></div></section>", out);
}

static void print_measurements(FILE *out, const struct measurement *measurement, double clock_hz)
{
    struct measure_line lines[MEASURE_LINES_MAX];
    const size_t count = measure_lines(measurement, clock_hz, lines);
    html_open_card(out, "Measurements", NULL, false);
    fputs("<table>", out);
    for (size_t i = 0; i < count; i++) {
        fprintf(out, "\n<tr%s><th>%s</th><td%s>", *lines[i].label ? "" : " class=\"more\"",
                lines[i].label, lines[i].is_absent ? " class=\"quiet\"" : "");
        html_text(out, lines[i].text);
        fputs("</td></tr>", out);
    }
    fputs("</table></section>", out);
}

static void print_settings(FILE *out, const json_t *capture, const struct results *results)
{
    html_open_card(out, "Settings", "Each with where it came from", true);
    fputs("<ul class=\"settings\">", out);
    const char *name;
    const json_t *setting;
    json_object_foreach(json_object_get(capture, "settings"), name, setting)
    {
        const json_t *value = json_object_get(setting, "value");
        const double number = json_number_value(value);
        print_element(out, "\n<li>", name, " <b>");
        if (!json_is_number(value))
            html_text(out, json_is_string(value) ? json_string_value(value) : "unstated");
        else if (strcmp(name, "rate") == 0 || strcmp(name, "clock") == 0)
            fputs(units_si(number, strcmp(name, "rate") == 0 ? "S/s" : "Hz").text, out);
        else
            fprintf(out, "%.6g", number);
        print_element(out, "</b> <small>", report_text_at(setting, "from"), "</small></li>");
    }
    print_element(out, "\n<li>setup file <b>", report_text_at(capture, "setup"), "</b></li>");
    print_element(out, "\n<li>", report_text_at(capture, "note"), "</li>");
    print_element(out, "\n<li>pins <code>", results->map, "</code></li>");
    fputs("</ul></section>", out);
}

void html_print(FILE *out, const json_t *capture, const struct results *results,
                const struct measurement *measurement)
{
    print_head(out, capture);
    print_header(out, capture, results);
    if (results)
        print_checks(out, json_object_get(capture, "checks"));
    if (results && results->totals.unknown_rows < results->totals.rows) {
        html_print_figures(out, capture, results, measurement);
        print_regions(out, &results->histogram);
        print_measurements(out, measurement, results->clock_hz);
    }
    if (results)
        print_settings(out, capture, results);
    fprintf(out, "\n</main><footer>adcscope %s</footer></body></html>\n", report_version);
}
