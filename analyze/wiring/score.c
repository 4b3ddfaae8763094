#include "analyze/wiring/score.h"

#include "base/mem.h"
#include "decode/signal/levels.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIT_RUNS = 16,
    LIVELY_WORDS = 16, /* a converter does not give so many codes, and all of them even */
    LANES_MAX = 128,   /* more tell no more */
    LEVEL_GUESSES = 4, /* lanes whose end is tried as the level of all */
    PAIR_ROWS = PAIR_ROW_LAST + 1,
};

/* Each is -log2 of a chance. */
static const float misstated_bits = 12;    /* a stated or written coding is not the chip's */
static const float inversion_bits = 5;     /* one of the three inversions is on, unannounced */
static const float odd_blank_bits = 6;     /* the blank word skips the coder, or a part of it */
static const float departure_bits = 8;     /* a driven line is misread in a row of a steady word */
static const float wrong_word_bits = 24;   /* a known word is another, for some other reason */
static const float changed_word_bits = 48; /* the same, in only a part of the capture */

/* That a board has a fault of this kind on given lines. A kind is the dearer, the more sets of
 * lines it can choose from; lines that are not neighbours seldom touch. */
static float fault_bits(struct wiring_fault fault, unsigned bits)
{
    static const float by_kind[] = {
        [WIRING_STUCK_LOW] = 11,   [WIRING_STUCK_HIGH] = 11, [WIRING_INVERTED] = 12,
        [WIRING_FLOATING] = 11,    [WIRING_LAGGING] = 14,    [WIRING_SWAPPED] = 13,
        [WIRING_BRIDGED_AND] = 13, [WIRING_BRIDGED_OR] = 13, [WIRING_REVERSED] = 17,
        [WIRING_SHIFTED_UP] = 12,  [WIRING_SHIFTED_DOWN] = 8};
    const int count = __builtin_popcount(fault.lines);
    if (wiring_is_shift(fault.kind))
        return by_kind[fault.kind] + 2 * (float)(count - 1);
    if (fault.kind == WIRING_REVERSED && count == (int)bits)
        return by_kind[WIRING_SWAPPED];
    const bool are_apart = count == 2 && !(fault.lines & fault.lines >> 1);
    return by_kind[fault.kind] + (are_apart ? (fault.kind == WIRING_SWAPPED ? 2.0F : 4.0F) : 0);
}

static float prior_bits(const struct evidence *evidence, const struct hypothesis *hypothesis)
{
    const struct chip_state *state = evidence->selection->state;
    float bits = 0;
    if (chip_state_is_given(state, SETTING_CODE))
        bits += (int32_t)hypothesis->code == state->value[SETTING_CODE] ? 0 : misstated_bits;
    if (chip_state_is_given(state, SETTING_INVERT))
        bits += (int32_t)hypothesis->invert == state->value[SETTING_INVERT] ? 0 : misstated_bits;
    else if (hypothesis->invert)
        bits += inversion_bits;
    for (unsigned i = 0; i < hypothesis->fault_count; i++)
        bits += fault_bits(hypothesis->faults[i], evidence->chip->bits);
    return bits;
}

bool score_word_fits(const struct word_reader *reader, uint16_t word, uint16_t code)
{
    const uint16_t first = word_reader_code(reader, word, word);
    for (unsigned i = 0; i < reader->choices; i++)
        if (word_reader_offers(reader, i, word) && (first ^ reader->choice[i].flips) == code)
            return true;
    return false;
}

static float flicker_bits(const struct steady_word *steady, uint16_t floating)
{
    float bits = 0;
    for (unsigned line = 0; line < BUS_BITS_MAX; line++)
        bits += floating >> line & 1 ? (float)steady->rows
                                     : departure_bits * (float)steady->departures[line];
    return bits;
}

/* Sums each lane from after the rows in which the standard pair may lie, to the blank level. */
static void sum_lanes(const struct evidence *evidence, const struct word_reader *reader,
                      struct lane_span span, unsigned sums[PAIR_ROWS + 2],
                      uint16_t codes[PAIR_ROWS + 2])
{
    const uint16_t *words = evidence->selection->words + span.obp;
    unsigned later[2] = {0};
    size_t row = span.blank + 1 - span.obp;
    for (; row > PAIR_ROWS + 2; row -= 2) {
        later[0] += word_reader_code(reader, words[row], words[row + 1]);
        later[1] += word_reader_code(reader, words[row - 1], words[row]);
    }
    for (size_t lane = 0; row; row--, lane ^= 1) {
        const uint16_t code = word_reader_code(reader, words[row], words[row + 1]);
        if (row < PAIR_ROWS + 2) {
            codes[row] = code;
            sums[row] = later[lane];
        }
        later[lane] += code;
    }
}

