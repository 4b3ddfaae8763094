/* bus-wiring: every data line carries its own bit. docs/wiring.md has the method. */
#include "analyze/stats/histogram.h"
#include "analyze/timing/data_skew.h"
#include "analyze/wiring/sparkle.h"
#include "analyze/wiring/wording.h"
#include "base/mem.h"
#include "base/units.h"

#include <string.h>

enum {
    BITS_MIN = 4,
    SETTINGS_MAX = 4,     /* selections, where writes change the code or the clamp */
    SLOW_REUSES_MAX = 16, /* a live view keeps a slow diagnosis for this many refreshes */
    MOVED_LINES = 5,      /* a video line, and the nearest of its colours above and below */
};

struct wiring {
    struct scan_kernels kernels;
    struct sample sample;
    struct sparkles sparkles;
    struct place start;
    struct place last_move[BUS_BITS_MAX]; /* over every row, so that it is exact */
    uint16_t moved[MOVED_LINES]; /* in the latest video lines with a signal, newest first */
    uint32_t last_line_rows;
    uint16_t dropouts; /* rested for a video line, but not above and below it */

    struct diagnosis diagnosis;
    uint64_t diagnosed_rows;
    unsigned reuses;
};

/* A generic bus may carry anything, unless it has video lines or a stimulus is stated. */
static bool carries_signal(const struct check_context *context)
{
    const struct stream_params *params = context->params;
    return params->chip.bits >= BITS_MIN &&
           (!params->chip.any_bus || context->options->stimulus != STIMULUS_NONE ||
            (pin_in(params->map.connected, PIN_OBP) && pin_in(params->map.connected, PIN_PBLK)));
}

static void start(void *state, const struct check_context *context)
{
    struct wiring *wiring = state;
    (void)context;
    scan_kernels_init(&wiring->kernels, cpu_level());
    sample_init(&wiring->sample);
}

static void release(void *state)
{
    struct wiring *wiring = state;
    sample_free(&wiring->sample);
}

/* Works back from the batch's end, so that a lively bus costs a few rows. */
static void note_moves(struct wiring *wiring, const struct stream_params *params,
                       const struct rows *rows)
{
    const uint16_t last = rows->words[rows->count - 1], *words = rows->words - 1;
    unsigned still = (1u << params->chip.bits) - 1;
    for (size_t count = rows->count; still;) {
        count = wiring->kernels.find_last_other(words, count, last, (uint16_t)still);
        if (!count)
            return;
        const unsigned moved = (words[count - 1] ^ last) & still;
        const struct place place = place_in_rows(params, rows, count - 1);
        for (unsigned left = moved; left; left &= left - 1)
            wiring->last_move[__builtin_ctz(left)] = place;
        still &= ~moved;
    }
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct wiring *wiring = state;
    const struct stream_params *params = context->params;
    sample_feed(&wiring->sample, params, rows);
    if (carries_signal(context))
        sparkles_feed(&wiring->sparkles, &wiring->kernels, params, rows,
                      context->options->stimulus == STIMULUS_SINE);
    if (!rows->count)
        return;
    if (!wiring->start.known)
        wiring->start = place_in_rows(params, rows, 0);
    note_moves(wiring, params, rows);
}

/* A brief fault at the level that blanking has may leave too little to name it by. */
static void see_line(void *state, const struct check_context *context,
                     const struct line_summary *line)
{
    struct wiring *wiring = state;
    uint16_t *moved = wiring->moved;
    (void)context;
    if (line->begins_line && line->rows == wiring->last_line_rows && line->rows < SUMMARY_ROWS_MAX)
        wiring->sample.line_rows = line->rows;
    wiring->last_line_rows = line->rows;
    if (!line_summary_moved(line))
        return;
    memmove(moved + 1, moved, (MOVED_LINES - 1) * sizeof *moved);
    moved[0] = line_summary_moved(line);
    wiring->dropouts |= moved[0] & ~moved[2] & moved[4];
}

/* The earliest setting that shows a fault has the word; else what each proves adds up. */
static void diagnose_all(struct wiring *wiring, const struct check_context *context)
{
    struct diagnosis *all = &wiring->diagnosis;
    struct selection selection;
    *all = (struct diagnosis){0};
    for (size_t nth = 0; nth < SETTINGS_MAX && selection_make(&selection, &wiring->sample, nth);
         nth++) {
        struct diagnosis one;
        diagnose(context->params, &selection, carries_signal(context), context->options->is_trial,
                 &one);
        selection_free(&selection);
        one.was_slow |= all->was_slow;
        if (!nth || one.fails)
            *all = one;
        all->proven |= one.proven;
        all->still &= one.still;
        all->lanes_astray |= one.lanes_astray;
        all->was_slow = one.was_slow;
    }
}

