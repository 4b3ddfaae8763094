/* The spectrum of the active rows and, of a sine, its figures. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "base/units.h"
#include "tui/plot.h"

#include <math.h>
#include <stdio.h>

enum { DEPTH_MIN_DB = 60, DEPTH_MAX_DB = 160, DEPTH_STEP_DB = 20 };

static void draw_sine(struct pane pane, const struct sine_figures *sine, double clock_hz)
{
    struct pane line = pane_row(pane, 0);
    if (clock_hz > 0)
        pane_field(&line, "sine", ROLE_STRONG, "%s",
                   units_si(sine->cycles_per_row * clock_hz, "Hz").text);
    else
        pane_field(&line, "sine", ROLE_STRONG, "%.5f of the clock", sine->cycles_per_row);
    pane_field(&line, "at", ROLE_STRONG, "%.2f dBFS", sine->amplitude_dbfs);
    if (sine->clipped)
        pane_field(&line, "", ROLE_WARN, "it clips, so these are not the converter's");
    else
        pane_field(&line, "ENOB", ROLE_STRONG, "%.2f", sine->enob);

    line = pane_row(pane, 1);
    pane_field(&line, "SNR", ROLE_STRONG, "%.1f dB", sine->snr_db);
    pane_field(&line, "SINAD", ROLE_STRONG, "%.1f dB", sine->sinad_db);
    if (isfinite(sine->thd_db))
        pane_field(&line, "THD", ROLE_STRONG, "%.1f dB", sine->thd_db);
    pane_field(&line, "SFDR", ROLE_STRONG, "%.1f dB", sine->sfdr_db);
}

static double column_dbfs(const struct periodogram *periodogram, int column, int columns)
{
    const int first = column * PERIODOGRAM_LEVELS / columns;
    double level = periodogram->dbfs[first];
    for (int i = first; i < (column + 1) * PERIODOGRAM_LEVELS / columns; i++)
        level = MAX(level, periodogram->dbfs[i]);
    return level;
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    (void)state;
    const struct periodogram *periodogram = &snapshot->periodogram;
    const double clock_hz = snapshot->results.clock_hz;
    char note[80];
    snprintf(note, sizeof note, "dBFS by %s, %s points",
             clock_hz > 0 ? "MHz" : "share of the clock", units_count(periodogram->points).text);
    pane = pane_box(pane, "spectrum", periodogram->points ? note : "");
    if (!periodogram->points) {
        pane_notice(pane, "no spectrum: it takes a few hundred active rows in one piece");
        return;
    }
    const struct pane figures = pane_cut_top(&pane, 2);
    if (snapshot->stimulus != STIMULUS_SINE)
        pane_wrap(figures, 0, ROLE_DIM,
                  "for SNR, THD and ENOB, feed a sine and give --stimulus sine");
    else if (periodogram->problem)
        pane_wrap(figures, 0, ROLE_DIM, periodogram->problem);
    else
        draw_sine(figures, &periodogram->sine, clock_hz);

    struct plot plot = plot_layout(pane);
    double depth_db = DEPTH_MIN_DB;
    for (int column = 0; column < plot.area.columns; column++)
        depth_db = MAX(depth_db, 5 - column_dbfs(periodogram, column, plot.area.columns));
    plot.x = (struct plot_range){0, clock_hz > 0 ? clock_hz / 2e6 : 0.5};
    plot.y =
        (struct plot_range){-MIN(ceil(depth_db / DEPTH_STEP_DB) * DEPTH_STEP_DB, DEPTH_MAX_DB), 0};
    plot_x_axis(&plot, 0);
    plot_y_axis(&plot);
    for (int column = 0; column < plot.area.columns; column++)
        plot_bar(&plot, column,
                 1 - column_dbfs(periodogram, column, plot.area.columns) / plot.y.low, ROLE_RAMP);
}

const struct view view_spectrum = {"Spectrum", "Spectrum", "p pause", .draw = draw};