static uint16_t lane_end(const struct lane_fit *fit, unsigned sum, uint16_t start, unsigned bits)
{
    return (uint16_t)((fit->is_reversed ? start - sum : start + sum) & ((1u << bits) - 1));
}

void score_lane_errors(const struct evidence *evidence, const struct word_reader *reader,
                       const struct lane_fit *fit, struct lane_span span, uint16_t errors[2])
{
    unsigned sums[PAIR_ROWS + 2] = {0};
    uint16_t codes[PAIR_ROWS + 2] = {0};
    sum_lanes(evidence, reader, span, sums, codes);
    for (unsigned lane = 0, row = fit->pair_row; lane < 2; lane++, row++)
        errors[lane] =
            lane_end(fit, sums[row], (uint16_t)(codes[row] - fit->level), evidence->chip->bits);
}

/* A lane that goes astray ends anywhere. Where bits are lost it is expected to, but the bits of the
 * sum below the lowest lost one must still be right. */
static float lane_end_bits(const struct word_reader *reader, unsigned error, unsigned bits)
{
    if (!error)
        return 0;
    if (reader->lost == 1) /* the errors are 1 each, and add up slowly */
        return (float)bits / 2;
    const unsigned kept = reader->lost ? (unsigned)__builtin_ctz(reader->lost) : bits;
    return (float)(!kept || error & ((1u << kept) - 1) ? bits + 1 : bits - kept - 1);
}

/* Once a quarter of the lanes are wrong, all are suspect, and those that are right may be so only
 * because the signal is small. */
static float broken_scale(unsigned wrong, size_t count)
{
    return fminf(1, fmaxf((float)count / 4, 2) / (float)MAX(wrong, 1));
}

/* The place of the pair and the sign of the difference are those with which most lanes close. */
static float fit_lanes(struct lane_fit *best, const struct evidence *evidence,
                       const struct word_reader *reader, size_t span_count)
{
    const unsigned bits = evidence->chip->bits;
    const struct lane_fit *usual = evidence->usual ? &evidence->usual->lanes : NULL;
    unsigned sums[LANES_MAX / 2][PAIR_ROWS + 2];
    uint16_t codes[LANES_MAX / 2][PAIR_ROWS + 2], ends[LANES_MAX] = {0};
    for (size_t n = 0; n < span_count; n++)
        sum_lanes(evidence, reader, evidence->lanes[n * evidence->lane_count / span_count], sums[n],
                  codes[n]);
    float least = INFINITY;
    const size_t count = 2 * span_count;
    for (unsigned way = 0; way < (usual ? 1 : 2 * PAIR_ROW_LAST); way++) {
        struct lane_fit fit = {PAIR_ROW_FIRST + way % PAIR_ROW_LAST, way >= PAIR_ROW_LAST, 0, 0, 0};
        if (usual)
            fit = *usual;
        for (size_t n = 0; n < count; n++)
            ends[n] = lane_end(&fit, sums[n / 2][fit.pair_row + n % 2],
                               codes[n / 2][fit.pair_row + n % 2], bits);
        for (size_t guess = 0; guess < (usual ? 1 : LEVEL_GUESSES); guess++) {
            float cost = 0;
            fit.level = usual ? usual->level : ends[(2 * guess + 1) * count / LEVEL_GUESSES / 2];
            fit.astray = 0;
            for (size_t n = 0; n < count && cost < least; n++) {
                fit.astray += ends[n] != fit.level;
                cost += lane_end_bits(reader, (unsigned)(ends[n] - fit.level), bits);
            }
            fit.closed = (unsigned)count - fit.astray;
            if (cost < least) {
                least = cost;
                *best = fit;
            }
        }
    }
    /* With the lowest bit lost, a lane closes only by luck. */
    if (reader->lost == 1 && !best->astray)
        return (float)count;
    return least * broken_scale(best->astray, count);
}