static void refresh(struct wiring *wiring, const struct check_context *context, bool has_ended)
{
    if (wiring->diagnosed_rows == wiring->sample.rows ||
        (!has_ended && wiring->diagnosis.was_slow && wiring->reuses++ < SLOW_REUSES_MAX))
        return;
    diagnose_all(wiring, context);
    wiring->diagnosed_rows = wiring->sample.rows;
    wiring->reuses = 0;
}

/* A line that sticks for good is placed by its last move, which the sample may lack. */
static void say_fault(const struct wiring *wiring, const struct stream_params *params,
                      struct check_result *result)
{
    struct diagnosis diagnosis = wiring->diagnosis;
    const struct wiring_fault fault = diagnosis.best.faults[0];
    if (diagnosis.best.fault_count && wiring_is_stuck(fault.kind) && diagnosis.is_partial &&
        diagnosis.lasts && diagnosis.places.count == 1) {
        diagnosis.first = wiring->last_move[__builtin_ctz(fault.lines)];
        diagnosis.sound_row = diagnosis.first.row;
        diagnosis.rows = wiring->sample.rows + wiring->start.row - diagnosis.first.row;
        diagnosis.places.items[0] = (struct counted_place){diagnosis.first.row, diagnosis.rows};
    }
    wording_fault(&diagnosis, params, result);
    result->doubts_code = diagnosis.has_signal &&
                          (int32_t)diagnosis.best.code != params->state.value[SETTING_CODE] &&
                          params->state.from[SETTING_CODE] == ORIGIN_DETECTED;
}

static void say_sparkles(const struct sparkle_verdict *sparkles, struct check_result *result)
{
    result->measured = value_text("sparkle");
    result->count = sparkles->count;
    result->first = sparkles->first.place;
    check_say(result, STATUS_FAIL, "%s%s sparkle code%s: lone codes far off a smooth signal",
              sparkles->is_sampled ? "at least " : "", units_count(sparkles->count).text,
              units_plural(sparkles->count));
    if (sparkles->bits) {
        check_add(result, ", wrong in ");
        check_add_lines(result, sparkles->bits);
        check_add(result, " of the code");
    }
    check_add(result,
              "; the first reads %u. Look for a clock with jitter or the wrong duty, noise on the "
              "converter's supply or reference, or a word read as it changes",
              sparkles->first.code);
}

static bool say_late(const struct wiring *wiring, const struct stream_params *params,
                     const struct results *results, struct check_result *result)
{
    const struct eye *eye =
        results->totals.eye.total < params->eye.total ? &params->eye : &results->totals.eye;
    if (params->map.per_clock || params->period_ticks == 0 || params->chip.any_bus)
        return false;
    const struct late_lines late = data_skew_late(eye, params, &results->totals.state);
    if (!late.lines)
        return false;
    result->measured = value_text("late");
    result->lines = late.lines;
    result->first = wiring->start;
    result->count = 1;
    check_say(result, late.beyond_datasheet ? STATUS_FAIL : STATUS_WARN, "%s", "");
    check_add_lines(result, late.lines);
    check_add(result,
              " switch%s %.0f %% of a clock period after the other lines. Look for a heavy load, "
              "a long track or a wrong series resistor",
              late.lines & (late.lines - 1) ? "" : "es",
              100 * (late.ticks - late.usual_ticks) / eye->period_ticks);
    return true;
}

static void say_unproven(const struct wiring *wiring, const struct check_context *context,
                         struct check_result *result)
{
    const struct diagnosis *diagnosis = &wiring->diagnosis;
    const char *why = "the data proves no line: capture a lit picture, a ramp or a sine";
    if (context->params->chip.bits < BITS_MIN)
        why = "the bus is too narrow for a signal to prove its lines";
    else if (!carries_signal(context))
        why = "a generic bus may carry any data: give --stimulus if it is a ramp or a sine";
    else if (diagnosis->is_rough)
        why = "the data is not smooth, and no single wiring fault makes it so: check --map against "
              "`adcscope info`, or capture a slow ramp or a defocused picture";
    else if (diagnosis->lanes_astray)
        why =
            "the differential lanes do not return to black, and no single wiring fault is proven: "
            "capture with the chip set to binary";
    else if (diagnosis->may_be_shifted)
        why = "no fault shows, but an end line never moved, so the bus could be shifted: "
              "give --clamp, or capture a signal that crosses half scale";
    else if (!diagnosis->has_signal)
        why = "steady words cannot prove a line: capture a lit picture, a ramp or a sine too";
    check_say(result, STATUS_SKIP, "%s", why);
}

