/* The last word on a dark or flat frame or a sine. Such a signal is known row by row but for its
 * noise, so a reading either fits it or does not. No fault is named unless it fits closely. */
#include "analyze/wiring/lineup.h"

#include <math.h>

enum {
    MISFIT_TIMES = 10,
    MENDED_ROWS = 24,
    ASTRAY_LANES_MIN = 8,
    HIDING_NOISE_LSB = 4,
    EVEN_NOISE_LSB = 10, /* a level that varies less is no picture */
};

/* Leads, in bits a row. Uneven codes can leave a healthy histogram half a bit from a bell, but they
 * hardly cut it off. */
static const double claiming_bits = 0.5, cutting_bits = 0.08;

/* Less noise reaches too few codes for a cut to show. */
static const double cut_noise_lsb = 0.85;

/* A wrong blank word alone is the chip's fault. Both levels at a half or a quarter of what was
 * stated are likelier a shifted bus than a slip. */
static bool levels_refute(const struct lineup *lineup, const struct reading *coding)
{
    const struct levels levels = inquiry_glance(lineup->inquiry, coding);
    const bool is_shift = wiring_is_shift(lineup->field->reading.fault.kind);
    return levels.hides_pair ||
           (2 * (is_shift ? levels.blank.wrong : levels.blank.illegal) > levels.blank.seen &&
            2 * levels.black.wrong > levels.black.seen);
}

/* Lanes go astray for other reasons too. So the fault must be all that is odd about the lines. */
static bool lanes_refute(const struct lineup *lineup, const struct reading *coding)
{
    const struct inquiry *inquiry = lineup->inquiry;
    const struct wiring_fault fault = lineup->field->reading.fault;
    if (!lineup->tone || !wiring_forbids_words(fault.kind) ||
        (census_free_lines(&inquiry->census, inquiry->scene.bits) ^ fault.lines) !=
            inquiry->scene.all_lines)
        return false;
    const struct levels levels = inquiry_levels(inquiry, coding, 0);
    return levels.lanes - levels.lanes_home >= MAX(ASTRAY_LANES_MIN, levels.lanes / 4);
}

/* Whether a fault fits better than a sound bus, and by more than an uneven converter explains. */
static bool fit_refutes(const struct lineup *lineup, const struct entry *winner,
                        const struct reading *coding)
{
    const enum wiring_kind kind = winner->reading.fault.kind;
    /* That is the same signal at another size. */
    if (kind == WIRING_SHIFTED_DOWN && coding->code == winner->reading.code)
        return false;
    const struct entry sound = lineup_weigh(lineup, *coding);
    const double lead = lineup_lead_bits(lineup, winner, &sound);
    if (lead >= claiming_bits || lineup->tone)
        return lead >= claiming_bits;
    return ((wiring_is_stuck(kind) || wiring_is_bridge(kind)) &&
            winner->fit.noise_lsb >= cut_noise_lsb &&
            lead >= fmax(cutting_bits, MISFIT_TIMES * entry_misfit_bits(winner))) ||
           steady_mended_rows(lineup->steady, coding, &winner->reading) >= MENDED_ROWS;
}

/* No sound bus will do, whatever was stated of its code. */
static bool shows_a_fault(const struct lineup *lineup)
{
    struct reading codings[CODINGS_MAX];
    for (size_t n = inquiry_codings(lineup->inquiry, false, codings); n-- > 0;)
        if (!levels_refute(lineup, &codings[n]) && !lanes_refute(lineup, &codings[n]) &&
            !fit_refutes(lineup, lineup->field, &codings[n]))
            return false;
    return true;
}

/* `chosen`, with the lines that it shares with each that fits and is as plain. */
static struct opinion sum_up(const struct lineup *lineup, const struct entry *chosen)
{
    const uint16_t lines = lineup_lines(lineup, chosen);
    struct opinion opinion = {.reading = chosen->reading, .lines = lines};
    for (const struct entry *one = lineup->field; one < lineup->field + lineup->count; one++) {
        const uint16_t others = lineup_lines(lineup, one);
        if (__builtin_popcount(others) <= __builtin_popcount(lines) && opinion.lines & ~others &&
            (!one->reading.invert || chosen->reading.invert)) {
            opinion.rival = one->reading.fault;
            opinion.lines &= others;
        }
    }
    return opinion;
}