/* Without differences, blanking begins with the blank word itself, and there is no pair. */
static float plain_entry_bits(const struct evidence *evidence, const struct word_reader *reader,
                              size_t span_count)
{
    unsigned wrong = 0;
    for (size_t n = 0; n < 2 * span_count; n++) {
        const size_t at = evidence->lanes[n / 2 * evidence->lane_count / span_count].blank + n % 2;
        const uint16_t *words = evidence->selection->words + at;
        const unsigned word = words[0] ^ ((words[0] ^ words[1]) & reader->lagging);
        wrong += ((word ^ evidence->blank.word) & ~(unsigned)reader->floating) != 0;
    }
    return (float)(wrong * (evidence->chip->bits + 1)) * broken_scale(wrong, 2 * span_count) +
           (evidence->shows_pairs ? wrong_word_bits : 0);
}

/* The mean of black; where bits are lost, of the choices nearest to `near_lsb`. */
static double black_level(const struct evidence *evidence, const struct word_reader *reader,
                          int near_lsb)
{
    int sum = 0;
    for (size_t n = 0; n < evidence->black_count; n++) {
        const uint16_t word = evidence->black[n];
        const int first = word_reader_code(reader, word, word);
        int nearest = first;
        for (unsigned i = 1; i < reader->choices; i++)
            if (word_reader_offers(reader, i, word) &&
                abs((first ^ reader->choice[i].flips) - near_lsb) < abs(nearest - near_lsb))
                nearest = first ^ reader->choice[i].flips;
        sum += nearest;
    }
    return evidence->black_count ? sum / (double)evidence->black_count : -1;
}

/* The levels, if the blank word stands for a code as `blank_reader` reads it. `reader` reads black,
 * or is NULL where black is in differences. */
static float plain_level_bits(const struct evidence *evidence,
                              const struct word_reader *blank_reader,
                              const struct word_reader *reader, int *blank_lsb)
{
    const struct chip_state *state = evidence->selection->state;
    const uint16_t word = evidence->blank.word;
    double least = INFINITY;
    for (unsigned i = 0; i < (evidence->blank.rows ? blank_reader->choices : 1); i++) {
        if (!word_reader_offers(blank_reader, i, word))
            continue;
        const int code = word_reader_code(blank_reader, word, word) ^ blank_reader->choice[i].flips;
        struct signal_levels levels = {evidence->blank.rows ? code : -1, -1};
        if (reader)
            levels.black_lsb = black_level(
                evidence, reader, evidence->blank.rows ? code : state->value[SETTING_CLAMP]);
        else if (evidence->black_count)
            levels.black_lsb = evidence->blank.rows ? code : state->value[SETTING_CLAMP];
        const double bits = signal_level_bits(evidence->chip, state, levels);
        if (bits < least) {
            least = bits;
            *blank_lsb = levels.blank_lsb;
        }
    }
    return (float)least;
}

/* The blank word of a differential code is 0, and the lanes give its level. */
static void weigh_differences(struct score *score, const struct evidence *evidence,
                              const struct word_reader *reader, size_t span_count)
{
    const struct chip_state *state = evidence->selection->state;
    if (span_count)
        score->lane_bits = fit_lanes(&score->lanes, evidence, reader, span_count);
    const bool has_level = score->lanes.closed > score->lanes.astray;
    score->level_bits = INFINITY;
    for (unsigned i = 0; i < (has_level ? reader->choices : 1); i++) {
        const int level =
            has_level ? score->lanes.level ^ reader->choice[i].flips : state->value[SETTING_CLAMP];
        const struct signal_levels levels = {evidence->blank.rows ? level : -1,
                                             evidence->black_count ? level : -1};
        score->level_bits =
            fminf(score->level_bits, (float)signal_level_bits(evidence->chip, state, levels));
    }
    score->blank_lsb = has_level ? score->lanes.level : -1;
    if (evidence->blank.rows && !score_word_fits(reader, evidence->blank.word, 0))
        score->level_bits += wrong_word_bits;
}

