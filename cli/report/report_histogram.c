/* The small histogram of the text report. */
#include "cli/report/report_text.h"

#include "base/mem.h"
#include "base/units.h"

#include <math.h>
#include <string.h>

enum { MARGIN_COLUMNS = 8, BIN_COLUMNS_MAX = 4, EIGHTHS = 8 };

static const char *bar_glyph(int eighths, const struct terminal *terminal)
{
    static const char *const blocks[] = {" ",      "\u2581", "\u2582", "\u2583", "\u2584",
                                         "\u2585", "\u2586", "\u2587", "\u2588"};
    static const char *const ascii[] = {" ", "_", ".", ".", ":", ":", "|", "|", "#"};
    return (terminal->utf8 ? blocks : ascii)[MAX(0, MIN(eighths, EIGHTHS))];
}

/* Bins are joined on a narrow terminal, and widened where a dark frame has few. */
struct bars {
    double counts[TERMINAL_COLUMNS];
    size_t count, columns_each;
    double tallest;
};

static struct bars fit_bars(const json_t *bins, size_t columns)
{
    const size_t bin_count = json_array_size(bins);
    const size_t bins_each = (bin_count + columns - 1) / columns;
    struct bars bars = {.count = (bin_count + bins_each - 1) / bins_each, .tallest = 1};
    bars.columns_each = MIN(columns / bars.count, BIN_COLUMNS_MAX);
    for (size_t i = 0; i < bin_count; i++) {
        bars.counts[i / bins_each] += json_number_value(json_array_get(bins, i));
        bars.tallest = fmax(bars.tallest, bars.counts[i / bins_each]);
    }
    return bars;
}

static void print_bars(FILE *out, const struct bars *bars, unsigned height, unsigned level,
                       const struct terminal *terminal)
{
    int eighths[TERMINAL_COLUMNS];
    size_t shown = 0;
    for (size_t i = 0; i < bars->count; i++) {
        /* Rounded up, so that a single stray code shows. */
        eighths[i] =
            (int)ceil(bars->counts[i] / bars->tallest * height * EIGHTHS) - (int)level * EIGHTHS;
        if (eighths[i] > 0)
            shown = i + 1;
    }
    terminal_ink(out, terminal, INK_DATA);
    for (size_t column = 0; column < shown * bars->columns_each; column++)
        fputs(bar_glyph(eighths[column / bars->columns_each], terminal), out);
    terminal_ink(out, terminal, INK_PLAIN);
}

static void print_figures(FILE *out, const json_t *histogram, const struct terminal *terminal)
{
    const uint64_t count = report_count_at(histogram, "count");
    const uint64_t clipped =
        report_count_at(histogram, "clipped_low") + report_count_at(histogram, "clipped_high");
    const bool active = strcmp(report_text_at(histogram, "region"), "active") == 0;
    char text[256] = "";
    text_append(text, sizeof text, "%s %srow%s: mean %.1f, sigma %.2f", units_count(count).text,
                active ? "active " : "", units_plural(count), report_number_at(histogram, "mean"),
                report_number_at(histogram, "sigma"));
    if (clipped)
        text_append(text, sizeof text, ", %s clipped", units_count(clipped).text);
    fprintf(out, "%*s", MARGIN_COLUMNS, "");
    terminal_wrap(out, text, MARGIN_COLUMNS, MARGIN_COLUMNS, terminal->columns);
}

void report_text_histogram(FILE *out, const json_t *histogram, unsigned height,
                           const struct terminal *terminal)
{
    const json_t *bins = json_object_get(histogram, "bins");
    if (json_array_size(bins) == 0)
        return;
    const struct bars bars = fit_bars(bins, terminal->columns - 2 * MARGIN_COLUMNS);
    for (unsigned level = height; level-- > 1;) {
        fprintf(out, "%*s", MARGIN_COLUMNS, "");
        print_bars(out, &bars, height, level, terminal);
        fputc('\n', out);
    }
    fprintf(out, "%*.0f ", MARGIN_COLUMNS - 1, report_number_at(histogram, "min"));
    print_bars(out, &bars, height, 0, terminal);
    fprintf(out, " %.0f\n", report_number_at(histogram, "max"));
    print_figures(out, histogram, terminal);
}
