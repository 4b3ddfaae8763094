/* power-on: the order of the first writes, the waits between them, the pulses that must run
 * meanwhile, and the calibration after sleep. */
#include "analyze/check.h"
#include "analyze/timing/limit.h"
#include "base/mem.h"
#include "base/units.h"
#include "decode/chips/sequence.h"

#include <math.h>

enum { EVENT_WRONG, EVENT_DOUBTFUL };

/* How PBLK behaves while the chip calibrates. */
struct calibration {
    bool running;
    struct place start;
    uint64_t end_row;
    uint64_t vertical_rows; /* spent in blanking that outlasts a line */
};

/* Pulses that must run before the calibration. Only their coming later shows that they are probed.
 */
enum pulses { PULSES_UNSEEN, PULSES_ABSENT, PULSES_SEEN };

/* The sampling pulses pause in blanking, and so may be missing from a window with fewer pixels. */
enum { PIXELS_TO_TELL = 256 };

struct power_on {
    struct check_events *events;
    struct power_sequence sequence;
    bool interrupted; /* by a gap, in which a step may have passed */
    bool untimed;
    uint64_t completed;

    uint32_t last_word;
    int last_step; /* the latest that is not optional */
    int64_t last_tick;
    uint64_t last_row;

    struct calibration calibration;
    uint64_t calibrated_from_row;
    int64_t calibrated_from_tick;
    bool calibration_seen;

    enum pulses obp, cds;
    bool asleep;
    struct place woken; /* not known: no calibration is owed */

    bool blanking_seen;
    uint64_t blanked_row; /* where PBLK last became active */
    uint64_t line_rows;   /* its shortest period; 0: not known */
};

static void end_blanking(struct power_on *power, uint64_t row)
{
    struct calibration *calibration = &power->calibration;
    const uint64_t from = MAX(power->blanked_row, calibration->start.row);
    const uint64_t to = MIN(row, calibration->end_row);
    /* With no line to compare, only blanking through half the calibration is surely vertical. */
    const uint64_t longest_horizontal = power->line_rows
                                            ? power->line_rows * 3 / 2
                                            : (calibration->end_row - calibration->start.row) / 2;
    if (calibration->running && to > from && to - from > longest_horizontal)
        calibration->vertical_rows += to - from;
}

static void end_calibration(struct power_on *power, const struct chip *chip)
{
    struct calibration *calibration = &power->calibration;
    const uint64_t clocks = (uint64_t)chip->clamp.calibration_clocks;
    /* The write itself belongs in blanking, so a little of that may reach into the calibration. */
    const bool is_wrong = calibration->vertical_rows > clocks / 4;
    if (calibration->vertical_rows)
        event_emit(power->events, is_wrong ? EVENT_WRONG : EVENT_DOUBTFUL,
                   is_wrong ? STATUS_FAIL : STATUS_WARN, calibration->start, 1,
                   "vertical blanking covers %s of the %s clocks of offset calibration; release "
                   "RESET as it ends",
                   units_count(calibration->vertical_rows).text, units_count(clocks).text);
    calibration->running = false;
}

static void follow_blanking(struct power_on *power, const struct chip *chip,
                            const struct rows *rows)
{
    bool blanked = pin_in(rows->active, PIN_PBLK);
    for (size_t i = 0; i < rows->edge_count; i++) {
        const struct row_edge *edge = &rows->edges[i];
        const uint64_t row = rows->first + edge->index;
        if (edge->pin != PIN_PBLK)
            continue;
        blanked = edge->active;
        if (!blanked) {
            end_blanking(power, row);
            continue;
        }
        if (power->blanking_seen &&
            (!power->line_rows || row - power->blanked_row < power->line_rows))
            power->line_rows = row - power->blanked_row;
        power->blanking_seen = true;
        power->blanked_row = row;
    }
    /* Blanking that is still on is counted in one piece, whichever batch the end falls into. */
    if (power->calibration.running && rows->first + rows->count >= power->calibration.end_row) {
        if (blanked)
            end_blanking(power, rows->first + rows->count);
        end_calibration(power, chip);
    }
}