/* The datasheet leaves open whether the blank word is coded; a sound bus may take any reading. */
static void weigh_odd_blank(struct score *score, const struct evidence *evidence,
                            const struct word_reader *reader, float entry_bits)
{
    const bool is_differential = score->hypothesis.code & CODE_DIFF;
    struct hypothesis uncoded = score->hypothesis;
    uncoded.code = CODE_BINARY;
    uncoded.invert = INVERT_NONE;
    struct word_reader plain;
    word_reader_init(&plain, &uncoded, evidence->chip->bits);
    const struct word_reader *const ways[] = {&plain, reader};
    for (size_t way = 0; way < (is_differential ? 2u : 1u); way++) {
        int blank_lsb = -1;
        const float bits =
            odd_blank_bits +
            plain_level_bits(evidence, ways[way], is_differential ? NULL : reader, &blank_lsb);
        if (bits + entry_bits < score->level_bits + score->lane_bits) {
            score->level_bits = bits;
            score->lane_bits = entry_bits;
            score->blank_lsb = blank_lsb;
            score->lanes = (struct lane_fit){0};
        }
    }
}

static void weigh_levels(struct score *score, const struct evidence *evidence,
                         const struct word_reader *reader, size_t span_count)
{
    const struct usual_bus *usual = evidence->usual;
    const float entry_bits = plain_entry_bits(evidence, reader, span_count);
    score->lanes = (struct lane_fit){0};
    score->lane_bits = entry_bits;
    if (usual) {
        struct word_reader sound;
        word_reader_init(&sound, &usual->sound, evidence->chip->bits);
        const uint16_t code = word_reader_code(&sound, usual->blank.word, usual->blank.word);
        const bool is_changed = usual->blank.rows && evidence->blank.rows &&
                                !score_word_fits(reader, evidence->blank.word, code);
        score->level_bits = is_changed ? changed_word_bits : 0;
        score->lane_bits = span_count && usual->lanes.closed > usual->lanes.astray
                               ? fit_lanes(&score->lanes, evidence, reader, span_count)
                               : 0;
        return;
    }
    if (score->hypothesis.code & CODE_DIFF)
        weigh_differences(score, evidence, reader, span_count);
    else
        score->level_bits = plain_level_bits(evidence, reader, reader, &score->blank_lsb);
    const bool is_odd_known = evidence->selection->state->value[SETTING_BLANK_WORD];
    if (evidence->chip->has_coder && evidence->blank.rows &&
        (!score->hypothesis.fault_count || is_odd_known) && entry_bits == 0)
        weigh_odd_blank(score, evidence, reader, entry_bits);
}

/* The test word is inverted, but not coded. */
static float test_word_bits(const struct evidence *evidence, struct hypothesis hypothesis)
{
    struct word_reader reader;
    hypothesis.code = CODE_BINARY;
    word_reader_init(&reader, &hypothesis, evidence->chip->bits);
    return score_word_fits(&reader, evidence->test.word, (uint16_t)evidence->chip->test_word)
               ? 0
               : wrong_word_bits;
}

static struct signal_rows rows_under(const struct score *score, const struct evidence *evidence,
                                     const struct word_reader *reader, size_t run_count)
{
    return (struct signal_rows){.values = evidence->selection->words,
                                .runs = run_count == SIZE_MAX ? evidence->stacked_runs
                                                              : evidence->telling_runs,
                                .run_count = MIN(run_count, evidence->run_count),
                                .are_steps = score->hypothesis.code & CODE_DIFF,
                                .read = word_reader_read,
                                .context = reader,
                                .choices = reader->choices};
}

/* Differences must average about 0, or the lanes would leave the scale. The model cannot tell, so
 * a signal that is read as differences would fit as well as it does plainly. */
static float drift_bits(const struct evidence *evidence, const struct word_reader *reader,
                        size_t run_count)
{
    const int range = 1 << evidence->chip->bits;
    int drifts[2] = {0};
    for (size_t n = 0; n < MIN(evidence->run_count, FIT_RUNS); n++) {
        const struct signal_run run =
            evidence->stacked_runs[n * evidence->run_count / MIN(evidence->run_count, FIT_RUNS)];
        for (size_t i = run.first; i < run.first + 2; i++) {
            const uint16_t word = evidence->selection->words[i];
            const int first = word_reader_code(reader, word, word);
            int step = range;
            for (unsigned k = 0; k < reader->choices; k++) {
                const int own = (first ^ reader->choice[k].flips ^ range / 2) - range / 2;
                step = abs(own) < abs(step) && word_reader_offers(reader, k, word) ? own : step;
            }
            drifts[0] += step > range / 128 || step < -range / 4;
            drifts[1] += step < -range / 128 || step > range / 4;
        }
    }
    return MAX(drifts[0], drifts[1]) >= 2 * FIT_RUNS - 1 ? 16 * (float)run_count : 0;
}

