/* Charts as inline SVG. An `ink` is a class of the page's style sheet. */
#ifndef CLI_REPORT_HTML_CHART_H
#define CLI_REPORT_HTML_CHART_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

struct chart_axis {
    double min, max;
    const char *title; /* NULL: no scale either */
    bool is_whole;     /* ticks at whole numbers only */
    bool is_log;       /* values are powers of ten */
};

struct chart {
    FILE *out;
    struct chart_axis x, y;
    bool is_wide;
};

/* `title` is for those who cannot see it. Both axes must span something. */
void chart_open(const struct chart *chart, const char *title);
void chart_close(const struct chart *chart);

/* Values at x = first, first + step, ...; NAN leaves a gap. */
struct chart_series {
    const double *values;
    size_t count;
    double first, step;
};

/* A line that keeps every peak, however many values share a pixel. */
void chart_line(const struct chart *chart, struct chart_series series, const char *ink);

/* Bars from the bottom, each as high as the highest value in it. */
void chart_bars(const struct chart *chart, struct chart_series series, const char *ink);

/* A box, cut to the chart. An `opacity` of 0 gives a light tint. */
struct chart_box {
    double left, right, bottom, top;
};
void chart_box(const struct chart *chart, struct chart_box box, const char *ink, double opacity);

/* Dashed lines across and up the chart, if they lie on it. `label` is our own text. */
void chart_level(const struct chart *chart, double y, const char *ink, const char *label);
void chart_marker(const struct chart *chart, double x, const char *ink, const char *label);

/* Names a point, and a row of a chart with no vertical scale. */
void chart_tag(const struct chart *chart, double x, double y, const char *ink, const char *label);
void chart_row_name(const struct chart *chart, double y, const char *name);

#endif