static void check_wait(struct power_on *power, const struct stream_params *params,
                       const struct power_step *step, const struct port_word *word,
                       struct place place)
{
    if (step->wait_s == 0)
        return;
    power->untimed = params->time.tick_s == 0;
    const double waited_s = (double)(word->tick - power->last_tick) * params->time.tick_s;
    const double sample_period_s = params->time.sample_period_ticks * params->time.tick_s;
    if (!power->untimed && limit_judge(waited_s, sample_period_s, step->wait_s, INFINITY,
                                       sample_period_s) == LIMIT_MISSED)
        event_emit(power->events, EVENT_WRONG, STATUS_FAIL, place, 1,
                   "%s came %s after %s, and must wait %s", step->what,
                   units_si(waited_s, "s").text, params->chip.power_on[power->last_step].what,
                   units_si(step->wait_s, "s").text);
}

static double clocks_since(const struct stream_params *params, const struct rows *rows,
                           uint64_t row, int64_t tick)
{
    /* VALID hides clocks from the rows, but not from the time. */
    const bool gated = pin_in(params->map.connected, PIN_VALID) && params->period_ticks > 0;
    return gated ? (double)(rows->write->tick - tick) / params->period_ticks
                 : (double)(rows->first - row);
}

static void check_clocked(struct power_on *power, const struct stream_params *params,
                          const struct power_step *step, const struct rows *rows,
                          struct place place)
{
    const double clocks = clocks_since(params, rows, power->last_row, power->last_tick);
    if (limit_judge(clocks, 1, step->clocked_s * params->clock_hz, INFINITY, 1) == LIMIT_MISSED)
        event_emit(
            power->events, EVENT_WRONG, STATUS_FAIL, place, 1,
            "ADCLK ran for %s before %s, and must run for %s; start the timing generator first",
            units_si(clocks / params->clock_hz, "s").text, step->what,
            units_si(step->clocked_s, "s").text);
}

static void check_calibrated(struct power_on *power, const struct stream_params *params,
                             const struct power_step *step, const struct rows *rows,
                             struct place place)
{
    const double clocks =
        clocks_since(params, rows, power->calibrated_from_row, power->calibrated_from_tick);
    const int needed = params->chip.clamp.calibration_clocks;
    if (limit_judge(clocks, 1, needed, INFINITY, 1) == LIMIT_MISSED)
        event_emit(power->events, EVENT_WRONG, STATUS_FAIL, place, 1,
                   "%s came %s clocks into the offset calibration, which takes %s", step->what,
                   units_count((uint64_t)clocks).text, units_count((uint64_t)needed).text);
}

static void take_step(struct power_on *power, const struct stream_params *params,
                      const struct rows *rows, struct power_move move)
{
    const struct power_step *steps = params->chip.power_on, *step = &steps[move.step];
    const struct port_word *word = rows->write;
    const struct place place = place_at_tick(params, rows->first, word->tick);
    const uint32_t changed = (word->word ^ power->last_word) & step->same_mask;
    if (move.skipped != STEP_NONE) {
        event_emit(power->events, EVENT_WRONG, STATUS_FAIL, place, 1, "%s came before %s",
                   step->what, steps[move.skipped].what);
        return;
    }
    check_wait(power, params, step, word, place);
    check_clocked(power, params, step, rows, place);
    if (changed)
        event_emit(power->events, EVENT_WRONG, STATUS_FAIL, place, 1,
                   "%s (0x%04X) also changes bits 0x%04X of %s (0x%04X)", step->what, word->word,
                   changed, steps[power->last_step].what, power->last_word);
    if (power->calibration_seen)
        check_calibrated(power, params, step, rows, place);
    if (step->calibrates) {
        power->obp = power->obp == PULSES_SEEN ? PULSES_SEEN : PULSES_ABSENT;
        power->cds = PULSES_UNSEEN;
        power->woken.known = false;
        power->calibration_seen = true;
        power->calibrated_from_row = rows->first;
        power->calibrated_from_tick = word->tick;
        power->calibration = (struct calibration){
            .running = true,
            .start = place,
            .end_row = rows->first + (uint64_t)params->chip.clamp.calibration_clocks};
    }
    if (!step->optional) {
        power->last_step = move.step;
        power->last_word = word->word;
        power->last_tick = word->tick;
        power->last_row = rows->first;
    }
}