/* A score keeps the model for the size that the signal has on the bus, so that all can share it. */
static struct signal_model resized(struct signal_model model, const struct hypothesis *hypothesis,
                                   int sign)
{
    const int places =
        __builtin_popcount(hypothesis_lines_of_kind(hypothesis, WIRING_SHIFTED_DOWN)) -
        __builtin_popcount(hypothesis_lines_of_kind(hypothesis, WIRING_SHIFTED_UP));
    model.noise_lsb = fmaxf(ldexpf(model.noise_lsb, sign * places), SIGNAL_WIDTH_MIN_LSB);
    model.step_lsb = fmaxf(ldexpf(model.step_lsb, sign * places), SIGNAL_WIDTH_MIN_LSB);
    return model;
}

/* A still D0 is stuck, or the bus is shifted up. In gray code the shift also folds the signal back
 * at full scale, where it would otherwise clip. */
static float dead_bits(const struct evidence *evidence, const struct hypothesis *hypothesis)
{
    if (evidence->ever_high & evidence->ever_low & 1 || evidence->chip->any_bus ||
        evidence->usual || evidence->word_count < LIVELY_WORDS)
        return 0;
    if (!(hypothesis_lines(hypothesis, evidence->chip->bits) & 1 &
          ~hypothesis_lines_of_kind(hypothesis, WIRING_INVERTED)))
        return wrong_word_bits;
    const bool folds = hypothesis->code == CODE_GRAY && !hypothesis->invert &&
                       evidence->has_gray_top && evidence->held_word < 0;
    return folds && hypothesis->faults[0].kind != WIRING_SHIFTED_UP ? departure_bits : 0;
}

void score_fit(struct score *score, const struct evidence *evidence, unsigned rounds)
{
    struct word_reader reader;
    word_reader_init(&reader, &score->hypothesis, evidence->chip->bits);
    const struct signal_rows rows = rows_under(score, evidence, &reader, FIT_RUNS);
    struct signal_model model = resized(score->model, &score->hypothesis, 1);
    for (unsigned round = 0; round < rounds; round++)
        signal_model_fit(&model, &rows);
    score->model = resized(model, &score->hypothesis, -1);
}

void score_weigh(struct score *score, const struct evidence *evidence, size_t run_count,
                 const struct signal_detail *detail)
{
    struct word_reader reader;
    word_reader_init(&reader, &score->hypothesis, evidence->chip->bits);
    const struct signal_rows rows = rows_under(score, evidence, &reader, run_count);
    /* A video line's lanes take about as long to sum as eight runs to score. */
    const size_t span_count = run_count <= SIGNAL_RUNS_ABREAST ? 0 : run_count / 8;
    const uint16_t held = (uint16_t)evidence->held_word,
                   top = (uint16_t)((1u << evidence->chip->bits) - 1);
    score->choices = reader.choices;
    score->dead_bits = dead_bits(evidence, &score->hypothesis);
    score->clips =
        evidence->held_word >= 0 && (score_word_fits(&reader, held, 0) ||
                                     (!rows.are_steps && score_word_fits(&reader, held, top)));
    score->prior_bits = prior_bits(evidence, &score->hypothesis);
    score->flicker_bits = flicker_bits(&evidence->blank, reader.floating) +
                          flicker_bits(&evidence->test, reader.floating);
    score->floating_bits = (float)__builtin_popcount(reader.floating) *
                           (float)(evidence->blank.rows + evidence->test.rows);
    weigh_levels(score, evidence, &reader,
                 MIN(span_count, MIN(evidence->lane_count, LANES_MAX / 2)));
    /* Where black has noise, only the converter's end can hold a signal still. */
    if (evidence->held_word >= 0 && !score->clips && evidence->has_noisy_black &&
        evidence->chip->has_coder && !evidence->usual)
        score->level_bits += wrong_word_bits;
    if (evidence->test.rows)
        score->level_bits += test_word_bits(evidence, score->hypothesis);
    const struct signal_model model = resized(score->model, &score->hypothesis, 1);
    score->signal_bits = signal_bits(&model, &rows, detail);
    if (rows.are_steps && !evidence->usual && run_count)
        score->level_bits += drift_bits(evidence, &reader, rows.run_count);
}
