/* The longest unbroken run decides the size of the transform: a line of a picture, or much more
 * where nothing blanks the input. */
#include "lib/monitor/periodogram.h"

#include "base/mem.h"

#include <string.h>

void periodogram_free(struct periodogram_tap *tap)
{
    if (tap->spectrum)
        spectrum_destroy(tap->spectrum);
    tap->spectrum = NULL;
    tap->points = 0;
}

static void add_run(struct periodogram_tap *tap, unsigned bits)
{
    const size_t points = spectrum_points_for(tap->run_rows);
    if (!points)
        return;
    if (points > tap->points || (tap->faded && points < tap->points)) {
        periodogram_free(tap);
        tap->spectrum = spectrum_create(points, bits);
        tap->points = points;
    } else if (tap->faded) {
        spectrum_clear(tap->spectrum);
    }
    tap->faded = false;
    spectrum_add(tap->spectrum, tap->run, tap->run_rows);
    if (tap->run_rows > tap->fitted_rows) {
        const struct sine_record record = {tap->run, .count = tap->run_rows, .bits = bits};
        tap->shown.problem = sine_measure(&record, &tap->shown.sine);
        tap->fitted_rows = tap->run_rows;
    }
}

static void end_run(struct periodogram_tap *tap, unsigned bits)
{
    add_run(tap, bits);
    tap->taken_rows += tap->run_rows;
    tap->run_rows = 0;
}

static bool has_enough(const struct periodogram_tap *tap)
{
    return tap->taken_rows >= PERIODOGRAM_RUN_ROWS;
}

void periodogram_see(struct periodogram_tap *tap, const struct rows *rows, unsigned bits)
{
    if (rows->gap)
        end_run(tap, bits);
    for (size_t i = 0; i < rows->span_count && !has_enough(tap); i++) {
        const struct span *span = &rows->spans[i];
        const bool joins = span_shows_input(span);
        const size_t count = joins ? MIN(span->count, PERIODOGRAM_RUN_ROWS - tap->run_rows) : 0;
        memcpy(tap->run + tap->run_rows, rows->codes + span->first, count * sizeof *tap->run);
        tap->run_rows += count;
        if (!joins || tap->run_rows == PERIODOGRAM_RUN_ROWS)
            end_run(tap, bits);
    }
}

void periodogram_fade(struct periodogram_tap *tap)
{
    tap->faded = true;
}

const struct periodogram *periodogram_latest(struct periodogram_tap *tap, unsigned bits)
{
    /* A short or slow stream need not wait for its first run to end. */
    const bool has_grown = spectrum_points_for(tap->run_rows) > tap->points;
    if (has_grown)
        add_run(tap, bits);
    if (tap->spectrum && (has_grown || tap->taken_rows)) {
        tap->shown.points = tap->points;
        spectrum_levels(tap->spectrum, tap->shown.dbfs, PERIODOGRAM_LEVELS);
    }
    tap->taken_rows = tap->fitted_rows = 0;
    return &tap->shown;
}
