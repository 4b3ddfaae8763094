/* preblank-code: every blanked row carries the blank word. */
#include "analyze/check.h"
#include "analyze/stats/histogram.h"
#include "base/units.h"
#include "decode/kernels/kernels.h"

#include <math.h>

enum { EVENT_WRONG_WORD, EVENT_UNLIKE_FIRST };

enum {
    LINE_CLAMPS_MAX = 3, /* pulses of OBP in one video line */
    BLANKED_LINES_MIN = 2,
    UNBLANKED_LINES_MIN = 8,
};

/* Whether PBLK, having pulsed in every line, goes on as long as OBP does. */
struct blank_rhythm {
    bool has_ended; /* `last_end` holds */
    struct place last_end;
    uint64_t clamps, most_clamps; /* pulses of OBP: since then, and between any two of PBLK */
    uint64_t lines, line_clamps;  /* intervals that were one line long, and OBP's pulses in them */
};

struct preblank {
    struct check_events *events;
    struct kernels kernels;
    uint64_t rows;
    struct place start;
    int first_code, first_expected; /* of the first wrong word */

    /* Blank rows with no word to expect are compared with the first of them. */
    int unheld;
    uint64_t unheld_rows;

    uint64_t next_row;            /* after the latest blank span */
    uint64_t pulses, late_pulses; /* the latter begin with a wrong word */
    uint64_t opening_wrong, last_late_pulse;
    bool opening; /* no row of this pulse has been right yet */
    struct blank_rhythm rhythm;
};

static int expected_code(const struct chip *chip, const struct chip_state *state)
{
    if (chip->blank.level == BLANK_AT_CODE)
        return chip->blank.code_lsb;
    return chip->blank.level == BLANK_AT_CLAMP && state->from[SETTING_CLAMP]
               ? state->value[SETTING_CLAMP]
               : CHIP_UNSTATED;
}

static void start(void *state, const struct check_context *context)
{
    struct preblank *check = state;
    check->events = context->events;
    kernels_init(&check->kernels, cpu_level());
}

static void take_unheld(struct preblank *check, const struct stream_params *params,
                        const struct rows *rows, const struct span *span)
{
    const uint16_t *codes = rows->codes + span->first;
    if (!check->unheld_rows)
        check->unheld = codes[0];
    check->unheld_rows += span->count;
    if (check->kernels.find_other(codes, span->count, (uint16_t)check->unheld) < span->count)
        event_emit_wrong_words(check->events, EVENT_UNLIKE_FIRST, params, rows, span, rows->codes,
                               (uint16_t)check->unheld, "a blanked word");
}

static void take_wrong(struct preblank *check, const struct stream_params *params,
                       const struct rows *rows, const struct span *span, size_t index, int expected)
{
    const size_t end = (size_t)span->first + span->count;
    if (!event_count(check->events, EVENT_WRONG_WORD)) {
        check->first_code = rows->codes[index];
        check->first_expected = expected;
    }
    event_emit_wrong_words(check->events, EVENT_WRONG_WORD, params, rows, span, rows->codes,
                           (uint16_t)expected, "a blanked word");
    if (check->opening && check->last_late_pulse != check->pulses) {
        check->last_late_pulse = check->pulses;
        check->late_pulses++;
    }
    for (; check->opening && index < end && rows->codes[index] != expected; index++)
        check->opening_wrong++;
    check->opening &= index == end;
}

