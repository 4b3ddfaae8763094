/* Traces are drawn in braille, two by four dots to a cell; in ASCII a cell is one dot. */
#include "tui/plot.h"

#include "base/mem.h"
#include "base/units.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { Y_AXIS_COLUMNS = 6, X_LABEL_COLUMNS = 8, LOW_PLOT_ROWS = 9, BRAILLE_FIRST = 0x2800 };

struct plot plot_layout(struct pane pane)
{
    struct plot plot = {.below = pane_cut_bottom(&pane, 2), .x = {0, 1}, .y = {0, 1}};
    plot.left = pane_cut_left(&pane, Y_AXIS_COLUMNS);
    plot.area = pane;
    return plot;
}

struct plot_range plot_roomy(struct plot_range values, double span_min)
{
    const double span = values.high - values.low;
    const double margin = MAX(span_min - span, span / 20) / 2;
    const double step = units_round_step((span + 2 * margin) / 16);
    return (struct plot_range){floor((values.low - margin) / step) * step,
                               ceil((values.high + margin) / step) * step};
}

struct plot_number plot_number(double value)
{
    static const char *const prefixes[] = {"", "k", "M", "G", "T", "P"};
    size_t prefix = 0;
    for (; fabs(value) >= 999.5 && prefix + 1 < COUNT_OF(prefixes); prefix++)
        value /= 1000;
    struct plot_number number;
    snprintf(number.text, sizeof number.text, "%.3g%s", value, prefixes[prefix]);
    return number;
}

/* Codes are given in full: 2050 must not become 2.05k. */
static struct plot_number tick_label(double value, double step, struct plot_range range)
{
    if (step >= 1000 && step * 100 > MAX(range.high, -range.low) && range.high >= 10000)
        return plot_number(value);
    struct plot_number number;
    snprintf(number.text, sizeof number.text, "%.*f", (int)MAX(ceil(-log10(step) - 1e-9), 0),
             value + 0.0);
    return number;
}

static int cell_of(double share, int cells)
{
    return (int)MAX(MIN(floor(share * cells), cells), -1);
}

static double share_of(struct plot_range range, double value)
{
    return (value - range.low) / (range.high - range.low);
}

int plot_column(const struct plot *plot, double x)
{
    return cell_of(share_of(plot->x, x), plot->area.columns);
}

/* Counted from the top; both ends of the range lie inside. */
static int dot_row(const struct plot *plot, double y, int dots)
{
    return cell_of((1 - share_of(plot->y, y)) * (1 - 2e-9) + 1e-9, dots);
}

static int plot_row(const struct plot *plot, double y)
{
    return dot_row(plot, y, plot->area.rows);
}

void plot_x_axis(const struct plot *plot, double step_min)
{
    const struct pane below = plot->below;
    const int origin = plot->left.columns;
    for (int column = 0; column < plot->area.columns; column++)
        pane_glyph(below, 0, origin + column, ROLE_BORDER, GLYPH_ACROSS);
    pane_glyph(below, 0, origin - 1, ROLE_BORDER, GLYPH_BOTTOM_LEFT);
    if (!plot->area.columns)
        return;
    const double per_column = (plot->x.high - plot->x.low) / plot->area.columns;
    const double step = units_round_step(MAX(per_column * X_LABEL_COLUMNS, step_min));
    for (int64_t tick = (int64_t)ceil(plot->x.low / step); (double)tick * step < plot->x.high;
         tick++) {
        const int column = origin + plot_column(plot, (double)tick * step);
        const struct plot_number label = tick_label((double)tick * step, step, plot->x);
        const int length = (int)strlen(label.text);
        pane_glyph(below, 0, column, ROLE_BORDER, GLYPH_TICK_DOWN);
        struct pane line = pane_row(below, 1);
        pane_cut_left(&line, MIN(column - length / 2, line.columns - length));
        pane_print(&line, ROLE_DIM, "%s", label.text);
    }
}

static void draw_y_tick(const struct plot *plot, double y, struct plot_number label)
{
    struct pane line = pane_row(plot->left, plot_row(plot, y));
    pane_glyph(pane_cut_right(&line, 1), 0, 0, ROLE_BORDER, GLYPH_TICK_LEFT);
    pane_print_right(&line, ROLE_DIM, "%s", label.text);
}

/* Draws the line, and returns the least step between ticks. */
static double draw_y_line(const struct plot *plot)
{
    for (int row = 0; row < plot->left.rows; row++)
        pane_glyph(plot->left, row, plot->left.columns - 1, ROLE_BORDER, GLYPH_DOWN);
    const int label_rows = plot->area.rows < LOW_PLOT_ROWS ? 1 : 2;
    return (plot->y.high - plot->y.low) * label_rows / MAX(plot->area.rows, 1);
}

