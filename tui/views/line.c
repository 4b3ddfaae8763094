/* One video line as a waveform, with its control pins below it: the source's latest, or the one
 * that the user has gone to. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "base/units.h"
#include "tui/plot.h"

#include <curses.h>

enum { SHOWN_ROWS_MIN = 16, CODES_MIN = 16, CODE_COLUMNS = 7, ZOOM_MAX = 16 };

struct shown_rows {
    const struct waveform_row *rows;
    size_t count;
};

static const char *pin_name(const struct snapshot *snapshot, enum pin pin)
{
    const char *name = snapshot->pin_names[pin];
    return name ? name : pin == PIN_OBP ? "OBP" : "PBLK";
}

static enum role role_of(const struct waveform_row *row)
{
    return row->region == REGION_BLACK   ? ROLE_BLACK
           : row->region == REGION_BLANK ? ROLE_BLANK
                                         : ROLE_TRACE;
}

static struct plot_point code_at(const void *context, size_t index)
{
    const struct waveform_row *row = &((const struct shown_rows *)context)->rows[index];
    return (struct plot_point){row->known, {row->code, row->code}, role_of(row)};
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

/* With a cursor, the rows around that; otherwise those that the keys have panned to. */
static struct shown_rows choose_stretch(const struct waveform *waveform, struct view_state *state)
{
    while (state->line_zoom && waveform->count >> state->line_zoom < SHOWN_ROWS_MIN)
        state->line_zoom--;
    const double shown = 1.0 / (1U << state->line_zoom);
    if (state->locator)
        state->line_start =
            (double)(state->locator->row - waveform->first_row) / (double)waveform->count -
            shown / 2;
    state->line_start = MAX(MIN(state->line_start, 1 - shown), 0);
    return (struct shown_rows){waveform->rows +
                                   (size_t)(state->line_start * (double)waveform->count),
                               waveform->count >> state->line_zoom};
}

static void draw_finding(struct pane *pane, const struct failure_place *finding)
{
    const struct pane measure = pane_box(pane_row(*pane, -1), "", "");
    const int rows = pane_wrap(measure, 0, ROLE_PLAIN, finding->message) + 2;
    char title[64];
    snprintf(title, sizeof title, "%s %s", view_status_word(finding->status), finding->check);
    pane_wrap(pane_box(pane_cut_top(pane, rows), title, "Esc: back"), 0, ROLE_PLAIN,
              finding->message);
}

/* The place of a wrong word, if the cursor is on it. */
static const struct place *wrong_word(const struct locator *locator)
{
    const struct place *place = &locator->finding.place;
    return locator->finding.check && place->is_word && place->row == locator->row ? place : NULL;
}

static void draw_cursor_row(struct pane line, const struct locator *locator)
{
    static const char *const regions[REGION_COUNT] = {
        [REGION_ACTIVE] = "active", [REGION_BLACK] = "black",   [REGION_BLANK] = "blanked",
        [REGION_TEST] = "test",     [REGION_MARGIN] = "margin",
    };
    const struct waveform_row *row = &locator->line.rows[locator->row - locator->line.first_row];
    const struct place *wrong = wrong_word(locator);
    pane_field(&line, "row", ROLE_STRONG, "%s", units_count(locator->row).text);
    if (row->known)
        pane_field(&line, "code", wrong ? ROLE_FAIL : ROLE_STRONG, "%u (0x%03X)", row->code,
                   row->code);
    else
        pane_field(&line, "code", ROLE_STRONG, "unknown");
    if (wrong)
        pane_field(&line, "expected", ROLE_PASS, "%u (0x%03X)", wrong->expected, wrong->expected);
    pane_field(&line, "", ROLE_DIM, "%s", regions[row->region]);
}