static void follow_rhythm(struct blank_rhythm *rhythm, const struct stream_params *params,
                          const struct rows *rows)
{
    if (rows->gap || rows->write)
        *rhythm = (struct blank_rhythm){0};
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++) {
        rhythm->clamps += edge->pin == PIN_OBP && edge->active && rhythm->has_ended;
        if (edge->pin != PIN_PBLK)
            continue;
        if (rhythm->clamps && rhythm->clamps <= LINE_CLAMPS_MAX) {
            rhythm->lines++;
            rhythm->line_clamps += rhythm->clamps;
        }
        rhythm->most_clamps = MAX(rhythm->most_clamps, rhythm->clamps);
        rhythm->clamps = 0;
        rhythm->has_ended = !edge->active;
        rhythm->last_end = place_at_tick(params, rows->first + edge->index, edge->tick);
    }
}

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct preblank *check = state;
    const struct stream_params *params = context->params;
    const int expected = expected_code(&params->chip, rows->state);
    follow_rhythm(&check->rhythm, params, rows);
    for (size_t i = 0; i < rows->span_count; i++) {
        const struct span *span = &rows->spans[i];
        if (span->region != REGION_BLANK || !span->known)
            continue;
        if (!check->rows)
            check->start = place_in_rows(params, rows, span->first);
        if (!check->rows || rows->first + span->first != check->next_row) {
            check->pulses++;
            check->opening = true;
        }
        check->rows += span->count;
        check->next_row = rows->first + span->first + span->count;
        if (params->chip.blank.level == BLANK_ANALOG)
            continue;
        if (expected == CHIP_UNSTATED) {
            take_unheld(check, params, rows, span);
            continue;
        }
        const size_t right =
            check->kernels.find_other(rows->codes + span->first, span->count, (uint16_t)expected);
        check->opening &= right == 0;
        if (right < span->count)
            take_wrong(check, params, rows, span, span->first + right, expected);
    }
}

static void add_misprint(struct check_result *result, const struct chip *chip, unsigned code)
{
    if (chip->blank.misprinted_lsb && (int)code == chip->blank.misprinted_lsb)
        check_add(result,
                  ". The datasheet's \"%u LSB\" is text left from the 10-bit parts: the %s blanks "
                  "to its clamp level. Is this a 10-bit part, or a model written from that text?",
                  code, chip->title);
}

static void explain_wrong(const struct preblank *check, const struct stream_params *params,
                          struct code_stats blank, uint64_t commonest, struct check_result *result)
{
    const char *pblk = check_pin_name(params, PIN_PBLK);
    const int expected = check->first_expected;
    const bool is_steady = 10 * commonest >= 9 * blank.count;
    event_locate(check->events, EVENT_WRONG_WORD, result);
    const uint64_t wrong = result->count;
    result->expected = value_number(expected);
    check_say(result, STATUS_FAIL, "%s of %s blanked words %s not %d", units_count(wrong).text,
              units_count(check->rows).text, wrong == 1 ? "is" : "are", expected);
    if (is_steady && (int)blank.mode != expected && 2 * wrong > check->rows) {
        check_add(result, ": the bus blanks to %u", blank.mode);
        add_misprint(result, &params->chip, blank.mode);
        if ((int)blank.mode != params->chip.blank.misprinted_lsb)
            check_add(result, ". %s",
                      params->chip.blank.level == BLANK_AT_CLAMP &&
                              clamp_is_level(&params->chip.clamp, (int)blank.mode)
                          ? "That is a clamp level: check what the firmware wrote"
                          : "Check the data lines and the output code");
    } else if (2 * wrong > check->rows && check->opening_wrong == wrong) {
        check_add(result,
                  ": the bus does not stop for %s. Check that it reaches the chip, and its "
                  "polarity",
                  pblk);
    } else if (10 * check->opening_wrong >= 9 * wrong && check->pulses > 1 &&
               10 * check->late_pulses >= 9 * (check->pulses - 1) && check->late_pulses > 1) {
        result->late_rows = (int)lround((double)check->opening_wrong / (double)check->late_pulses);
        check_add(result,
                  ": blanking starts %d row%s late on %s of %s lines. Look for registers between "
                  "the chip and the probes",
                  result->late_rows, result->late_rows == 1 ? "" : "s",
                  units_count(check->late_pulses).text, units_count(check->pulses).text);
    } else {
        check_add(result, "; the first is %d", check->first_code);
        const unsigned flipped = (unsigned)(check->first_code ^ expected);
        if (params->state.value[SETTING_CODE] & CODE_DIFF)
            check_add(result, ". In a differential code one misread word, anywhere in the line, "
                              "upsets its lane until the next standard pair");
        else if (__builtin_popcount(flipped) == 1 &&
                 params->state.value[SETTING_CODE] == CODE_BINARY)
            check_add(result, ", which differs in D%d alone", __builtin_ctz(flipped));
        check_add(result, ". Look for glitches on the data lines, ADCLK or %s", pblk);
    }
}

