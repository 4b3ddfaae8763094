/* gain: under even light, the signal follows the gain writes as the chip's law says.
 *
 * A video line's signal is the mean of its active rows less that of its black window, so the clamp
 * need not have settled. A step is the time from one change of gain to the next, and its signal is
 * the median of its lines'. Each step is held to the first, so small errors cannot add up unseen.
 */
#include "analyze/check.h"
#include "base/mem.h"
#include "base/units.h"
#include "decode/chips/registers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINES_MIN = 3,
    LINES_KEPT = 255,
    SIGNAL_MIN_LSB = 16,
    CLIPPED_ONE_IN = 50, /* hot pixels are fewer */
};
enum { LIMIT_ERROR };

/* The datasheets allow 2 dB at each end of 34 dB, which is about a tenth of the law's slope. The
 * fixed part is for the law's rounding and for the light. */
static const double slope_tolerance = 0.1, fixed_tolerance_db = 0.3;

/* The register fields that give a stage's gain. The stages' decibels add up. */
static const char *const stage_keys[] = {"gain_db", "gain_select_db"};

struct level {
    double signal_db, doubt_db; /* the second is three standard errors */
    double law_db;
};

struct line_sums {
    uint64_t black_rows, black_sum, active_rows, active_sum, clipped_rows;
};

struct gain {
    struct register_file registers;
    double stage_db[COUNT_OF(stage_keys)]; /* NAN: not written */
    int32_t input;
    struct line_sums line;

    bool in_step;
    struct place place;
    double law_db;
    uint64_t lines, step_rows;
    double signals_lsb[LINES_KEPT]; /* of the step's latest lines */

    bool has_reference, has_compared;
    struct level reference;
    uint64_t reference_rows, judged_rows, steps, judged, failed;
    bool could_fail; /* a gain that stood still would have failed */
    struct step_error {
        double error_db, law_db, limit_db;
        struct place place;
    } worst;
};

static void start(void *state, const struct check_context *context)
{
    (void)context;
    struct gain *gain = state;
    for (size_t i = 0; i < COUNT_OF(stage_keys); i++)
        gain->stage_db[i] = NAN;
}

static void end_line(struct gain *gain)
{
    const struct line_sums line = gain->line;
    gain->line = (struct line_sums){0};
    if (!line.black_rows || line.clipped_rows * CLIPPED_ONE_IN >= line.active_rows)
        return;
    const double signal = (double)line.active_sum / (double)line.active_rows -
                          (double)line.black_sum / (double)line.black_rows;
    if (signal >= SIGNAL_MIN_LSB)
        gain->signals_lsb[gain->lines++ % LINES_KEPT] = signal;
}

static int compare_doubles(const void *a, const void *b)
{
    const double left = *(const double *)a, right = *(const double *)b;
    return (left > right) - (left < right);
}

static struct level level_of_step(struct gain *gain)
{
    const size_t count = MIN(gain->lines, LINES_KEPT);
    double *signals = gain->signals_lsb;
    qsort(signals, count, sizeof *signals, compare_doubles);
    const double median = (signals[count / 2] + signals[(count - 1) / 2]) / 2;
    /* A median's standard error is 0.93 of the quartiles' distance, over the root of the count. */
    const double error =
        0.93 * (signals[count - 1 - count / 4] - signals[count / 4]) / sqrt((double)count);
    return (struct level){20 * log10(median), 20 * log10(1 + 3 * error / median), gain->law_db};
}

static void end_step(struct gain *gain, const struct check_context *context)
{
    gain->steps += gain->in_step;
    if (!gain->in_step || gain->lines < LINES_MIN)
        return;
    const struct level level = level_of_step(gain);
    if (!gain->has_reference) {
        gain->has_reference = true;
        gain->has_compared = false;
        gain->reference = level;
        gain->reference_rows = gain->step_rows;
        return;
    }
    const double law_db = level.law_db - gain->reference.law_db;
    const struct step_error step = {level.signal_db - gain->reference.signal_db - law_db, law_db,
                                    context->limits[LIMIT_ERROR] > 0
                                        ? context->limits[LIMIT_ERROR]
                                        : fixed_tolerance_db + slope_tolerance * fabs(law_db),
                                    gain->place};
    const double doubt_db = hypot(level.doubt_db, gain->reference.doubt_db);
    const bool fails = fabs(step.error_db) > step.limit_db + doubt_db;
    if (!fails && doubt_db > step.limit_db)
        return;
    /* A step that fails outranks any that does not. */
    if (!gain->judged || (fails && !gain->failed) ||
        (fails == (gain->failed > 0) && fabs(step.error_db) > fabs(gain->worst.error_db)))
        gain->worst = step;
    gain->judged += gain->has_compared ? 1 : 2;
    gain->judged_rows += gain->step_rows + (gain->has_compared ? 0 : gain->reference_rows);
    gain->has_compared = true;
    gain->failed += fails;
    gain->could_fail |= fabs(law_db) > step.limit_db + doubt_db;
}

