#include "analyze/stats/black_window.h"

#include "base/units.h"

#include <math.h>

enum {
    /* One blanked window before video is the end of vertical blanking; this many are no accident.
     */
    BLANKED_RUN = 3,
    LINES_TOGETHER = 64,
    LINES_AT_LEAST = 8,
    SIGMAS = 7,
    /* Rows after blanking in which an analog level may still be settling. */
    SETTLING_ROWS = 2,
    /* Light shows as a step of full scale over 2 to these powers: within the window, and from the
     * dummy pixels, which may lie well below optical black on a warm sensor. */
    SLOPE_SHIFT = 8,
    LIFT_SHIFT = 5,
};

static void contrast_add(struct contrast *contrast, int32_t pairs_apart)
{
    contrast->count++;
    contrast->sum += pairs_apart;
    contrast->squares += (int64_t)pairs_apart * pairs_apart;
}

/* The mean step per pixel if it exceeds both `least_lsb` and the noise; else 0. */
static double contrast_lsb(const struct contrast *contrast, double least_lsb)
{
    if (contrast->count < LINES_AT_LEAST)
        return 0;
    const double n = contrast->count, mean = (double)contrast->sum / n;
    const double variance = fmax(0, (double)contrast->squares - mean * mean * n) / (n - 1);
    return fabs(mean) > 2 * least_lsb && mean * mean * n > SIGMAS * SIGMAS * variance ? mean / 2
                                                                                      : 0;
}

/* Whether the latest group of lines has light in its windows; if so, `lit` says how. */
static bool find_light(const struct black_window *window, const struct stream_params *params,
                       struct check_result *lit)
{
    const int bits = (int)params->chip.bits;
    const char *obp = params->chip.pin_names[PIN_OBP];
    const double slope = contrast_lsb(&window->slope, fmax(4, ldexp(1, bits - SLOPE_SHIFT)));
    const double lift = contrast_lsb(&window->lift, ldexp(1, bits - LIFT_SHIFT));
    if (slope != 0)
        check_say(lit, STATUS_FAIL,
                  "the clamp's window holds lit pixels: it %s %.0f LSB brighter than it %s. To "
                  "mend that, move "
                  "%s %s, or correct --black-window",
                  slope > 0 ? "ends" : "starts", fabs(slope), slope > 0 ? "starts" : "ends", obp,
                  slope > 0 ? "earlier" : "later");
    else if (lift > 0)
        check_say(lit, STATUS_FAIL,
                  "the clamp's window holds lit pixels: it is %.0f LSB brighter than the pixels "
                  "that follow blanking. To mend that, move %s onto the optical black",
                  lift, obp);
    return slope != 0 || lift > 0;
}

/* No working clamp leaves black above this. */
static int32_t highest_black_lsb(const struct chip *chip)
{
    const int32_t full_scale = 1 << chip->bits;
    const int32_t level = chip->clamp.steps ? clamp_max_lsb(&chip->clamp) : full_scale / 8;
    return level + (full_scale >> LIFT_SHIFT);
}

/* The window ends before `index`. Pairs of pixels are compared, so that colour cancels. */
static void see_levels(struct black_window *window, const struct check_context *context,
                       const struct rows *rows, uint32_t index)
{
    const struct stream_params *params = context->params;
    /* Where the window is inferred from OBP, its outermost rows get the benefit of the doubt. */
    const uint32_t trim = params->chip.clamp.window_first == CHIP_UNSTATED;
    const uint32_t length = window->black_rows;
    if (length < 4 + 2 * trim || length > ROWS_HISTORY ||
        bus_pipeline_clocks(params, rows->state) == CHIP_UNSTATED)
        return;
    const uint16_t *start = rows->codes + index - length + trim, *end = rows->codes + index - trim;
    const int32_t first_pair = start[0] + start[1], last_pair = end[-2] + end[-1];
    if (window->slope.count == 0)
        window->lines_first = place_in_rows(params, rows, index);
    contrast_add(&window->slope, last_pair - first_pair);
    if (window->dark_pair)
        contrast_add(&window->lift, last_pair > 2 * highest_black_lsb(&params->chip)
                                        ? last_pair - (window->dark_pair - 1)
                                        : 0);
    if (window->slope.count == LINES_TOGETHER) {
        struct check_result lit;
        if (find_light(window, params, &lit))
            event_emit(context->events, EVENT_LIT, STATUS_FAIL, window->lines_first, LINES_TOGETHER,
                       "%s", lit.message);
        window->slope = window->lift = (struct contrast){0};
    }
}