static void say_sound(const struct wiring *wiring, const struct check_context *context,
                      uint64_t lone_codes, struct check_result *result)
{
    const struct diagnosis *diagnosis = &wiring->diagnosis;
    const uint16_t all = (uint16_t)((1u << context->params->chip.bits) - 1);
    const uint16_t dropouts = diagnosis->lanes_close ? 0 : wiring->dropouts;
    const uint16_t proven = diagnosis->lanes_astray ? 0 : diagnosis->proven & ~dropouts;
    if (diagnosis->still & 1 && diagnosis->still != all && diagnosis->has_signal) {
        check_say(result, STATUS_SKIP, "%s", "");
        check_add_lines(result, (uint16_t)(diagnosis->still & ~(diagnosis->still + 1)));
        check_add(result, " never moved: stuck, unless the signal has even codes "
                          "only. Capture the test pattern, which tells");
    } else if (!proven) {
        say_unproven(wiring, context, result);
    } else {
        check_say(result, STATUS_PASS, "%s", "");
        result->proven_lines = proven;
        wording_add_ranges(result, proven);
        check_add(result, " verified%s", proven != all ? "; no evidence on " : "");
        wording_add_ranges(result, all & ~proven);
        if (lone_codes)
            check_add(result, "; %s spike%s", units_count(lone_codes).text,
                      units_plural(lone_codes));
    }
}

/* With the standard pairs hidden, the lanes cannot be followed, and any repair may seem to help. */
static bool lanes_are_lost(const struct stream_params *params, const struct results *results)
{
    return results->totals.state.value[SETTING_CODE] & CODE_DIFF && params->evidence.code_sure &&
           pin_in(params->map.connected, PIN_OBP) &&
           results->totals.unknown_rows >
               4 * histogram_region_stats(&results->histogram,
                                          1 << REGION_ACTIVE | 1 << REGION_TEST)
                       .count;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    struct wiring *wiring = state;
    if (lanes_are_lost(context->params, results)) {
        check_say(result, STATUS_SKIP,
                  "most rows are unknown: capture standard pairs outside blanking");
        return;
    }
    refresh(wiring, context, results->totals.ended);
    const struct diagnosis *diagnosis = &wiring->diagnosis;
    const bool has_fault = diagnosis->fails;
    /* A change of code and a fault that begins late can each pass for the other. */
    const bool may_be_change = diagnosis->is_partial && diagnosis->lasts &&
                               !wiring_loses_bits(diagnosis->best.faults[0].kind);
    const struct code_change *change = &results->totals.code_change;
    if (change->found && !change->evidence.misfit && (!has_fault || may_be_change)) {
        check_say(result, STATUS_SKIP, "the output code changes: capture with one code throughout");
        return;
    }
    /* A line that is read while it switches can look like any fault. */
    struct check_result late = *result;
    if (say_late(wiring, context->params, results, &late) &&
        (!has_fault || diagnosis->lines & late.lines)) {
        *result = late;
        result->status = has_fault ? STATUS_FAIL : late.status;
        return;
    }
    if (has_fault) {
        say_fault(wiring, context->params, result);
        return;
    }
    const struct sparkle_verdict sparkles =
        sparkles_judge(&wiring->sparkles, context->options->stimulus != STIMULUS_NONE);
    const bool codes_hold = !diagnosis->is_rough && !diagnosis->is_misread;
    if (sparkles.is_proven && codes_hold)
        say_sparkles(&sparkles, result);
    else
        say_sound(wiring, context, codes_hold ? sparkles.count : 0, result);
}

const struct check check_bus_wiring = {
    .id = "bus-wiring",
    .help = "every data line carries its own bit",
    .cause_rank = CAUSE_WIRING,
    .state_bytes = sizeof(struct wiring),
    .reads_codes = true,
    .start = start,
    .rows = see_rows,
    .line = see_line,
    .release = release,
    .judge = judge,
};
