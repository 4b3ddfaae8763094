/* The histogram: which rows it counts, zoom and pan down to single codes, and a cursor. */
#include "tui/views/view.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/units.h"
#include "tui/plot.h"

#include <curses.h>
#include <math.h>
#include <stdlib.h>

enum { BAR_COLUMNS_MAX = 8, FIT_CODES_MIN = 16 };
static const double LOG_FOOT = -0.3; /* in decades, so that a count of one has a bar */

static const struct choice {
    const char *name;
    unsigned set;
} row_choices[] = {{"all rows", REGIONS_ALL},
                   {"active rows", 1 << REGION_ACTIVE},
                   {"black rows", 1 << REGION_BLACK},
                   {"blanked rows", 1 << REGION_BLANK}},
  lane_choices[] = {{"", LANES_BOTH}, {", even lane", 1}, {", odd lane", 2}};

struct counts {
    uint64_t *of_code;
    int codes;
    struct code_stats stats;
};

static int divide_up(int a, int b)
{
    return (a + b - 1) / b;
}

static int shown_codes(const struct view_state *state)
{
    return state->bars * state->bar_codes;
}

/* The occupied codes, widened to round numbers so that live noise does not shake the axis. */
static void follow_data(struct view_state *state, const struct counts *counts, int columns)
{
    int low = 0, high = counts->codes;
    if (counts->stats.count) {
        int step_codes = FIT_CODES_MIN / 2;
        while (step_codes * 8 < (int)(counts->stats.max - counts->stats.min))
            step_codes *= 2;
        low = MAX(((int)counts->stats.min - step_codes / 4) / step_codes * step_codes, 0);
        high = MIN(divide_up((int)counts->stats.max + 1 + step_codes / 4, step_codes) * step_codes,
                   high);
    }
    const int codes = MAX(high - low, 1);
    state->bar_codes = MAX(divide_up(codes, columns), 1);
    state->bar_columns = MAX(MIN(columns / codes, BAR_COLUMNS_MAX), 1);
    const int spare_codes = columns / state->bar_columns * state->bar_codes - codes;
    state->first_code = low - spare_codes / 2;
}

static void settle(struct view_state *state, const struct counts *counts, int columns)
{
    state->peak_code = counts->stats.count ? (int)counts->stats.mode : 0;
    if (!state->has_cursor)
        state->cursor_code = state->peak_code;
    if (!state->zoomed || !state->bar_codes)
        follow_data(state, counts, columns);
    state->bar_codes = MAX(MIN(state->bar_codes, divide_up(counts->codes, columns)), 1);
    state->bars = MAX(columns / state->bar_columns, 1);
    state->cursor_code = MAX(MIN(state->cursor_code, counts->codes - 1), 0);

    const int shown = shown_codes(state);
    if (state->zoomed && state->cursor_code < state->first_code)
        state->first_code = state->cursor_code;
    if (state->zoomed && state->cursor_code >= state->first_code + shown)
        state->first_code +=
            divide_up(state->cursor_code + 1 - state->first_code - shown, state->bar_codes) *
            state->bar_codes;
    state->first_code = MAX(MIN(state->first_code, counts->codes - shown), 0);
}

static uint64_t bar_count(const struct view_state *state, const struct counts *counts, int bar)
{
    const int first = state->first_code + bar * state->bar_codes;
    uint64_t count = 0;
    for (int code = first; code < MIN(first + state->bar_codes, counts->codes); code++)
        count += counts->of_code[code];
    return count;
}

static int cursor_bar(const struct view_state *state)
{
    return (state->cursor_code - state->first_code) / state->bar_codes;
}

static void draw_bars(struct plot plot, const struct view_state *state, const struct counts *counts,
                      int clamp_lsb)
{
    uint64_t tallest = 1;
    for (int bar = 0; bar < state->bars; bar++)
        tallest = MAX(tallest, bar_count(state, counts, bar));
    const int columns =
        MIN(state->bars, divide_up(counts->codes, state->bar_codes)) * state->bar_columns;
    pane_cut_right(&plot.area, plot.area.columns - columns);
    plot.x.low = state->first_code - 0.5;
    plot.x.high = plot.x.low + (double)columns * state->bar_codes / state->bar_columns;
    plot.y = state->linear ? (struct plot_range){0, MAX((double)tallest * 1.02, 10)}
                           : (struct plot_range){LOG_FOOT, MAX(log10((double)tallest) + 0.05, 1)};
    plot_x_axis(&plot, 1);
    (state->linear ? plot_y_axis : plot_y_axis_log)(&plot);
    if (clamp_lsb != CHIP_UNSTATED)
        plot_marker(&plot, plot_column(&plot, clamp_lsb), ROLE_BLACK);
    if (state->has_cursor)
        plot_marker(&plot, plot_column(&plot, state->cursor_code), ROLE_CURSOR);

    const int filled_columns = state->bar_columns - (state->bar_columns > 2);
    for (int bar = 0; bar < state->bars; bar++) {
        const double count = (double)bar_count(state, counts, bar);
        const double height = state->linear ? count : count ? log10(count) : LOG_FOOT;
        const bool chosen = state->has_cursor && bar == cursor_bar(state);
        for (int column = 0; column < filled_columns; column++)
            plot_bar(&plot, bar * state->bar_columns + column,
                     (height - plot.y.low) / (plot.y.high - plot.y.low),
                     chosen ? ROLE_CURSOR : ROLE_RAMP);
    }
}