void plot_y_axis(const struct plot *plot)
{
    const double step = units_round_step(draw_y_line(plot));
    for (int64_t tick = (int64_t)ceil(plot->y.low / step); (double)tick * step <= plot->y.high;
         tick++)
        draw_y_tick(plot, (double)tick * step, tick_label((double)tick * step, step, plot->y));
}

void plot_y_axis_log(const struct plot *plot)
{
    const int step = (int)ceil(draw_y_line(plot) * 0.75);
    for (int decade = 0; decade <= plot->y.high; decade += step)
        draw_y_tick(plot, decade, plot_number(pow(10, decade)));
}

void plot_level(const struct plot *plot, double y, enum role role)
{
    struct pane line = pane_row(plot->area, plot_row(plot, y));
    pane_fill(line, role, palette_glyph(line.palette, GLYPH_DASH_ACROSS));
}

void plot_marker(const struct plot *plot, int column, enum role role)
{
    for (int row = 0; row < plot->area.rows; row++)
        pane_glyph(plot->area, row, column, role, GLYPH_DASH_DOWN);
    if (column >= 0 && column < plot->area.columns)
        pane_glyph(plot->below, 0, plot->left.columns + column, role, GLYPH_POINTER);
}

void plot_bar(const struct plot *plot, int column, double share, enum role role)
{
    const struct pane area = plot->area;
    int eighths = share > 0 ? (int)MAX(round(MIN(share, 1) * area.rows * 8), 1) : 0;
    for (int up = 0; eighths > 0; up++, eighths -= 8)
        pane_put(area, area.rows - 1 - up, column,
                 role == ROLE_RAMP ? palette_ramp((up + 0.5) / MAX(area.rows, 1)) : role,
                 palette_block(area.palette, MIN(eighths, 8)));
}

/* The range of the values from `first` to before `end`, and the role that most needs to show. */
static bool gather(const struct plot_series *trace, size_t first, size_t end,
                   struct plot_range *values, enum role *role)
{
    bool any = false;
    for (size_t i = first; i < end; i++) {
        const struct plot_point point = trace->at(trace->context, i);
        if (!point.known)
            continue;
        const struct plot_range one = point.values;
        *values =
            any ? (struct plot_range){MIN(values->low, one.low), MAX(values->high, one.high)} : one;
        if (*role == ROLE_TRACE)
            *role = point.role;
        any = true;
    }
    return any;
}

bool plot_trace_range(const struct plot_series *trace, struct plot_range *values)
{
    enum role role = ROLE_TRACE;
    return gather(trace, 0, trace->count, values, &role);
}

/* A column of dots, from `top` to `bottom`; none where top is the greater. */
struct stroke {
    int top, bottom;
};

static struct stroke next_stroke(const struct plot *plot, const struct plot_series *trace, int dot,
                                 struct stroke *before, enum role *role)
{
    const bool fine = plot->area.palette->unicode;
    const size_t dots = (size_t)plot->area.columns * (fine ? 2 : 1);
    const size_t first = (size_t)dot * trace->count / dots;
    const size_t end = MAX((size_t)(dot + 1) * trace->count / dots, first + 1);
    struct plot_range values;
    if (!gather(trace, first, end, &values, role))
        return *before = (struct stroke){1, 0};

    const int height = plot->area.rows * (fine ? 4 : 1);
    const struct stroke own = {dot_row(plot, values.high, height),
                               dot_row(plot, values.low, height)};
    struct stroke joined = own;
    if (before->top <= before->bottom)
        joined =
            (struct stroke){MIN(own.top, before->bottom + 1), MAX(own.bottom, before->top - 1)};
    *before = own;
    return joined;
}

static wchar_t braille(const struct stroke strokes[2], int row)
{
    static const unsigned char bits[2][4] = {{0x01, 0x02, 0x04, 0x40}, {0x08, 0x10, 0x20, 0x80}};
    int dots = 0;
    for (int side = 0; side < 2; side++)
        for (int dot = 0; dot < 4; dot++)
            if (row * 4 + dot >= strokes[side].top && row * 4 + dot <= strokes[side].bottom)
                dots |= bits[side][dot];
    return dots ? BRAILLE_FIRST + dots : 0;
}

void plot_trace(const struct plot *plot, const struct plot_series *trace)
{
    const struct pane area = plot->area;
    const int sides = area.palette->unicode ? 2 : 1;
    struct stroke before = {1, 0};
    for (int column = 0; column < area.columns && trace->count; column++) {
        struct stroke strokes[2];
        enum role role = ROLE_TRACE;
        for (int side = 0; side < sides; side++)
            strokes[side] = next_stroke(plot, trace, column * sides + side, &before, &role);
        for (int row = 0; row < area.rows; row++) {
            const bool inside = row >= strokes[0].top && row <= strokes[0].bottom;
            const wchar_t dots = sides == 2 ? braille(strokes, row) : inside ? L'*' : 0;
            if (dots)
                pane_put(area, row, column, role, dots);
        }
    }
}