/* The codes on both sides of the cursor, which a plot cannot show to one LSB. */
static void draw_codes(struct pane line, const struct locator *locator)
{
    const struct waveform *waveform = &locator->line;
    const size_t cursor = locator->row - waveform->first_row;
    const size_t count = MIN((size_t)(line.columns / CODE_COLUMNS), waveform->count);
    const size_t first = MIN(cursor - MIN(cursor, count / 2), waveform->count - count);
    for (size_t i = first; i < first + count; i++) {
        struct pane cell = pane_cut_left(&line, CODE_COLUMNS);
        char code[8] = "?";
        if (waveform->rows[i].known)
            snprintf(code, sizeof code, "%u", waveform->rows[i].code);
        if (i == cursor)
            pane_print_right(&cell, wrong_word(locator) ? ROLE_BADGE_FAIL : ROLE_CURSOR, "[%s]",
                             code);
        else
            pane_print_right(&cell, role_of(&waveform->rows[i]), "%s ", code);
    }
}

static void draw_waveform(struct pane pane, const struct snapshot *snapshot,
                          const struct waveform *waveform, struct view_state *state)
{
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
    const size_t skipped = (size_t)(stretch.rows - waveform->rows);
    plot.x.low = (double)skipped;
    plot.x.high = plot.x.low + (double)stretch.count;
    plot.y = plot_roomy(codes, CODES_MIN);
    plot.y.low = MAX(plot.y.low, 0);
    plot_x_axis(&plot, 1);
    plot_y_axis(&plot);
    if (state->locator) {
        const double x = (double)(state->locator->row - waveform->first_row) + 0.5;
        plot_marker(&plot, plot_column(&plot, x),
                    wrong_word(state->locator) ? ROLE_FAIL : ROLE_CURSOR);
    }
    plot_trace(&plot, &trace);
    draw_pin(obp, &plot, &stretch, pin_name(snapshot, PIN_OBP), PIN_OBP);
    draw_pin(pblk, &plot, &stretch, pin_name(snapshot, PIN_PBLK), PIN_PBLK);
    click_areas_add(&state->clicks, (struct click_area){.pane = plot.area,
                                                        .first_row = waveform->first_row + skipped,
                                                        .rows = stretch.count});
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    const struct locator *locator = state->locator;
    if (locator && locator->finding.check)
        draw_finding(&pane, &locator->finding);
    if (locator && !locator_has_line(locator)) {
        pane_notice(pane_box(pane, "line", ""), locator->excuse.text);
        return;
    }
    const struct waveform *waveform = locator ? &locator->line : &snapshot->waveform;
    char note[96];
    snprintf(note, sizeof note, "%s rows from %s%srow %s", units_count(waveform->count).text,
             waveform->triggered ? pin_name(snapshot, waveform->trigger) : "",
             waveform->triggered ? " at " : "", units_count(waveform->first_row).text);
    pane = pane_box(pane, "line", waveform->count ? note : "");
    if (locator) {
        draw_cursor_row(pane_cut_top(&pane, 1), locator);
        draw_codes(pane_cut_top(&pane, 1), locator);
    }
    draw_waveform(pane, snapshot, waveform, state);
}

static void take_key(struct view_state *state, int key)
{
    const double shown = 1.0 / (1U << state->line_zoom);
    if (key == '+' || key == '=' || key == KEY_UP)
        state->line_zoom = MIN(state->line_zoom + 1, ZOOM_MAX);
    else if ((key == '-' || key == KEY_DOWN) && state->line_zoom)
        state->line_zoom--;
    else if (key == 'a')
        state->line_zoom = 0;
    else if (state->locator)
        locator_key(state->locator, key);
    else if (key == KEY_LEFT || key == KEY_RIGHT)
        state->line_start += key == KEY_LEFT ? -shown / 4 : shown / 4;
    else if (key == KEY_HOME || key == KEY_END)
        state->line_start = key == KEY_END;
}

const struct view view_line = {"Line", "Line",
                               "n/N failure|[/] line|: row|+/- zoom|arrows move|a fit|p pause",
                               draw, .key = take_key};