/* False if they are one legal word. */
static bool fault_unheld(const struct preblank *check, const struct stream_params *params,
                         struct code_stats blank, uint64_t commonest, struct check_result *result)
{
    const struct chip *chip = &params->chip;
    const uint64_t unlike_first = event_count(check->events, EVENT_UNLIKE_FIRST);
    if (check->unheld_rows < check->rows) {
        /* The histogram also holds the rows after the clamp was written. */
        blank.mode = (unsigned)check->unheld;
        commonest = check->unheld_rows - unlike_first;
    }
    const uint64_t others =
        (int)blank.mode == check->unheld ? unlike_first : blank.count - commonest;
    const bool is_steady = 2 * others < check->unheld_rows;
    if (chip->blank.level == BLANK_AT_CLAMP && is_steady &&
        !clamp_is_level(&chip->clamp, (int)blank.mode)) {
        check_say(result, STATUS_FAIL,
                  "the bus blanks to %u on %s rows, which is none of the clamp levels (%d to %d in "
                  "steps of %d)",
                  blank.mode, units_count(commonest).text, chip->clamp.min_lsb,
                  clamp_max_lsb(&chip->clamp), chip->clamp.step_lsb);
        add_misprint(result, chip, blank.mode);
        result->first = check->start;
        result->count = check->unheld_rows;
    } else if (!unlike_first) {
        return false;
    } else if (chip->blank.level == BLANK_UNSTATED && 10 * others > check->unheld_rows) {
        check_say(result, STATUS_SKIP,
                  "the bus is not steady while blanked: give --blank-code and --blank-delay, or "
                  "--blank-level analog");
    } else {
        check_say(result, STATUS_FAIL, "%s of %s blanked words %s not the commonest, %u. %s",
                  units_count(others).text, units_count(check->unheld_rows).text,
                  others == 1 ? "is" : "are", blank.mode,
                  is_steady ? "Look for glitches on the data lines or ADCLK"
                            : "Check the data lines, and that PBLK reaches the chip");
        if ((int)blank.mode == check->unheld)
            event_locate(check->events, EVENT_UNLIKE_FIRST, result);
        else
            result_locate(result, check->start, others);
    }
    result->measured = value_number(blank.mode);
    return true;
}

static void judge_analog(const struct preblank *check, const struct stream_params *params,
                         const struct results *results, struct code_stats blank,
                         struct check_result *result)
{
    const struct chip_blank *figures = &params->chip.blank;
    const struct code_stats black = histogram_region_stats(&results->histogram, 1 << REGION_BLACK);
    const bool has_range = figures->range_max_lsb > figures->range_min_lsb;
    /* Blanking cuts the sensor off, so it can be no noisier than black, whatever the gain. */
    const double flat_lsb = 2 * black.sigma + (double)results->histogram.codes / 128;
    const bool is_flat = blank.sigma <= flat_lsb;
    const bool in_range =
        blank.mean >= figures->range_min_lsb - 0.5 && blank.mean <= figures->range_max_lsb + 0.5;
    double mv;
    check_say(result, STATUS_PASS, "blanks to %.1f LSB", blank.mean);
    if (chip_level_mv(&params->chip, blank.mean, &mv))
        check_add(result, " = %.1f mV", mv);
    if (has_range)
        check_add(result, " (%.3g to %.3g LSB)", fmax(figures->range_min_lsb, 0),
                  figures->range_max_lsb);
    if (is_flat && !has_range) {
        result->status = STATUS_SKIP;
        check_add(result, ", but nothing says where it should: give --blank-code or --blank-mv");
    } else if (!is_flat || !in_range) {
        result->status = STATUS_FAIL;
        result->first = check->start;
        result->count = check->pulses;
        check_add(result, is_flat ? ": out of range on %s lines" : ", and is not flat on %s lines",
                  units_count(check->pulses).text);
        check_add(result,
                  " (sigma %.1f). Check that %s reaches the chip, its polarity, "
                  "--pipeline, and the ADC's lower reference",
                  blank.sigma, check_pin_name(params, PIN_PBLK));
    }
}

/* The bus is steady where PBLK says picture, and moves where it says blank. */
static void explain_upside_down(const struct stream_params *params, const struct results *results,
                                uint64_t blank_rows, uint64_t commonest,
                                struct check_result *result)
{
    const struct histogram *histogram = &results->histogram;
    const struct code_stats active = histogram_region_stats(histogram, 1 << REGION_ACTIVE);
    const uint64_t steady = histogram_count(histogram, REGION_ACTIVE, active.mode);
    if (2 * commonest >= blank_rows || 10 * steady <= 9 * active.count)
        return;
    const char *pblk = check_pin_name(params, PIN_PBLK);
    check_say(result, STATUS_FAIL,
              "the bus moves on the %s rows that %s blanks, and is steady at %u on the others, so "
              "%s is upside down",
              units_count(blank_rows).text, pblk, active.mode, pblk);
}

