/* Axes, bars and traces. */
#ifndef TUI_PLOT_H
#define TUI_PLOT_H

#include "tui/pane.h"

#include <stddef.h>

struct plot_range {
    double low, high;
};

struct plot {
    struct pane area;
    struct pane left, below; /* for the axes */
    struct plot_range x, y;
};

/* Room for an axis at the left and one below. Set the ranges before drawing. */
struct plot plot_layout(struct pane pane);

/* `values` with a margin, at least `span_min` wide, and on round numbers so that it holds still. */
struct plot_range plot_roomy(struct plot_range values, double span_min);

/* Three digits and a prefix, for axes and rates: "1.5k", "36M". */
struct plot_number {
    char text[16];
};
struct plot_number plot_number(double value);

void plot_x_axis(const struct plot *plot, double step_min);
void plot_y_axis(const struct plot *plot);
/* For a y range that is in decades. */
void plot_y_axis_log(const struct plot *plot);

/* The cell that a value falls in, which may lie outside the area. */
int plot_column(const struct plot *plot, double x);

/* Dashed lines across the area. */
void plot_level(const struct plot *plot, double y, enum role role);
void plot_marker(const struct plot *plot, int column, enum role role);

/* A bar of `share` of the height, always visible unless 0. ROLE_RAMP shades it by height. */
void plot_bar(const struct plot *plot, int column, double share, enum role role);

struct plot_point {
    bool known;
    struct plot_range values;
    enum role role; /* any other shows in preference to ROLE_TRACE */
};

/* Values spread evenly over the width. Where many share a dot, their whole range is drawn. */
struct plot_series {
    const void *context;
    size_t count;
    struct plot_point (*at)(const void *context, size_t index);
};

/* False if there is no value at all. */
bool plot_trace_range(const struct plot_series *trace, struct plot_range *values);
void plot_trace(const struct plot *plot, const struct plot_series *trace);

#endif