static void note_blanked(struct black_window *window, const struct check_context *context,
                         const struct rows *rows, uint32_t index, uint32_t length)
{
    const struct stream_params *params = context->params;
    /* A window that is only inferred may well be right in its other part. */
    const bool fatal =
        params->chip.clamp.window_first != CHIP_UNSTATED || window->blank_rows == length;
    event_emit(context->events, fatal ? EVENT_BLANKED : EVENT_PARTLY_BLANKED,
               fatal ? STATUS_FAIL : STATUS_WARN, place_in_rows(params, rows, index), 1,
               "%s blanks %u of the %u rows that the clamp averages, line after line, so black is "
               "not measured; move %s out of blanking",
               params->chip.pin_names[PIN_PBLK], window->blank_rows, length,
               params->chip.pin_names[PIN_OBP]);
}

static void close_window(struct black_window *window, const struct check_context *context,
                         const struct rows *rows, uint32_t index)
{
    const struct stream_params *params = context->params;
    const uint32_t length = (uint32_t)(rows->first + index - window->first_row);
    const uint32_t excused = params->chip.clamp.window_first == CHIP_UNSTATED ? length / 2 : 0;
    const bool pblk_guessed = pin_in(params->chip.polarity_unknown, PIN_PBLK) &&
                              rows->state->from[SETTING_PBLK_HIGH] == ORIGIN_DEFAULT;
    window->blanked_run = window->blank_rows > excused && window->video_since && !pblk_guessed
                              ? window->blanked_run + 1
                              : 0;
    if (window->blanked_run >= BLANKED_RUN)
        note_blanked(window, context, rows, index, length);
    else if (2 * window->black_rows > length)
        see_levels(window, context, rows, index);
    window->open = window->video_since = false;
}

static void follow_blanking(struct black_window *window, const struct rows *rows,
                            const struct span *span)
{
    const uint64_t row = rows->first + span->first;
    const bool pixels = span->known && span->region <= REGION_BLACK;
    if (pixels && window->region == REGION_BLANK)
        window->settled_row = row + SETTLING_ROWS + 2;
    else if (!pixels)
        window->settled_row = 0;
    if (window->settled_row && window->settled_row <= row + span->count) {
        const uint16_t *end = rows->codes + (window->settled_row - rows->first);
        window->dark_pair = end[-2] + end[-1] + 1;
        window->settled_row = 0;
    }
    if (span->region != REGION_MARGIN)
        window->region = span->region;
}

void black_window_see(struct black_window *window, const struct check_context *context,
                      const struct rows *rows)
{
    /* Only the CDS input is clamped by OBP. */
    if (rows->gap || rows->state->value[SETTING_INPUT] != INPUT_CDS) {
        window->open = false;
        window->blanked_run = 0;
        window->dark_pair = 0;
        return;
    }
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        if (window->open && !span->window)
            close_window(window, context, rows, span->first);
        follow_blanking(window, rows, span);
        if (!span->window) {
            window->video_since |= span->region == REGION_ACTIVE;
            continue;
        }
        if (!window->open) {
            window->open = true;
            window->first_row = rows->first + span->first;
            window->blank_rows = window->black_rows = 0;
        }
        window->blank_rows += span->region == REGION_BLANK ? span->count : 0;
        window->black_rows =
            span->region == REGION_BLACK && span->known ? window->black_rows + span->count : 0;
    }
}

bool black_window_report(const struct black_window *window, const struct check_context *context,
                         struct check_result *result)
{
    const struct check_events *events = context->events;
    if (event_report(events, EVENT_BLANKED, "line", result))
        return true;
    if (find_light(window, context->params, result))
        result_locate(result, window->lines_first, window->slope.count);
    if (event_count(events, EVENT_LIT))
        check_say(result, STATUS_FAIL, "%s", events->kinds[EVENT_LIT].all.text);
    event_locate(events, EVENT_LIT, result);
    if (!result->count)
        return event_report(events, EVENT_PARTLY_BLANKED, "line", result);
    result->misplaces_black = true;
    check_add(result, " (%s line%s)", units_count(result->count).text, units_plural(result->count));
    return true;
}