/* Detection reads PBLK either way up, but a chip that cannot invert it would blank the picture. */
static void doubt_polarity(const struct stream_params *params, struct check_result *result)
{
    const struct chip *chip = &params->chip;
    const bool high = params->state.value[SETTING_PBLK_HIGH];
    if (params->state.from[SETTING_PBLK_HIGH] != ORIGIN_DETECTED || chip->cds.inverts_with_pblk ||
        pin_in(chip->polarity_unknown, PIN_PBLK) || chip->any_bus ||
        high == pin_in(chip->active_high, PIN_PBLK))
        return;
    check_say(result, STATUS_WARN,
              "the bus is blanked while %s is %s, but the %s blanks only while it is %s. Check "
              "that the probe is on the chip's pin; if it is before an inverter, put ! before its "
              "channel in --map",
              check_pin_name(params, PIN_PBLK), high ? "high" : "low", chip->title,
              high ? "low" : "high");
}

/* A pause that was seen to end may be part of every frame, so only a longer one counts. */
static void doubt_rhythm(const struct blank_rhythm *rhythm, const struct stream_params *params,
                         struct check_result *result)
{
    if (rhythm->lines < BLANKED_LINES_MIN || rhythm->clamps <= 2 * rhythm->most_clamps)
        return;
    const uint64_t lines = rhythm->clamps * rhythm->lines / rhythm->line_clamps;
    if (lines < UNBLANKED_LINES_MIN)
        return;
    result_locate(result, rhythm->last_end, 1);
    check_say(result, STATUS_WARN,
              "%s does not pulse in the last %s lines, though %s does. Check its probe first, "
              "then the timing generator",
              check_pin_name(params, PIN_PBLK), units_count(lines).text,
              check_pin_name(params, PIN_OBP));
}

static void say_right(const struct preblank *check, struct code_stats blank, uint64_t commonest,
                      int expected, struct check_result *result)
{
    if (commonest == blank.count)
        check_say(result, STATUS_PASS, "all %s blanked words are %u", units_count(check->rows).text,
                  blank.mode);
    else
        check_say(result, STATUS_PASS, "all %s blanked words follow the clamp, last %d",
                  units_count(check->rows).text, expected);
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct preblank *check = state;
    const struct stream_params *params = context->params;
    const char *pblk = check_pin_name(params, PIN_PBLK);
    const int expected = expected_code(&params->chip, &results->totals.state);
    if (expected != CHIP_UNSTATED)
        result->expected = value_number(expected);
    if (!check->rows) {
        check_say(result, STATUS_SKIP,
                  pin_in(params->map.connected, PIN_PBLK)
                      ? "no known row is blanked: capture some whole lines with %s pulsing"
                      : "capture %s to see the blanked rows",
                  pblk);
        return;
    }
    const struct code_stats blank = histogram_region_stats(&results->histogram, 1 << REGION_BLANK);
    const uint64_t commonest = histogram_count(&results->histogram, REGION_BLANK, blank.mode);
    result->measured = value_number(blank.mode);
    if (params->chip.blank.level == BLANK_ANALOG)
        judge_analog(check, params, results, blank, result);
    else if (event_count(check->events, EVENT_WRONG_WORD))
        explain_wrong(check, params, blank, commonest, result);
    else if (!check->unheld_rows || !fault_unheld(check, params, blank, commonest, result))
        say_right(check, blank, commonest, expected, result);
    if (result->status == STATUS_FAIL)
        explain_upside_down(params, results, blank.count, commonest, result);
    check_needs_code(result, params);
    if (result->status == STATUS_PASS || result->status == STATUS_SKIP)
        doubt_polarity(params, result);
    if (result->status == STATUS_PASS)
        doubt_rhythm(&check->rhythm, params, result);
}

const struct check check_preblank_code = {
    .id = "preblank-code",
    .help = "every blanked row carries the blank word",

    .state_bytes = sizeof(struct preblank),
    .reads_codes = true,
    .start = start,
    .rows = on_rows,
    .judge = judge,
};
