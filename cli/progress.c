/* A progress line on standard error, for runs that last long enough to want one. */
#include "cli/progress.h"

#include "base/os/monotonic.h"
#include "base/text.h"
#include "base/units.h"

#include <math.h>

enum { FIGURES_COLUMNS = 42 };
static const double first_draw_s = 0.5, redraw_s = 0.1;

void progress_start(struct progress *progress, const struct decoder *decoder)
{
    const double now_s = monotonic_s();
    *progress = (struct progress){
        .decoder = decoder,
        .terminal = terminal_probe(stderr),
        .started_s = now_s,
        .next_draw_s = now_s + first_draw_s,
    };
}

static void append_bar(char *line, size_t line_bytes, double done, const struct terminal *terminal)
{
    const char *full = terminal->utf8 ? "\u2588" : "#";
    const char *empty = terminal->utf8 ? "\u2591" : ".";
    const size_t columns = terminal->columns - FIGURES_COLUMNS;
    for (size_t i = 0; i < columns; i++)
        text_append(line, line_bytes, "%s", (double)i < done * (double)columns ? full : empty);
}

void progress_update(struct progress *progress)
{
    if (!progress->terminal.interactive || monotonic_s() < progress->next_draw_s)
        return;
    const double elapsed_s = monotonic_s() - progress->started_s;
    progress->next_draw_s = progress->started_s + elapsed_s + redraw_s;
    progress->drawn = true;

    struct decoder_totals totals;
    decoder_totals(progress->decoder, &totals);
    const double bytes = (double)totals.capture.bytes_read;
    char line[512] = "";
    if (totals.capture.bytes_total && bytes > 0) {
        const double done = fmin(1, bytes / (double)totals.capture.bytes_total);
        append_bar(line, sizeof line, done, &progress->terminal);
        text_append(line, sizeof line, " %3.0f%%  %.0f MB/s  %.0f s left", floor(done * 100),
                    bytes / elapsed_s / 1e6, ceil(elapsed_s * (1 - done) / done));
    } else {
        text_append(line, sizeof line, "%s rows in %.0f s; Ctrl-C reports",
                    units_count(totals.rows).text, elapsed_s);
    }
    fprintf(stderr, "\r%s\033[K", line);
}

void progress_finish(struct progress *progress)
{
    if (progress->drawn)
        fputs("\r\033[K", stderr);
    progress->drawn = false;
}

static void on_progress(void *context)
{
    progress_update(context);
}

void progress_read(struct run *run)
{
    if (!run_open(run))
        return;
    struct progress progress;
    progress_start(&progress, run->decoder);
    run_read(run, &(struct row_sink){.context = &progress, .on_progress = on_progress});
    progress_finish(&progress);
}