static void take_word(struct power_on *power, const struct stream_params *params,
                      const struct rows *rows)
{
    const struct power_step *steps = params->chip.power_on;
    const uint32_t word = rows->write->word;
    const struct power_move move = sequence_take(&power->sequence, steps, word);
    if (move.step == 0) {
        power->interrupted = power->calibration_seen = power->calibration.running = false;
        power->obp = power->cds = PULSES_UNSEEN;
    }
    if (move.step != STEP_NONE) {
        take_step(power, params, rows, move);
        power->completed += !power->sequence.running;
    } else if ((word & steps[power->last_step].mask) == steps[power->last_step].value) {
        power->last_word = word;
    }
}

static void follow_obp(struct power_on *power, const struct rows *rows)
{
    for (size_t i = 0; i < rows->edge_count && power->obp != PULSES_SEEN; i++) {
        if (rows->edges[i].pin != PIN_OBP || !rows->edges[i].active)
            continue;
        const uint64_t row = rows->first + rows->edges[i].index;
        const bool is_wrong = row >= power->calibration.end_row;
        if (power->obp == PULSES_ABSENT)
            event_emit(power->events, is_wrong ? EVENT_WRONG : EVENT_DOUBTFUL,
                       is_wrong ? STATUS_FAIL : STATUS_WARN, power->calibration.start, 1,
                       "OBP starts %s clocks after the offset calibration does; start it while "
                       "RESET is low",
                       units_count(row - power->calibration.start.row).text);
        power->obp = PULSES_SEEN;
    }
}

/* "SLP and STBY": waking starts from the offset calibration, which only RESET sets off. */
static void follow_sleep(struct power_on *power, const struct stream_params *params,
                         const struct rows *rows)
{
    const bool asleep = rows->state->value[SETTING_SLEEP];
    if (power->asleep && !asleep && rows->write && params->chip.clamp.calibration_clocks &&
        !power->woken.known)
        power->woken = place_at_tick(params, rows->first, rows->write->tick);
    power->asleep = asleep;
}

static void see_window(void *state, const struct check_context *context,
                       const struct timing_window *window, const struct chip_state *chip_state)
{
    struct power_on *power = state;
    const struct stream_params *params = context->params;
    if (!power->calibration_seen || power->cds == PULSES_SEEN ||
        !(params->map.connected & PINS_CDS) ||
        window->changes[0].tick < power->calibrated_from_tick)
        return;
    const bool blanks_high = chip_state->value[SETTING_PBLK_HIGH];
    unsigned pixels = 0, pulses = 0;
    for (const struct pin_change *change = window->changes + 1;
         change < window->changes + window->count; change++) {
        const pin_set moved = change->high ^ change[-1].high;
        pulses += (moved & PINS_CDS) != 0;
        pixels += pin_in(moved & change->high, PIN_CLOCK) &&
                  !(pin_in(params->map.connected, PIN_PBLK) &&
                    pin_in(change->high, PIN_PBLK) == blanks_high);
    }
    const double clocks =
        (double)(window->changes[window->count - 1].tick - power->calibrated_from_tick) /
        params->period_ticks;
    if (pulses >= PIXELS_TO_TELL && power->cds == PULSES_ABSENT)
        event_emit(power->events, EVENT_WRONG, STATUS_FAIL, power->calibration.start, 1,
                   "%s and %s start only after the offset calibration does; start them with ADCLK",
                   params->chip.pin_names[PIN_CDS_BLACK], params->chip.pin_names[PIN_CDS_SIGNAL]);
    if (pulses >= PIXELS_TO_TELL)
        power->cds = PULSES_SEEN;
    else if (!pulses && pixels >= PIXELS_TO_TELL && clocks < params->chip.clamp.calibration_clocks)
        power->cds = PULSES_ABSENT;
}

