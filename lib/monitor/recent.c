/* Keeps a few copies of the totals, a quarter of a second apart, and subtracts the oldest. */
#include "lib/monitor/recent.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <string.h>

static const double SPAN_S = 1;

void recent_free(struct recent *recent)
{
    for (size_t i = 0; i < RECENT_MARKS; i++)
        histogram_free(&recent->marks[i].histogram);
}

static void fit(struct histogram *histogram, size_t codes)
{
    if (!histogram->codes)
        histogram_init(histogram, codes);
}

static void add_mark(struct recent *recent, const struct results *results, double now_s)
{
    struct recent_mark *mark = &recent->marks[recent->mark_count++ % RECENT_MARKS];
    const struct histogram *counts = &results->histogram;
    mark->time_s = now_s;
    mark->rows = results->totals.rows;
    mark->capture = results->totals.capture;
    fit(&mark->histogram, counts->codes);
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            memcpy(mark->histogram.counts[region][lane], counts->counts[region][lane],
                   counts->codes * sizeof(uint64_t));
}

static void follow_black(struct recent *recent, const struct histogram *histogram, double now_s)
{
    uint64_t rows = 0;
    double sum = 0;
    for (size_t code = 0; code < histogram->codes; code++) {
        const uint64_t count =
            histogram->counts[REGION_BLACK][0][code] + histogram->counts[REGION_BLACK][1][code];
        rows += count;
        sum += (double)count * (double)code;
    }
    if (rows > recent->black_rows) {
        const size_t at = recent->black.count++ % BLACK_HISTORY_POINTS;
        recent->black.points[at].time_s = now_s;
        recent->black.points[at].mean_lsb =
            (float)((sum - recent->black_sum) / (double)(rows - recent->black_rows));
    }
    recent->black_rows = rows;
    recent->black_sum = sum;
}

void recent_restart(struct recent *recent, const struct results *results, double now_s)
{
    recent->mark_count = 0;
    add_mark(recent, results, now_s);
    follow_black(recent, &results->histogram, now_s);
    recent->black.count = 0;
}

/* The latest mark that is old enough, or else the oldest. */
static const struct recent_mark *find_base(const struct recent *recent, double now_s)
{
    const struct recent_mark *mark = NULL;
    for (uint64_t age = 1; age <= MIN(recent->mark_count, RECENT_MARKS); age++) {
        mark = &recent->marks[(recent->mark_count - age) % RECENT_MARKS];
        if (now_s - mark->time_s >= SPAN_S)
            break;
    }
    return mark;
}

void recent_update(struct recent *recent, const struct results *results, double now_s,
                   struct rates *rates, struct histogram *last_second)
{
    const struct recent_mark *base = find_base(recent, now_s);
    if (!base)
        return;
    const struct decoder_totals *totals = &results->totals;
    const double span_s = MAX(now_s - base->time_s, 1e-6);
    *rates = (struct rates){
        (double)(totals->rows - base->rows) / span_s,
        (double)(totals->capture.bytes_read - base->capture.bytes_read) / span_s,
        (double)(totals->capture.packets.received - base->capture.packets.received) / span_s,
    };

    const struct histogram *counts = &results->histogram;
    fit(last_second, counts->codes);
    for (size_t region = 0; region < REGION_COUNT; region++)
        for (size_t lane = 0; lane < 2; lane++)
            for (size_t code = 0; code < counts->codes; code++)
                last_second->counts[region][lane][code] =
                    counts->counts[region][lane][code] - base->histogram.counts[region][lane][code];

    follow_black(recent, counts, now_s);
    const struct recent_mark *latest = &recent->marks[(recent->mark_count - 1) % RECENT_MARKS];
    if (now_s - latest->time_s >= SPAN_S / (RECENT_MARKS - 1))
        add_mark(recent, results, now_s);
}
