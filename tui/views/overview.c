/* The opening screen: the stream, its losses, every check's verdict, and the histogram. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "base/units.h"
#include "tui/plot.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    STRIP_ROWS = 4,
    LOSSES_COLUMNS = 23,
    PACKET_LOSSES_COLUMNS = 35,
    CHECKS_COLUMNS = 33,
    WORDY_CHECKS_COLUMNS = 82,
    ID_COLUMNS = 16,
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

static void draw_measured(struct pane line, const struct check_result *check)
{
    const struct value *value = &check->measured;
    if (value->kind == VALUE_TEXT)
        pane_print_right(&line, ROLE_STRONG, "%s", value->text);
    else if (value->kind == VALUE_NUMBER && fabs(value->number) >= 100000)
        pane_print_right(&line, ROLE_STRONG, "%s", plot_number(value->number).text);
    else if (value->kind == VALUE_NUMBER)
        pane_print_right(&line, ROLE_STRONG, "%.*g", fabs(value->number) < 1000 ? 4 : 5,
                         value->number);
}

static void draw_checks(struct pane pane, const struct results *results)
{
    const bool wordy = pane.columns > 2 * CHECKS_COLUMNS;
    pane = pane_box(pane, "checks", "c: in full");
    int skips_shown = pane.rows; /* on a short screen the skips give way */
    for (size_t i = 0; i < results->check_count; i++)
        skips_shown -= results->checks[i].status != STATUS_SKIP;
    for (size_t i = 0; i < results->check_count; i++) {
        const struct check_result *check = &results->checks[i];
        const bool skipped = check->status == STATUS_SKIP;
        if (skipped && skips_shown-- <= 0)
            continue;
        const enum role role = skipped ? ROLE_DIM : ROLE_PLAIN;
        struct pane line = pane_cut_top(&pane, 1);
        view_status(&line, check->status);
        pane_print(&line, role, "%-*s ", wordy ? ID_COLUMNS - 1 : 0, check->id);
        if (wordy)
            pane_print(&line, role, "%s", check->message);
        else if (!skipped)
            draw_measured(line, check);
    }
}

/* The first of the gravest findings; the results put a root cause first. */
static void draw_headline(struct pane *pane, const struct snapshot *snapshot)
{
    const struct results *results = &snapshot->results;
    enum status verdict = STATUS_SKIP;
    for (size_t i = 0; i < results->check_count; i++)
        verdict = MAX(verdict, results->checks[i].status);
    for (size_t i = 0; verdict > STATUS_PASS && i < results->check_count; i++) {
        if (results->checks[i].status == verdict) {
            struct pane line = pane_cut_bottom(pane, 1);
            pane_cut_left(&line, 2);
            view_check_line(&line, snapshot, results->checks[i].id);
            return;
        }
    }
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    struct pane strip = pane_cut_top(&pane, STRIP_ROWS);
    const int losses_columns = snapshot->packets.present
                                   ? MAX(PACKET_LOSSES_COLUMNS, strip.columns * 3 / 8)
                                   : LOSSES_COLUMNS;
    draw_losses(pane_cut_right(&strip, losses_columns), snapshot);
    draw_stream(strip, snapshot);

    const struct results *results = &snapshot->results;
    const int checks_rows = (int)results->check_count + 2;
    if (pane.rows >= checks_rows + TALL_HISTOGRAM_ROWS) {
        struct pane middle = pane_cut_top(&pane, checks_rows);
        if (middle.columns >= WORDY_CHECKS_COLUMNS + SIDE_VIEW_COLUMNS)
            view_line.draw(pane_cut_right(&middle, middle.columns - WORDY_CHECKS_COLUMNS), snapshot,
                           &(struct view_state){0});
        draw_checks(middle, results);
    } else {
        draw_headline(&pane, snapshot);
        const bool wide = pane.columns >= WORDY_CHECKS_COLUMNS + SIDE_VIEW_COLUMNS;
        draw_checks(pane_cut_left(&pane, wide ? WORDY_CHECKS_COLUMNS : CHECKS_COLUMNS), results);
    }
    view_histogram.draw(pane, snapshot, state);
}

static void take_key(struct view_state *state, int key)
{
    view_histogram.key(state, key);
}

const struct view view_overview = {
    "Overview", "Main", "Tab next|p pause|r reset|s save|g rows|t time|l log|e lane|+/- zoom", draw,
    take_key};
