/* The opening screen: the stream, its losses, every check's verdict, and the histogram. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "base/units.h"
#include "tui/plot.h"
#include "tui/views/check_list.h"

#include <curses.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    STRIP_ROWS = 4,
    LOSSES_COLUMNS = 23,
    PACKET_LOSSES_COLUMNS = 35,
    CHECKS_COLUMNS = 33,
    WORDY_CHECKS_COLUMNS = 82,
    REST_ROWS_MIN = 4,
    SIDE_VIEW_COLUMNS = 50,
    TALL_HISTOGRAM_ROWS = 14,
};

static void draw_setting(struct pane *line, const struct results *results, const char *name,
                         bool with_origin)
{
    for (size_t i = 0; i < results->setting_count; i++) {
        const struct result_setting *setting = &results->settings[i];
        if (strcmp(setting->name, name) != 0 || setting->value.kind != VALUE_TEXT)
            continue;
        if (with_origin)
            pane_field(line, name, ROLE_STRONG, "%s (%s)", setting->value.text,
                       origin_names[setting->from]);
        else if (strcmp(setting->value.text, "none") != 0)
            pane_field(line, name, ROLE_STRONG, "%s", setting->value.text);
    }
}

static void draw_rates(struct pane line, const struct snapshot *snapshot)
{
    const struct rates *rates = &snapshot->rates;
    if (snapshot->phase == MONITOR_RUNNING) {
        pane_field(&line, "rows/s", ROLE_STRONG, "%-5s",
                   plot_number(round(rates->rows_per_s)).text);
        pane_field(&line, "bytes/s", ROLE_STRONG, "%-5s",
                   plot_number(round(rates->bytes_per_s)).text);
        pane_field(&line, "rows", ROLE_STRONG, "%-5s", plot_number((double)snapshot->rows).text);
        if (snapshot->packets.present)
            pane_field(&line, "packets/s", ROLE_STRONG, "%-5s",
                       plot_number(round(rates->packets_per_s)).text);
    } else {
        pane_field(&line, "rows", ROLE_STRONG, "%s", units_count(snapshot->rows).text);
        pane_field(&line, "bytes", ROLE_STRONG, "%s",
                   plot_number((double)snapshot->capture.bytes_read).text);
    }
    if (snapshot->results.rate_hz > 0)
        pane_field(&line, "at", ROLE_STRONG, "%s", units_si(snapshot->results.rate_hz, "S/s").text);
}

static void draw_stream(struct pane pane, const struct snapshot *snapshot)
{
    const struct results *results = &snapshot->results;
    char note[80];
    snprintf(note, sizeof note, "%s, %u bits, %s", results->chip_title, results->bits,
             results->format);
    pane = pane_box(pane, "stream", note);

    struct pane line = pane_row(pane, 0);
    draw_setting(&line, results, "code", true);
    draw_setting(&line, results, "invert", false);
    draw_setting(&line, results, "input", false);
    if (results->clock_hz > 0)
        pane_field(&line, "clock", ROLE_STRONG, "%s", units_si(results->clock_hz, "Hz").text);
    draw_rates(pane_row(pane, 1), snapshot);
}

static void draw_loss(struct pane *line, const char *label, uint64_t count, enum role if_any)
{
    pane_field(line, label, count ? if_any : ROLE_STRONG, "%s", plot_number((double)count).text);
}

static void draw_losses(struct pane pane, const struct snapshot *snapshot)
{
    const struct packet_stats *packets = &snapshot->packets;
    char note[40] = "";
    if (packets->present)
        snprintf(note, sizeof note, "of %s packets", plot_number((double)packets->received).text);
    pane = pane_box(pane, "losses", note);

    struct pane line = pane_row(pane, 0);
    if (packets->present) {
        if (packets->counted)
            draw_loss(&line, "lost", packets->lost, ROLE_FAIL);
        else
            pane_field(&line, "lost", ROLE_WARN, "?");
        draw_loss(&line, "dropped", packets->kernel_drops, ROLE_FAIL);
        draw_loss(&line, "cut", packets->truncated, ROLE_FAIL);
        draw_loss(&line, "repeated", packets->repeated, ROLE_STRONG);
        line = pane_row(pane, 1);
    }
    draw_loss(&line, "unknown rows", snapshot->unknown_rows, ROLE_STRONG);
    if (packets->present && !packets->counted)
        pane_field(&line, "", ROLE_WARN, "no counter");
    else if (packets->present)
        draw_loss(&line, "reordered", packets->reordered, ROLE_STRONG);
}

/* Those that need attention get the rows that they need, across the whole width. False if that
 * leaves no room for anything else: then the box lists the other checks as well. */
static bool draw_findings(struct pane *pane, struct check_list *checks, struct view_state *state)
{
    struct list list = check_list_items(checks, 0, checks->finding_count);
    if (!list.end)
        return true;
    const struct pane inside = pane_box(pane_row(*pane, -1), "", "");
    checks->brief = list_rows(inside, &list) + 2 > pane->rows;
    const int rows = list_rows(inside, &list) + 2;
    const bool leaves_room = pane->rows - rows >= REST_ROWS_MIN;
    if (!leaves_room)
        list.end = checks->count;
    const struct pane box = pane_cut_top(pane, leaves_room ? rows : pane->rows);
    list_draw(pane_box(box, "findings", "Enter: go there"), &list, &state->check, &state->clicks);
    return leaves_room;
}

static void draw_checks(struct pane pane, const struct check_list *checks, struct view_state *state)
{
    const struct list list = check_list_items(checks, checks->finding_count, checks->count);
    list_draw(pane_box(pane, checks->finding_count ? "other checks" : "checks", "c: in full"),
              &list, &state->check, &state->clicks);
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    struct pane strip = pane_cut_top(&pane, STRIP_ROWS);
    const int losses_columns = snapshot->packets.present
                                   ? MAX(PACKET_LOSSES_COLUMNS, strip.columns * 3 / 8)
                                   : LOSSES_COLUMNS;
    draw_losses(pane_cut_right(&strip, losses_columns), snapshot);
    draw_stream(strip, snapshot);

    struct check_list checks;
    check_list_make(&checks, &snapshot->judgement, false, &state->check);
    if (!draw_findings(&pane, &checks, state))
        return;
    const int checks_rows = MAX((int)(checks.count - checks.finding_count) + 2, pane.rows / 3);
    const bool wide = pane.columns >= WORDY_CHECKS_COLUMNS + SIDE_VIEW_COLUMNS;
    if (pane.rows >= checks_rows + TALL_HISTOGRAM_ROWS) {
        struct pane middle = pane_cut_top(&pane, checks_rows);
        if (wide)
            view_line.draw(pane_cut_right(&middle, middle.columns - WORDY_CHECKS_COLUMNS), snapshot,
                           &(struct view_state){0});
        draw_checks(middle, &checks, state);
    } else {
        draw_checks(pane_cut_left(&pane, wide ? WORDY_CHECKS_COLUMNS : CHECKS_COLUMNS), &checks,
                    state);
    }
    view_histogram.draw(pane, snapshot, state);
}

static void take_key(struct view_state *state, int key)
{
    if (key == KEY_UP || key == KEY_DOWN)
        selection_key(&state->check, key);
    else
        view_histogram.key(state, key);
}

const struct view view_overview = {
    "Overview",
    "Main",
    "arrows select|Enter go|n failure|Tab next|p pause|r reset|s report|w stretch|g rows|t time|"
    "l log|e lane|+/- zoom",
    draw,
    take_key,
    check_list_selected};
