/* One line as a waveform, with its control pins below it. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "base/units.h"
#include "tui/plot.h"

#include <curses.h>

enum { SHOWN_ROWS_MIN = 16, CODES_MIN = 16 };

struct shown_rows {
    const struct waveform_row *rows;
    size_t count;
};

static const char *pin_name(const struct snapshot *snapshot, enum pin pin)
{
    const char *name = snapshot->pin_names[pin];
    return name ? name : pin == PIN_OBP ? "OBP" : "PBLK";
}

static struct plot_point code_at(const void *context, size_t index)
{
    const struct waveform_row *row = &((const struct shown_rows *)context)->rows[index];
    const enum role role = row->region == REGION_BLACK   ? ROLE_BLACK
                           : row->region == REGION_BLANK ? ROLE_BLANK
                                                         : ROLE_TRACE;
    return (struct plot_point){row->known, {row->code, row->code}, role};
}

static void draw_pin(struct pane line, const struct plot *plot, const struct shown_rows *stretch,
                     const char *name, enum pin pin)
{
    const enum role role = pin == PIN_OBP ? ROLE_BLACK : ROLE_BLANK;
    struct pane label = pane_cut_left(&line, plot->left.columns);
    pane_cut_right(&label, 1);
    pane_print_right(&label, role, "%s", name);
    const size_t columns = (size_t)line.columns;
    for (size_t column = 0; column < columns; column++) {
        const size_t first = column * stretch->count / columns;
        bool active = false;
        for (size_t i = first; i < MAX((column + 1) * stretch->count / columns, first + 1); i++)
            active |= pin_in(stretch->rows[i].active, pin);
        pane_put(line, 0, (int)column, active ? role : ROLE_BORDER,
                 active ? palette_glyph(line.palette, GLYPH_PULSE)
                        : palette_block(line.palette, 1));
    }
}

static struct shown_rows choose_stretch(const struct waveform *waveform, struct view_state *state)
{
    while (state->line_zoom && waveform->count >> state->line_zoom < SHOWN_ROWS_MIN)
        state->line_zoom--;
    const size_t count = waveform->count >> state->line_zoom;
    state->line_start = MAX(MIN(state->line_start, 1 - 1.0 / (1u << state->line_zoom)), 0);
    return (struct shown_rows){
        waveform->rows + (size_t)(state->line_start * (double)waveform->count), count};
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    const struct waveform *waveform = &snapshot->waveform;
    char note[96];
    snprintf(note, sizeof note, "%s rows from %s%srow %s", units_count(waveform->count).text,
             waveform->triggered ? pin_name(snapshot, waveform->trigger) : "",
             waveform->triggered ? " at " : "", units_count(waveform->first_row).text);
    pane = pane_box(pane, "line", waveform->count ? note : "");

    const struct shown_rows stretch = choose_stretch(waveform, state);
    const struct plot_series trace = {&stretch, stretch.count, code_at};
    struct plot_range codes;
    if (!plot_trace_range(&trace, &codes)) {
        pane_notice(pane, "no row here has a known code");
        return;
    }
    const struct pane pblk = pane_cut_bottom(&pane, pin_in(snapshot->pins, PIN_PBLK));
    const struct pane obp = pane_cut_bottom(&pane, pin_in(snapshot->pins, PIN_OBP));
    struct plot plot = plot_layout(pane);
    plot.x.low = (double)(stretch.rows - waveform->rows);
    plot.x.high = plot.x.low + (double)stretch.count;
    plot.y = plot_roomy(codes, CODES_MIN);
    plot.y.low = MAX(plot.y.low, 0);
    plot_x_axis(&plot, 1);
    plot_y_axis(&plot);
    plot_trace(&plot, &trace);
    draw_pin(obp, &plot, &stretch, pin_name(snapshot, PIN_OBP), PIN_OBP);
    draw_pin(pblk, &plot, &stretch, pin_name(snapshot, PIN_PBLK), PIN_PBLK);
}

static void take_key(struct view_state *state, int key)
{
    const double shown = 1.0 / (1u << state->line_zoom);
    if (key == '+' || key == '=' || key == KEY_UP)
        state->line_zoom++;
    else if ((key == '-' || key == KEY_DOWN) && state->line_zoom)
        state->line_zoom--;
    else if (key == KEY_LEFT || key == KEY_RIGHT)
        state->line_start += key == KEY_LEFT ? -shown / 4 : shown / 4;
    else if (key == KEY_HOME || key == KEY_END)
        state->line_start = key == KEY_END;
    else if (key == 'a')
        state->line_zoom = 0;
}

const struct view view_line = {"Line", "Line", "+/- zoom|arrows pan|a fit|p pause", draw, take_key};
