#include "analyze/coverage.h"

#include <math.h>

/* Successive windows leave no row out, but their lengths in rows are estimates. */
enum { WINDOW_SLACK_ROWS = 4 };

/* A differential code's first standard pair is at most a line away. */
enum { LINE_ROWS_MAX = 8192 };

/* A lead-in of up to one part in so many does not count against the coverage. */
enum { LEAD_IN_PARTS = 10 };

void coverage_see_rows(struct coverage *coverage, const struct rows *rows)
{
    coverage->in_gap = rows->gap || (coverage->in_gap && !(rows->count && rows->spans->driven));
    coverage->lost_rows += coverage->in_gap ? rows->count : 0;
    for (size_t i = 0; i < rows->span_count && !coverage->has_known_row; i++) {
        const struct span *span = &rows->spans[i];
        coverage->has_known_row = span->known;
        for (size_t at = span->first; !span->known && at < span->first + span->count; at++) {
            const uint64_t row = rows->first + at;
            coverage->has_moved |=
                row && span->driven && rows->words[at] != *(rows->words + at - 1);
            coverage->idle_rows += !coverage->has_moved;
            if (row >= coverage->idle_rows + LINE_ROWS_MAX)
                return;
            coverage->lead_in_rows++;
        }
    }
}

void coverage_see_window(struct coverage *coverage, const struct stream_params *params,
                         const struct timing_window *window)
{
    const double period = window->period_ticks > 0 ? window->period_ticks : params->period_ticks;
    const int64_t ticks = window->changes[window->count - 1].tick - window->changes[0].tick;
    coverage->windows++;
    coverage->timed_rows += period > 0 ? (double)ticks / period : 0;
}

double coverage_share(const struct coverage *coverage, const struct check *check,
                      const struct decoder_totals *totals)
{
    const double rows = (double)totals->rows;
    const uint64_t excused =
        LEAD_IN_PARTS * coverage->lead_in_rows <= totals->rows ? coverage->lead_in_rows : 0;
    const double seen = check->samples_timing
                            ? coverage->timed_rows + (double)(WINDOW_SLACK_ROWS * coverage->windows)
                            : rows - (double)(check->reads_codes ? totals->unknown_rows - excused
                                                                 : coverage->lost_rows);
    return seen < rows ? seen / rows : 1;
}

void coverage_state(struct check_result *result)
{
    if (result->status == STATUS_SKIP || result->unjudged) {
        result->coverage = 0;
        return;
    }
    if (result->coverage >= 1)
        return;
    /* Three digits, rounded down so that a part never reads as the whole. */
    if (result->coverage > 0) {
        const double scale = pow(10, 2 - floor(log10(result->coverage)));
        result->coverage = floor(result->coverage * scale) / scale;
    }
    check_add(result, "%s on %.3g%% of the capture",
              result->status == STATUS_PASS ? "; judged" : ". Judged", 100 * result->coverage);
}