static struct opinion rule(const struct lineup *lineup, const struct reading *held)
{
    const uint16_t plainest = lineup_lines(lineup, lineup->field);
    struct opinion opinion = sum_up(lineup, lineup->field);
    opinion.ruling = RULING_OVERRULED;
    for (const struct entry *one = lineup->field; one < lineup->field + lineup->count; one++) {
        if (!wiring_fault_equals(one->reading.fault, held->fault))
            continue;
        /* A bridge assumes more than a fault of one of its lines. */
        const bool is_part = wiring_is_bridge(held->fault.kind) && plainest != held->fault.lines &&
                             !(plainest & ~held->fault.lines);
        return is_part ? opinion : sum_up(lineup, one);
    }
    const struct entry own = lineup_weigh(lineup, *held);
    const bool is_won = held->fault.kind == WIRING_SOUND
                            ? shows_a_fault(lineup)
                            : lineup_beats(lineup, lineup->field, &own) ||
                                  (!own.fit.is_close && shows_a_fault(lineup));
    opinion.ruling = is_won ? RULING_OVERRULED : RULING_UPHELD;
    return opinion;
}

/* Whether a sound bus fits better than the held fault, and as well as any. */
static bool acquits(const struct lineup *lineup, const struct reading *held)
{
    struct reading codings[CODINGS_MAX];
    const struct entry own = lineup_weigh(lineup, *held);
    for (size_t n = inquiry_codings(lineup->inquiry, false, codings); n-- > 0;) {
        const struct entry sound = lineup_weigh(lineup, codings[n]);
        if (!sound.fit.is_near || !lineup_beats(lineup, &sound, &own) ||
            lineup_beats(lineup, &lineup->best, &sound))
            continue;
        const struct levels levels = inquiry_levels(lineup->inquiry, &codings[n], 0);
        if (levels_off(&levels) == 0)
            return true;
    }
    return false;
}

static void hold_contest(struct lineup *lineup, const struct reading *held, struct opinion *opinion)
{
    lineup_fill(lineup);
    if (held->fault.kind != WIRING_SOUND && acquits(lineup, held))
        opinion->ruling = RULING_WITHDRAWN;
    else if (lineup->count)
        *opinion = rule(lineup, held);
}

/* Some repair pulls a few of many hot pixels closer. It leaves most, and fills no gap. */
static bool moves_hot_pixels(const struct lineup *frame, const struct entry *own,
                             const struct reading *sound)
{
    const struct entry other = lineup_weigh(frame, *sound);
    return own->reading.fault.kind != WIRING_SOUND &&
           2 * entry_misfit_bits(own) > entry_misfit_bits(&other) && !own->fit.is_close &&
           (other.fit.noise_lsb < EVEN_NOISE_LSB || steady_is_white(frame->steady, sound)) &&
           steady_mended_rows(frame->steady, sound, &own->reading) < MENDED_ROWS;
}

/* A repair can merge two levels of a healthy frame, and interference has cliffs of its own. */
static bool is_innocent(const struct lineup *frame, const struct trial *held, struct reading sound)
{
    const unsigned by_shape = PROOF_JUMPS | PROOF_SMOOTH | PROOF_CLIFFS | PROOF_LIKELIEST;
    if (!held->proofs || held->proofs & ~by_shape ||
        (held->proofs & PROOF_CLIFFS && steady_is_white(frame->steady, &sound)))
        return false;
    const struct levels levels = inquiry_levels(frame->inquiry, &sound, 0);
    const struct entry own = lineup_weigh(frame, held->reading);
    return levels_off(&levels) == 0 && !(own.fit.is_close && fit_refutes(frame, &own, &sound)) &&
           (steady_is_compact(frame->steady, &sound) || moves_hot_pixels(frame, &own, &sound));
}

bool known_signal_account(const struct inquiry *inquiry, const struct trial *held, bool is_amiss,
                          struct opinion *opinion)
{
    const struct scene *scene = &inquiry->scene;
    struct lineup frame = {.inquiry = inquiry}, sine = frame;
    *opinion = (struct opinion){.ruling = RULING_UPHELD};
    if (inquiry->census.distinct_words <= STEADY_WORDS_MAX)
        frame.steady = steady_find(scene, &inquiry->sound, frame.rows);
    const bool is_settled =
        frame.steady && !is_amiss && lineup_weigh(&frame, held->reading).fit.is_close;
    if (frame.steady && !is_settled)
        hold_contest(&frame, &held->reading, opinion);
    if (frame.steady && opinion->ruling == RULING_UPHELD &&
        (is_innocent(&frame, held, inquiry->sound) ||
         is_innocent(&frame, held, scene_reading(scene))))
        opinion->ruling = RULING_WITHDRAWN;
    /* A fault of a low line passes for noise. */
    const bool may_hide = inquiry->smooth.is_tone && inquiry->smooth.noise_lsb >= HIDING_NOISE_LSB;
    if (!is_settled && !frame.count && opinion->ruling == RULING_UPHELD && (is_amiss || may_hide))
        sine.tone = tone_find(scene, sine.rows);
    if (sine.tone)
        hold_contest(&sine, &held->reading, opinion);
    const bool took_long = sine.tone || (frame.steady && !is_settled);
    lineup_free(&frame);
    lineup_free(&sine);
    return took_long;
}