static void take_write(struct gain *gain, const struct check_context *context,
                       const struct rows *rows)
{
    struct register_write write;
    registers_store(&context->params->chip.port, &gain->registers, rows->write->word, &write);
    const int32_t input = rows->state->value[SETTING_INPUT];
    /* Levels before and after cannot be compared if a stage's gain was or becomes unknown. */
    bool is_comparable = input == gain->input, is_known = false;
    double law_db = 0;
    for (size_t i = 0; i < COUNT_OF(stage_keys); i++) {
        for (size_t k = 0; k < write.field_count; k++) {
            if (strcmp(write.fields[k].key, stage_keys[i]) != 0)
                continue;
            const double db = write.fields[k].kind == FIELD_NUMBER ? write.fields[k].number : NAN;
            is_comparable &= !isnan(db) && !isnan(gain->stage_db[i]);
            gain->stage_db[i] = db;
        }
        is_known |= !isnan(gain->stage_db[i]);
        law_db += isnan(gain->stage_db[i]) ? 0 : gain->stage_db[i];
    }
    if (is_comparable && law_db == gain->law_db)
        return;
    end_step(gain, context);
    gain->has_reference &= is_comparable;
    gain->in_step = is_known;
    gain->input = input;
    gain->law_db = law_db;
    gain->place = place_in_rows(context->params, rows, 0);
    gain->lines = gain->step_rows = 0;
    gain->line = (struct line_sums){0};
}

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct gain *gain = state;
    if (rows->gap) { /* it may hide a write */
        end_step(gain, context);
        start(gain, context);
        gain->in_step = gain->has_reference = false;
    }
    if (rows->write && rows->write->taken)
        take_write(gain, context, rows);
    gain->step_rows += rows->count;
    const unsigned top = (1u << context->params->chip.bits) - 1;
    for (size_t i = 0; i < rows->span_count && gain->in_step; i++) {
        const struct span *span = &rows->spans[i];
        if (!span_shows_input(span))
            continue;
        uint64_t sum = 0, clipped = 0;
        for (size_t k = span->first; k < span->first + span->count; k++) {
            sum += rows->codes[k];
            clipped += rows->codes[k] == top;
        }
        if (span->region == REGION_BLACK) {
            if (gain->line.active_rows)
                end_line(gain);
            gain->line.black_rows += span->count;
            gain->line.black_sum += sum;
        } else {
            gain->line.active_rows += span->count;
            gain->line.active_sum += sum;
            gain->line.clipped_rows += clipped;
        }
    }
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    if (!check_has_pins(context->params, PIN_BIT(PIN_OBP), result))
        return;
    struct gain gain = *(const struct gain *)state; /* a live run goes on with the open step */
    end_step(&gain, context);
    const struct step_error worst = gain.worst;
    if (gain.failed) {
        check_say(result, STATUS_FAIL,
                  "the signal moved by %+.2f dB where the gain writes ask for %+.2f, expected "
                  "within %.2f; %s of %s steps are off. Look for a write that does not reach the "
                  "chip, light that changes, or a stage that saturates",
                  worst.law_db + worst.error_db, worst.law_db, worst.limit_db,
                  units_count(gain.failed).text, units_count(gain.judged).text);
        result->first = worst.place;
        result->count = gain.failed;
    } else if (gain.could_fail) {
        check_say(result, STATUS_PASS, "%s of %s steps follow the law, to %.2f dB",
                  units_count(gain.judged).text, units_count(gain.steps).text,
                  fabs(worst.error_db));
    } else {
        check_say(result, STATUS_SKIP, "%s",
                  gain.steps < 2
                      ? "capture the writes of two gains or more, to a chip with a gain law"
                      : "capture gains 1 dB or more apart, each for ten lines or more, "
                        "with a signal of 16 LSB or more that does not clip");
        return;
    }
    result->measured = value_number(round(worst.error_db * 1000) / 1000);
    result->expected = value_number(round(worst.limit_db * 1000) / 1000);
    result->coverage =
        fmin(result->coverage, (double)gain.judged_rows / (double)results->totals.rows);
}

static bool is_requested(const struct analysis_options *options)
{
    return options->is_flat_field;
}

static const struct option_spec limit_options[] = {
    {"gain-error-max", "DB", "the largest departure from the gain law that passes", check_parse_db,
     CHECK_LIMIT(LIMIT_ERROR)},
    {0},
};

const struct check check_gain = {
    .id = "gain",
    .help = "the signal follows the gain writes",
    .limits.specs = limit_options,

    .state_bytes = sizeof(struct gain),
    .reads_codes = true,
    .is_requested = is_requested,
    .start = start,
    .rows = on_rows,
    .judge = judge,
};