static void start(void *state, const struct check_context *context)
{
    ((struct power_on *)state)->events = context->events;
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct power_on *power = state;
    const struct stream_params *params = context->params;
    if (!params->chip.power_on || !pin_in(params->map.connected, PIN_SCK))
        return;
    if (rows->gap) {
        power->interrupted |= power->sequence.running;
        power->sequence = (struct power_sequence){0};
        power->calibration.running = power->blanking_seen = power->woken.known = false;
        power->obp = PULSES_SEEN;
    }
    if (rows->write && rows->write->taken)
        take_word(power, params, rows);
    follow_sleep(power, params, rows);
    if (power->sequence.running || power->obp == PULSES_ABSENT)
        follow_obp(power, rows);
    if (power->sequence.running || power->calibration.running)
        follow_blanking(power, &params->chip, rows);
    else
        power->blanking_seen = false;
}

/* Firmware may take its time, so the calibration counts as left out only once it could have ended.
 */
static bool report_waking(const struct power_on *power, const struct chip *chip,
                          const struct decoder_totals *totals, struct check_result *result)
{
    if (!power->woken.known || totals->state.value[SETTING_RESET] || power->asleep)
        return false;
    const uint64_t clocks = totals->rows - power->woken.row;
    result_locate(result, power->woken, 1);
    result->measured = value_number(1);
    result->expected = value_number(0);
    check_say(result, clocks > (uint64_t)chip->clamp.calibration_clocks ? STATUS_FAIL : STATUS_WARN,
              "the chip wakes from SLP, and no offset calibration starts in the %s clocks that "
              "follow. Write RESET low and high again, as at power-on",
              units_count(clocks).text);
    return true;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct power_on *power = state;
    const struct chip *chip = &context->params->chip;
    if (!chip->power_on) {
        check_say(result, STATUS_SKIP, "this chip prescribes no sequence");
        return;
    }
    if (!check_has_pins(context->params, port_pins(&chip->port), result))
        return;
    const struct check_result *serial = &results->checks[CHECK_INDEX_serial];
    if (serial->status == STATUS_FAIL && !serial->spares_codes) {
        check_say(result, STATUS_SKIP,
                  "the words must be read in the right order first: see serial");
        return;
    }
    if (event_count(power->events, EVENT_WRONG) || (power->completed && !power->untimed)) {
        result->measured = value_number((double)event_count(power->events, EVENT_WRONG));
        result->expected = value_number(0);
    }
    if (event_report(power->events, EVENT_WRONG, "wrong step", result) ||
        report_waking(power, chip, &results->totals, result) ||
        event_report(power->events, EVENT_DOUBTFUL, "time", result))
        return;
    if (power->untimed)
        check_say(result, STATUS_SKIP, "the order is right; give --rate or --clock for the waits");
    else if (power->completed)
        check_say(result, STATUS_PASS, "every step in order, every wait kept");
    else if (power->sequence.running)
        check_say(
            result, STATUS_SKIP, "right so far, but the capture ends before %s",
            chip->power_on[sequence_missing(&power->sequence, chip->power_on, POWER_STEPS_MAX)]
                .what);
    else if (power->interrupted)
        check_say(result, STATUS_SKIP, "capture the sequence without a gap");
    else
        check_say(result, STATUS_SKIP, "capture from power-on");
}

const struct check check_power_on = {
    .id = "power-on",
    .help = "the first writes keep the prescribed order and waits, and sleep ends in a calibration",
    .state_bytes = sizeof(struct power_on),
    .start = start,
    .rows = see_rows,
    .window = see_window,
    .judge = judge,
};
