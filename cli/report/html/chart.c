#include "cli/report/html/chart.h"

#include "base/units.h"

#include <math.h>

enum { WIDTH = 520, WIDE_WIDTH = 1100, HEIGHT = 250, LEFT = 46, RIGHT = 10, TOP = 24, BOTTOM = 38 };
enum { TICK_PIXELS_X = 64, TICK_PIXELS_Y = 30 };

static int right_edge(const struct chart *chart)
{
    return (chart->is_wide ? WIDE_WIDTH : WIDTH) - RIGHT;
}

static double share_of(const struct chart_axis *axis, double value)
{
    return fmin(fmax((value - axis->min) / (axis->max - axis->min), 0), 1);
}

static double pixel_x(const struct chart *chart, double x)
{
    return LEFT + share_of(&chart->x, x) * (right_edge(chart) - LEFT);
}

static double pixel_y(const struct chart *chart, double y)
{
    return HEIGHT - BOTTOM - share_of(&chart->y, y) * (HEIGHT - BOTTOM - TOP);
}

static double tick_step(const struct chart_axis *axis, double ticks_max)
{
    const double least = fmax((axis->max - axis->min) / ticks_max, axis->is_whole || axis->is_log);
    return units_round_step(least);
}

static void print_tick_text(FILE *out, const struct chart_axis *axis, double tick)
{
    const double value = axis->is_log ? pow(10, tick) : tick;
    const double size = axis->is_log ? value : axis->max >= 1e5 ? fabs(value) : 0;
    if (size >= 1e9)
        fprintf(out, "%gG", value / 1e9);
    else if (size >= 1e6)
        fprintf(out, "%gM", value / 1e6);
    else if (size >= 1e3)
        fprintf(out, "%gk", value / 1e3);
    else
        fprintf(out, "%g", value);
    fputs("</text>", out);
}

static void print_scale(const struct chart *chart, bool is_x)
{
    const struct chart_axis *axis = is_x ? &chart->x : &chart->y;
    const double step = tick_step(axis, is_x ? (double)(right_edge(chart) - LEFT) / TICK_PIXELS_X
                                             : (double)(HEIGHT - TOP - BOTTOM) / TICK_PIXELS_Y);
    for (long i = lround(ceil(axis->min / step)); (double)i * step <= axis->max; i++) {
        const double tick = (double)i * step;
        const double at = is_x ? pixel_x(chart, tick) : pixel_y(chart, tick);
        if (is_x)
            fprintf(chart->out,
                    "<path class=\"grid\" d=\"M%.1f %dV%d\"/><text x=\"%.1f\" y=\"%d\" "
                    "text-anchor=\"middle\">",
                    at, TOP, HEIGHT - BOTTOM, at, HEIGHT - BOTTOM + 16);
        else
            fprintf(chart->out,
                    "<path class=\"grid\" d=\"M%d %.1fH%d\"/><text x=\"%d\" y=\"%.1f\" "
                    "text-anchor=\"end\">",
                    LEFT, at, right_edge(chart), LEFT - 7, at + 4);
        print_tick_text(chart->out, axis, tick);
    }
}

void chart_open(const struct chart *chart, const char *title)
{
    fprintf(chart->out, "\n<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">",
            right_edge(chart) + RIGHT, HEIGHT, title);
    print_scale(chart, true);
    fprintf(chart->out, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>",
            (LEFT + right_edge(chart)) / 2, HEIGHT - 3, chart->x.title);
    if (chart->y.title) {
        print_scale(chart, false);
        fprintf(chart->out, "<text x=\"%d\" y=\"%d\" text-anchor=\"end\">%s</text>", LEFT - 7,
                TOP - 11, chart->y.title);
    }
    fprintf(chart->out, "<path class=\"axis\" d=\"M%d %dV%dH%d\"/>\n", LEFT, TOP, HEIGHT - BOTTOM,
            right_edge(chart));
}

void chart_close(const struct chart *chart)
{
    fputs("</svg>", chart->out);
}

/* The values from `first` on that share a pixel's width. */
struct chart_column {
    size_t end;
    double left, right, low, high; /* `low` and `high` are NAN if all the values are */
};

