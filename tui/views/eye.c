/* The eye: when in the clock period the data lines move, and where the bus is read. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "tui/plot.h"

#include <math.h>

enum { BARS_ROWS_MIN = 5 };

/* The picture runs from half a period before the active edge to a whole period after it. */
static const struct plot_range PERIODS = {-0.5, 1};

/* The share of the busiest bin that the bins under a column come to. */
static double moves_at(const uint64_t moves[EYE_BINS], int column, int columns)
{
    uint64_t busiest = 1, here = 0;
    for (size_t bin = 0; bin < EYE_BINS; bin++)
        busiest = MAX(busiest, moves[bin]);
    const double bins_per_column = (PERIODS.high - PERIODS.low) * EYE_BINS / columns;
    const double start = (PERIODS.low + 1) * EYE_BINS + column * bins_per_column;
    const size_t first = (size_t)start;
    for (size_t bin = first; bin <= (size_t)(start + bins_per_column); bin++)
        here = MAX(here, moves[bin % EYE_BINS]);
    return (double)here / (double)busiest;
}

static void draw_data_line(struct pane line, const struct plot *plot, const struct eye *eye,
                           unsigned bit)
{
    struct pane label = pane_cut_left(&line, plot->left.columns);
    pane_print_right(&label, ROLE_DIM, "D%u ", bit);
    for (int column = 0; column < line.columns; column++) {
        const double share = moves_at(eye->line_moves[bit], column, line.columns);
        if (share > 0)
            pane_put(line, 0, column, palette_ramp(share),
                     palette_block(line.palette, 1 + (int)(share * 6)));
    }
}

static void draw_legend(struct pane line, const struct results *results, double unit)
{
    const struct eye *eye = &results->totals.eye;
    const char *name = results->tick_s > 0 ? "ns" : "samples";
    pane_field(&line, "clock edge at", ROLE_BLANK, "0");
    pane_field(&line, "read at", ROLE_CURSOR, "%.1f %s", (double)results->phase_ticks * unit, name);
    if (eye->found)
        pane_field(&line, "open", ROLE_PASS, "%.1f %s", eye->open_ticks * unit, name);
    pane_field(&line, "period", ROLE_STRONG, "%.1f %s", eye->period_ticks * unit, name);
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    (void)state;
    const struct results *results = &snapshot->results;
    const struct eye *eye = &results->totals.eye;
    pane = pane_box(pane, "eye", "when the data lines move");
    view_check_line(&pane, snapshot, "eye");
    if (!eye->total || eye->period_ticks <= 0) {
        pane_notice(pane, "no eye to show: it takes a regular clock among the channels, sampled "
                          "several times a period, and data that moves");
        return;
    }
    const double unit = results->tick_s > 0 ? results->tick_s * 1e9 : 1;
    draw_legend(pane_cut_top(&pane, 1), results, unit);

    const int bits = (int)results->bits;
    const struct pane lines = pane_cut_bottom(&pane, pane.rows >= bits + BARS_ROWS_MIN ? bits : 0);
    struct plot plot = plot_layout(pane);
    const double period = eye->period_ticks * unit;
    plot.x = (struct plot_range){PERIODS.low * period, PERIODS.high * period};
    plot_x_axis(&plot, 0);
    for (int column = 0; eye->found && column < plot.area.columns; column++) {
        const double x =
            plot.x.low + (column + 0.5) * (plot.x.high - plot.x.low) / plot.area.columns;
        if (fabs(remainder(x - eye->centre_ticks * unit, period)) <= eye->open_ticks * unit / 2)
            pane_put(plot.area, plot.area.rows - 1, column, ROLE_PASS, L'=');
    }
    plot_marker(&plot, plot_column(&plot, 0), ROLE_BLANK);
    plot_marker(&plot, plot_column(&plot, (double)results->phase_ticks * unit), ROLE_CURSOR);
    for (int column = 0; column < plot.area.columns; column++)
        plot_bar(&plot, column, moves_at(eye->moves, column, plot.area.columns), ROLE_RAMP);
    struct pane label = pane_row(plot.left, plot.left.rows - 1);
    pane_print_right(&label, ROLE_DIM, "all ");
    for (int row = 0; row < lines.rows; row++)
        draw_data_line(pane_row(lines, row), &plot, eye, (unsigned)(bits - 1 - row));
}

const struct view view_eye = {"Eye", "Eye", "p pause", .draw = draw};
