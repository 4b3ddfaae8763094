/* The black level over the whole run, or over the last minute. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "tui/plot.h"

#include <math.h>
#include <stdio.h>

enum { LSB_MIN = 12, MINUTE_BINS = 120 };

static struct plot_point trend_at(const void *context, size_t index)
{
    const double mean_lsb = ((const struct black_trend *)context)->points[index].mean_lsb;
    return (struct plot_point){true, {mean_lsb, mean_lsb}, ROLE_TRACE};
}

static struct plot_point spread_at(const void *context, size_t index)
{
    const struct black_trend *trend = context;
    const struct plot_range spread = {trend->points[index].min_lsb, trend->points[index].max_lsb};
    return (struct plot_point){true, spread, ROLE_BORDER};
}

static struct plot_point bin_at(const void *context, size_t index)
{
    const struct plot_range bin = ((const struct plot_range *)context)[index];
    return (struct plot_point){bin.low <= bin.high, bin, ROLE_TRACE};
}

static void sort_into_bins(const struct snapshot *snapshot, struct plot_range bins[MINUTE_BINS])
{
    const struct black_history *history = &snapshot->last_minute;
    for (size_t i = 0; i < MINUTE_BINS; i++)
        bins[i] = (struct plot_range){INFINITY, -INFINITY};
    for (size_t i = 0; i < MIN(history->count, BLACK_HISTORY_POINTS); i++) {
        const double age = (snapshot->taken_s - history->points[i].time_s) / BLACK_HISTORY_S;
        const double level = history->points[i].mean_lsb;
        if (age >= 1)
            continue;
        struct plot_range *bin = &bins[MINUTE_BINS - 1 - (size_t)(age * MINUTE_BINS)];
        *bin = (struct plot_range){MIN(bin->low, level), MAX(bin->high, level)};
    }
}

static void draw_figures(struct pane line, const struct snapshot *snapshot,
                         struct plot_range levels)
{
    const struct black_history *history = &snapshot->last_minute;
    if (snapshot->live && history->count)
        pane_field(&line, "now", ROLE_STRONG, "%.2f",
                   history->points[(history->count - 1) % BLACK_HISTORY_POINTS].mean_lsb);
    pane_field(&line, "lowest", ROLE_STRONG, "%.2f", levels.low);
    pane_field(&line, "highest", ROLE_STRONG, "%.2f", levels.high);
    if (snapshot->results.clamp_lsb != CHIP_UNSTATED)
        pane_field(&line, "clamp", ROLE_BLACK, "%d", snapshot->results.clamp_lsb);
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    pane = pane_box(pane, "black level", state->recent ? "LSB by second" : "LSB by row");
    const struct black_trend *trend = &snapshot->results.black;
    struct plot_range bins[MINUTE_BINS];
    sort_into_bins(snapshot, bins);
    const struct plot_series means = state->recent
                                         ? (struct plot_series){bins, MINUTE_BINS, bin_at}
                                         : (struct plot_series){trend, trend->count, trend_at};
    const struct plot_series spread = {trend, state->recent ? 0 : trend->count, spread_at};

    view_check_line(&pane, snapshot, "clamp-level");
    struct plot_range levels;
    if (!plot_trace_range(&means, &levels)) {
        pane_notice(pane, "no black windows: they take OBP, outside blanking");
        return;
    }
    draw_figures(pane_cut_top(&pane, 1), snapshot, levels);
    plot_trace_range(&spread, &levels);
    const int clamp_lsb = snapshot->results.clamp_lsb;
    if (clamp_lsb != CHIP_UNSTATED)
        levels = (struct plot_range){MIN(levels.low, clamp_lsb), MAX(levels.high, clamp_lsb)};

    struct plot plot = plot_layout(pane);
    plot.y = plot_roomy(levels, LSB_MIN);
    plot.x = (struct plot_range){-BLACK_HISTORY_S, 0.01};
    if (!state->recent)
        plot.x = (struct plot_range){(double)trend->points[0].row,
                                     (double)trend->points[trend->count - 1].row + 1};
    plot_x_axis(&plot, 1);
    plot_y_axis(&plot);
    if (pane.palette->depth != DEPTH_MONO)
        plot_trace(&plot, &spread);
    if (clamp_lsb != CHIP_UNSTATED)
        plot_level(&plot, clamp_lsb, ROLE_BLACK);
    plot_trace(&plot, &means);
}

static void take_key(struct view_state *state, int key)
{
    if (key == 't')
        state->recent = !state->recent;
}

const struct view view_black = {"Black", "Black", "t whole run or last minute|r reset|p pause",
                                draw, .key = take_key};