static void draw_cursor(struct pane *line, const struct view_state *state,
                        const struct counts *counts)
{
    const int first = state->first_code + cursor_bar(state) * state->bar_codes;
    const uint64_t count = bar_count(state, counts, cursor_bar(state));
    if (state->bar_codes == 1)
        pane_field(line, "code", ROLE_CURSOR, "%d", first);
    else
        pane_field(line, "codes", ROLE_CURSOR, "%d-%d", first,
                   MIN(first + state->bar_codes, counts->codes) - 1);
    pane_field(line, "count", ROLE_CURSOR, "%s", units_count(count).text);
}

static void draw_figures(struct pane pane, const struct view_state *state,
                         const struct counts *counts, int clamp_lsb)
{
    const struct code_stats *stats = &counts->stats;
    struct pane line = pane_row(pane, 0);
    pane_field(&line, "mean", ROLE_STRONG, "%.1f", stats->mean);
    pane_field(&line, "sigma", ROLE_STRONG, "%.*f", stats->sigma < 100 ? 2 : 1, stats->sigma);
    pane_field(&line, "min", ROLE_STRONG, "%u", stats->min);
    pane_field(&line, "max", ROLE_STRONG, "%u", stats->max);
    pane_field(&line, "rows", ROLE_STRONG, "%s", units_count(stats->count).text);

    line = pane_row(pane, 1);
    if (state->has_cursor)
        draw_cursor(&line, state, counts);
    pane_field(&line, "clipped",
               stats->clipped_low || stats->clipped_high ? ROLE_WARN : ROLE_STRONG,
               "%s low, %s high", plot_number((double)stats->clipped_low).text,
               plot_number((double)stats->clipped_high).text);
    if (clamp_lsb != CHIP_UNSTATED)
        pane_field(&line, "clamp", ROLE_BLACK, "%d", clamp_lsb);
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    const struct choice *rows = &row_choices[state->rows_choice];
    const struct choice *lanes = &lane_choices[state->lanes_choice];
    char note[80];
    snprintf(note, sizeof note, "%s%s%s, %s", rows->name, lanes->name,
             state->recent ? ", last second" : "", state->linear ? "linear" : "log");
    pane = pane_box(pane, "histogram", note);

    const struct histogram *histogram =
        state->recent ? &snapshot->last_second : &snapshot->results.histogram;
    struct counts counts = {
        mem_zeroed(histogram->codes, sizeof(uint64_t)), (int)histogram->codes, {0}};
    histogram_select(histogram, rows->set, lanes->set, counts.of_code);
    counts.stats = histogram_stats(counts.of_code, histogram->codes);

    const struct pane figures = pane_cut_top(&pane, 2);
    const struct plot plot = plot_layout(pane);
    settle(state, &counts, MAX(plot.area.columns, 1));
    if (counts.stats.count) {
        draw_figures(figures, state, &counts, snapshot->results.clamp_lsb);
        draw_bars(plot, state, &counts, snapshot->results.clamp_lsb);
    } else {
        pane_notice(pane, "no such rows with a known code");
    }
    free(counts.of_code);
}

static void zoom(struct view_state *state, bool in)
{
    const int columns = state->bars * state->bar_columns;
    if (in && state->bar_codes > 1)
        state->bar_codes /= 2;
    else if (in)
        state->bar_columns = MIN(state->bar_columns * 2, BAR_COLUMNS_MAX);
    else if (state->bar_columns > 1)
        state->bar_columns /= 2;
    else
        state->bar_codes *= 2;
    state->bars = MAX(columns / state->bar_columns, 1);
    state->first_code = state->cursor_code - state->bars / 2 * state->bar_codes;
}

/* False for a key that moves nothing. */
static bool move_by_key(struct view_state *state, int key)
{
    const int page_codes = (state->bars + 1) / 2 * state->bar_codes;
    if (key == '+' || key == '=' || key == KEY_UP || key == '-' || key == KEY_DOWN) {
        zoom(state, key != '-' && key != KEY_DOWN);
    } else if (key == KEY_LEFT || key == KEY_RIGHT) {
        state->cursor_code += key == KEY_LEFT ? -state->bar_codes : state->bar_codes;
    } else if (key == KEY_PPAGE || key == '[' || key == KEY_NPAGE || key == ']') {
        const int step_codes = key == KEY_PPAGE || key == '[' ? -page_codes : page_codes;
        state->first_code += step_codes;
        state->cursor_code += step_codes;
    } else if (key == KEY_HOME || key == KEY_END) {
        state->cursor_code = key == KEY_HOME ? 0 : UINT16_MAX;
    } else if (key == 'm') {
        state->cursor_code = state->peak_code;
    } else {
        return false;
    }
    return true;
}

static void take_key(struct view_state *state, int key)
{
    if (key == 'l')
        state->linear = !state->linear;
    else if (key == 't')
        state->recent = !state->recent;
    else if (key == 'g')
        state->rows_choice = (state->rows_choice + 1) % COUNT_OF(row_choices);
    else if (key == 'e')
        state->lanes_choice = (state->lanes_choice + 1) % COUNT_OF(lane_choices);
    else if (key == 'a')
        state->zoomed = state->has_cursor = false;
    else if (state->bar_codes && move_by_key(state, key))
        state->zoomed = state->has_cursor = true;
}

const struct view view_histogram = {
    "Histogram", "Hist", "+/- zoom|arrows cursor|a fit|l log|g rows|e lane|t time|[/] pan|m peak",
    draw, .key = take_key};
