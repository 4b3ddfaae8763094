#include "analyze/stats/black.h"

#include "base/mem.h"

enum { FLAT_ROWS = 32 };

static void halve_trend(struct black_trend *trend)
{
    for (size_t i = 0; i < trend->count / 2; i++) {
        const size_t a = 2 * i, b = a + 1;
        trend->points[i].row = trend->points[a].row;
        trend->points[i].mean_lsb = (trend->points[a].mean_lsb + trend->points[b].mean_lsb) / 2;
        trend->points[i].min_lsb = MIN(trend->points[a].min_lsb, trend->points[b].min_lsb);
        trend->points[i].max_lsb = MAX(trend->points[a].max_lsb, trend->points[b].max_lsb);
    }
    trend->count /= 2;
    trend->windows_per_point *= 2;
}

static void add_to_trend(struct black_meter *meter, const struct black_reading *window)
{
    struct black_trend *trend = &meter->trend;
    const float mean = (float)window->mean;
    if (!meter->windows_in_point) {
        if (trend->count == TREND_POINTS)
            halve_trend(trend);
        trend->windows_per_point = MAX(trend->windows_per_point, 1);
        trend->points[trend->count].row = window->row;
        trend->points[trend->count].min_lsb = trend->points[trend->count].max_lsb = mean;
        trend->count++;
        meter->point_sum = 0;
    }
    const size_t last = trend->count - 1;
    trend->points[last].min_lsb = MIN(trend->points[last].min_lsb, mean);
    trend->points[last].max_lsb = MAX(trend->points[last].max_lsb, mean);
    meter->point_sum += window->mean;
    if (++meter->windows_in_point == trend->windows_per_point) {
        trend->points[last].mean_lsb = (float)(meter->point_sum / (double)meter->windows_in_point);
        meter->windows_in_point = 0;
    }
}

void black_meter_trend(const struct black_meter *meter, struct black_trend *trend)
{
    *trend = meter->trend;
    if (meter->windows_in_point)
        trend->points[trend->count - 1].mean_lsb =
            (float)(meter->point_sum / (double)meter->windows_in_point);
}

static void open_window(struct black_meter *meter, const struct stream_params *params,
                        const struct rows *rows, size_t index)
{
    meter->window.row = rows->first + index;
    meter->window.tick = row_timer_tick(&meter->timer, params, rows, index);
    meter->sum = meter->squares = 0;
}

/* Without PBLK, a window in vertical blanking shows only by being flat. `end` follows its codes. */
static bool looks_blanked(const struct stream_params *params, const uint16_t *end)
{
    const struct chip_blank *blank = &params->chip.blank;
    if (pin_in(params->map.connected, PIN_PBLK) || blank->level == BLANK_AT_CLAMP ||
        (blank->level == BLANK_AT_CODE && end[-1] != blank->code_lsb))
        return false;
    for (int back = 2; back <= FLAT_ROWS; back++)
        if (end[-back] != end[-1])
            return false;
    return true;
}

static void close_window(struct black_meter *meter, const struct stream_params *params,
                         const struct rows *rows, size_t end, black_consumer *consume,
                         void *context)
{
    struct black_reading *window = &meter->window;
    const struct chip_clamp *clamp = &params->chip.clamp;
    /* What blanking or a gap leaves of a window counts if it is more than half. */
    if (2 * (int64_t)window->count > clamp->window_last - clamp->window_first + 1 &&
        !looks_blanked(params, rows->codes + end)) {
        const double share = 1.0 / window->count;
        window->mean = (double)meter->sum * share;
        window->variance = (double)meter->squares * share - window->mean * window->mean;
        add_to_trend(meter, window);
        consume(context, window, rows->state);
    }
    window->count = 0;
}

void black_meter_feed(struct black_meter *meter, const struct stream_params *params,
                      const struct rows *rows, black_consumer *consume, void *context)
{
    if (rows->gap)
        meter->timer = (struct row_timer){0};
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        if (span->region != REGION_BLACK || !span->known) {
            if (meter->window.count)
                close_window(meter, params, rows, span->first, consume, context);
            continue;
        }
        if (!meter->window.count)
            open_window(meter, params, rows, span->first);
        uint64_t sum = 0, squares = 0;
        for (size_t i = span->first; i < span->first + span->count; i++) {
            sum += rows->codes[i];
            squares += (uint64_t)rows->codes[i] * rows->codes[i];
        }
        meter->sum += sum;
        meter->squares += squares;
        meter->window.count += span->count;
    }
}