static struct chart_column column_at(const struct chart *chart, struct chart_series series,
                                     size_t first)
{
    const double start = series.first - series.step / 2;
    struct chart_column column = {first, pixel_x(chart, start + (double)first * series.step), 0,
                                  NAN, NAN};
    do {
        column.low = fmin(column.low, series.values[column.end]);
        column.high = fmax(column.high, series.values[column.end++]);
        column.right = pixel_x(chart, start + (double)column.end * series.step);
    } while (column.end < series.count && column.right < column.left + 0.9);
    return column;
}

void chart_line(const struct chart *chart, struct chart_series series, const char *ink)
{
    fprintf(chart->out, "<path class=\"line %s\" d=\"", ink);
    bool is_drawing = false;
    for (size_t i = 0; i < series.count;) {
        const struct chart_column column = column_at(chart, series, i);
        if (!isnan(column.high))
            fprintf(chart->out, "%c%.1f %.1fV%.1f", is_drawing ? 'L' : 'M',
                    (column.left + column.right) / 2, pixel_y(chart, column.low),
                    pixel_y(chart, column.high));
        is_drawing = !isnan(column.high);
        i = column.end;
    }
    fputs("\"/>\n", chart->out);
}

void chart_bars(const struct chart *chart, struct chart_series series, const char *ink)
{
    for (int pass = 0; pass < 2; pass++) {
        fprintf(chart->out, "<path class=\"%s %s\" d=\"", pass ? "line" : "area", ink);
        bool is_drawing = false;
        for (size_t i = 0; i < series.count;) {
            const struct chart_column column = column_at(chart, series, i);
            const bool has_bar = !isnan(column.high);
            if (has_bar && !is_drawing)
                fprintf(chart->out, "M%.1f %d", column.left, HEIGHT - BOTTOM);
            if (has_bar)
                fprintf(chart->out, "V%.1fH%.1f", pixel_y(chart, column.high), column.right);
            if (has_bar ? column.end == series.count : is_drawing)
                fprintf(chart->out, "V%d", HEIGHT - BOTTOM);
            is_drawing = has_bar;
            i = column.end;
        }
        fputs("\"/>\n", chart->out);
    }
}

void chart_box(const struct chart *chart, struct chart_box box, const char *ink, double opacity)
{
    const double left = pixel_x(chart, box.left), right = pixel_x(chart, box.right);
    if (right <= left)
        return;
    fprintf(chart->out, "<path class=\"%s %s\" d=\"M%.1f %.1fH%.1fV%.1fH%.1fz\"",
            opacity > 0 ? "cell" : "area", ink, left, pixel_y(chart, box.top), right,
            pixel_y(chart, box.bottom), left);
    if (opacity > 0)
        fprintf(chart->out, " opacity=\"%.2f\"", opacity);
    fputs("/>", chart->out);
}

static void print_tag(const struct chart *chart, double x, double y, const char *ink,
                      const char *label)
{
    const double room = 30;
    fprintf(chart->out, "<text class=\"tag %s\" x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\">%s</text>",
            ink, x, y - 6,
            x < LEFT + room                ? "start"
            : x > right_edge(chart) - room ? "end"
                                           : "middle",
            label);
}

void chart_level(const struct chart *chart, double y, const char *ink, const char *label)
{
    if (!(y >= chart->y.min && y <= chart->y.max))
        return;
    fprintf(chart->out, "<path class=\"rule %s\" d=\"M%d %.1fH%d\"/>", ink, LEFT, pixel_y(chart, y),
            right_edge(chart));
    print_tag(chart, right_edge(chart), pixel_y(chart, y), ink, label);
}

void chart_marker(const struct chart *chart, double x, const char *ink, const char *label)
{
    if (!(x >= chart->x.min && x <= chart->x.max))
        return;
    fprintf(chart->out, "<path class=\"rule %s\" d=\"M%.1f %dV%d\"/>", ink, pixel_x(chart, x), TOP,
            HEIGHT - BOTTOM);
    print_tag(chart, pixel_x(chart, x), TOP, ink, label);
}

void chart_tag(const struct chart *chart, double x, double y, const char *ink, const char *label)
{
    print_tag(chart, pixel_x(chart, x), pixel_y(chart, y), ink, label);
}

void chart_row_name(const struct chart *chart, double y, const char *name)
{
    fprintf(chart->out, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>", LEFT - 7,
            pixel_y(chart, y) + 4, name);
}
