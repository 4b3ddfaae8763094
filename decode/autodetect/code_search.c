#include "decode/autodetect/code_search.h"

#include "decode/autodetect/code_cost.h"
#include "decode/autodetect/probe_rows.h"
#include "decode/rows/coding.h"

#include <math.h>
#include <stdlib.h>

enum {
    SURE_BITS = 20,     /* a hypothesis that costs this much more, beyond chance, is ruled out */
    LEVEL_TIE_BITS = 3, /* levels that differ by no more are equally good */
    NOISE_ROWS_MIN = 256,
};

/* The signal model predicts steps. That suits a signal, or its running sum, by up to this much a
 * row better than the other, whichever is on the bus: white noise gains 0.13 bits by being summed.
 */
static const double model_error_bits = 0.25;

/* The settings that a hypothesis is made of are the first in enum setting. */
enum { SEARCHED = SETTING_BLANK_WORD + 1 };

struct hypothesis {
    int32_t value[SEARCHED];
    int pair_bias;     /* from where a register word puts the pair */
    bool ignores_port; /* holds throughout, whatever is written */
    struct code_cost cost;
};

struct code_search {
    const struct control_setup *setup;
    struct cost_meter *meter;
    size_t probe_rows;
    int blank_word;
    bool is_one_word;              /* which a stuck bus would give too, so it proves no code */
    const struct run_model *model; /* of the coding that is being tried */
    struct hypothesis *tried;
    size_t count, capacity;
};

static const struct hypothesis *tried_end(const struct code_search *search)
{
    return search->tried + search->count;
}

static bool is_stated(const struct code_search *search, enum setting setting)
{
    return chip_state_is_given(&search->setup->state, setting);
}

/* --reg gives the pair's row by the datasheet's figure, which may be off by one. */
static bool is_pair_preset(const struct code_search *search)
{
    return is_stated(search, SETTING_STANDARD_ROW) &&
           !search->setup->state.fixed[SETTING_STANDARD_ROW];
}

static bool is_differential(const struct hypothesis *hypothesis)
{
    return hypothesis->value[SETTING_CODE] & CODE_DIFF;
}

/* Without a standard pair, binary differences with MINV or LINV are the very words of a binary
 * signal about mid-scale. */
static bool mimics_mid_scale(const struct code_search *search, const struct hypothesis *hypothesis)
{
    const int32_t invert = hypothesis->value[SETTING_INVERT];
    return hypothesis->value[SETTING_CODE] == CODE_DIFF &&
           (invert == INVERT_MSB || invert == INVERT_LOW) &&
           !pin_in(search->setup->connected, PIN_OBP);
}

/* Breaks ties in favour of what boards usually do. */
static double prior_bits(const struct hypothesis *hypothesis)
{
    const int32_t *value = hypothesis->value;
    const bool is_pair_moved =
        is_differential(hypothesis) && value[SETTING_STANDARD_ROW] != chip_hd49338.standard_row;
    return value[SETTING_CODE] + (value[SETTING_INVERT] ? 4 : 0) + 0.5 * is_pair_moved +
           4 * abs(hypothesis->pair_bias) + 10 * value[SETTING_DIFF_REVERSED] +
           (value[SETTING_BLANK_WORD] ? 5 + value[SETTING_BLANK_WORD] : 0) +
           8 * hypothesis->ignores_port;
}

static double total_bits(const struct hypothesis *hypothesis)
{
    const struct code_cost *cost = &hypothesis->cost;
    return cost->set_bits[RUNS_SIGNAL] + cost->set_bits[RUNS_PAIR] + cost->level_bits +
           prior_bits(hypothesis);
}

/* The clamp level that the blank word stands for, if it does not pass through the whole coder. */
static int blank_level(const struct code_search *search, const struct chip_state *state)
{
    const struct coding coding = coding_of(state, search->setup->basis.chip->bits);
    return state->value[SETTING_BLANK_WORD] == BLANK_WORD_GRAY
               ? coding_undo(coding, (uint16_t)search->blank_word)
               : search->blank_word;
}

static struct control_setup setup_for(const struct code_search *search,
                                      const struct hypothesis *hypothesis)
{
    struct control_setup setup = *search->setup;
    struct chip_state *state = &setup.state;
    for (enum setting setting = 0; setting < (enum setting)SEARCHED; setting++) {
        state->value[setting] = hypothesis->value[setting];
        state->fixed[setting] |= hypothesis->ignores_port;
    }
    setup.pair_bias = hypothesis->pair_bias;
    if (is_pair_preset(search))
        state->value[SETTING_STANDARD_ROW] += hypothesis->pair_bias;
    /* The row decoder tells such a blank word by the clamp level. */
    if (state->value[SETTING_BLANK_WORD] && !state->from[SETTING_CLAMP] &&
        search->blank_word != CHIP_UNSTATED)
        state->value[SETTING_CLAMP] = blank_level(search, state);
    return setup;
}

static const struct code_cost *measure(struct code_search *search, struct hypothesis hypothesis,
                                       bool same_steps)
{
    const struct control_setup setup = setup_for(search, &hypothesis);
    cost_meter_measure(search->meter, &setup, search->model, same_steps, &hypothesis.cost);
    /* The longer a capture goes without the OBP that differences need, the less likely they are. */
    if (mimics_mid_scale(search, &hypothesis))
        hypothesis.cost.level_bits += fmin((double)search->probe_rows / 128, 1.5 * SURE_BITS);
    search->tried =
        mem_reserve(search->tried, &search->capacity, search->count + 1, sizeof *search->tried);
    search->tried[search->count] = hypothesis;
    return &search->tried[search->count++].cost;
}

static bool may_be_blank_word(const struct code_search *search, const struct hypothesis *hypothesis,
                              bool rewritten)
{
    const struct chip *chip = search->setup->basis.chip;
    const int32_t *value = hypothesis->value, kind = value[SETTING_BLANK_WORD];
    if (is_stated(search, SETTING_BLANK_WORD))
        return kind == search->setup->state.value[SETTING_BLANK_WORD];
    if (kind == BLANK_WORD_CODED)
        return true;
    if (chip->blank.level != BLANK_AT_CLAMP || search->blank_word == CHIP_UNSTATED)
        return false;
    const struct chip_state state = {
        .value = {value[SETTING_CODE], value[SETTING_INVERT], [SETTING_BLANK_WORD] = kind}};
    const bool is_level = clamp_is_level(&chip->clamp, blank_level(search, &state));
    if (kind == BLANK_WORD_GRAY)
        return rewritten || (is_level && is_differential(hypothesis));
    return is_level && (value[SETTING_CODE] || value[SETTING_INVERT] ||
                        pin_in(search->setup->connected, PIN_SCK));
}

/* Tries each place of the pair, except the one that `hypothesis` has. */
static void try_pairs(struct code_search *search, struct hypothesis hypothesis, bool rewritten)
{
    const int32_t given_row = hypothesis.value[SETTING_STANDARD_ROW];
    for (int32_t row = PAIR_ROW_FIRST; row <= PAIR_ROW_LAST; row++) {
        const bool is_next = abs(row - given_row) == 1;
        struct hypothesis moved = hypothesis;
        moved.pair_bias = row - given_row;
        if (is_next && (rewritten || is_pair_preset(search)))
            measure(search, moved, true);
        moved.pair_bias = 0;
        moved.value[SETTING_STANDARD_ROW] = row;
        if (row != given_row && is_differential(&hypothesis) &&
            !(is_next && is_pair_preset(search)))
            measure(search, moved, true);
    }
}

/* Tries the coding that was measured last under each other reading of the datasheet. No pair or
 * sign can save one whose steps cost more than `hopeless_bits`. */
static void try_readings(struct code_search *search, struct hypothesis given, double hopeless_bits)
{
    const struct code_cost *cost = &search->tried[search->count - 1].cost;
    const bool rewritten = cost->rewritten;
    const bool has_pairs =
        (is_differential(&given) || rewritten) && pin_in(search->setup->connected, PIN_OBP);
    for (int32_t other = 0; other < BLANK_WORD_COUNT; other++) {
        struct hypothesis hypothesis = given;
        hypothesis.value[SETTING_BLANK_WORD] =
            (given.value[SETTING_BLANK_WORD] + other) % BLANK_WORD_COUNT;
        if (!may_be_blank_word(search, &hypothesis, rewritten))
            continue;
        if (other)
            cost = measure(search, hypothesis, false);
        if (!has_pairs || cost->step_bits > hopeless_bits)
            continue;
        try_pairs(search, hypothesis, rewritten);
        hypothesis.value[SETTING_DIFF_REVERSED] ^= 1;
        measure(search, hypothesis, true);
        try_pairs(search, hypothesis, rewritten);
    }
}

struct candidate {
    struct hypothesis given;
    struct run_model model;
    double bits;
};

static size_t list_codings(const struct code_search *search, bool open_choice, bool ignores_port,
                           struct candidate *list)
{
    const struct chip *chip = search->setup->basis.chip;
    const int32_t *given = search->setup->state.value;
    /* Such a chip does not blank at all while it inverts. */
    const bool is_uninverted =
        chip->blank.plain_output_only && search->blank_word == chip->blank.code_lsb;
    struct hypothesis hypothesis = {.ignores_port = ignores_port};
    memcpy(hypothesis.value, given, sizeof hypothesis.value);
    size_t count = 0;
    for (int32_t code = 0; code < CODE_COUNT; code++) {
        for (int32_t invert = 0; invert < INVERT_COUNT; invert++) {
            hypothesis.value[SETTING_CODE] = code;
            hypothesis.value[SETTING_INVERT] = invert;
            if ((code == given[SETTING_CODE] || (open_choice && chip->has_coder)) &&
                (invert == given[SETTING_INVERT] ||
                 (open_choice && chip->has_inversion && !(invert && is_uninverted))))
                list[count++].given = hypothesis;
        }
    }
    return count;
}

static void try_all(struct code_search *search, bool open_choice, bool ignores_port)
{
    struct candidate list[CODE_COUNT * INVERT_COUNT];
    const size_t count = list_codings(search, open_choice, ignores_port, list);
    const struct candidate *best = list, *best_of_code[CODE_COUNT] = {0};
    for (struct candidate *one = list; one < list + count; one++) {
        const struct control_setup setup = setup_for(search, &one->given);
        const struct candidate **kin = &best_of_code[one->given.value[SETTING_CODE]];
        one->bits = cost_meter_fit(search->meter, &setup, &one->model);
        *kin = !*kin || one->bits < (*kin)->bits ? one : *kin;
        best = one->bits < best->bits ? one : best;
    }
    /* Inversions give much the same signal, and so do some codes. They share a model, or the luck
     * of the fit would decide between them. */
    const struct run_model *models[CODE_COUNT] = {0};
    for (size_t code = 0; code < CODE_COUNT; code++) {
        const struct candidate *kin = best_of_code[code];
        if (!kin)
            continue;
        search->model = &best->model;
        models[code] =
            measure(search, kin->given, false)->step_bits < kin->bits ? &best->model : &kin->model;
        search->count--;
    }
    const double error_bits = model_error_bits * (double)cost_meter_signal_rows(search->meter);
    for (const struct candidate *one = list; one < list + count; one++) {
        search->model = models[one->given.value[SETTING_CODE]];
        measure(search, one->given, false);
        try_readings(search, one->given, best->bits + 3 * error_bits + 10 * SURE_BITS);
    }
    search->model = NULL;
}

/* Unless it scrambles them, an inversion only mirrors differences and takes 1 from them.
 * What the model makes of that is no evidence. */
static void discount_inversions(struct code_search *search)
{
    const double error_bits = model_error_bits * (double)cost_meter_signal_rows(search->meter);
    double least[CODE_COUNT] = {INFINITY, INFINITY, INFINITY, INFINITY};
    for (const struct hypothesis *other = search->tried; other < tried_end(search); other++)
        if (!other->cost.rewritten)
            least[other->value[SETTING_CODE]] =
                fmin(least[other->value[SETTING_CODE]], other->cost.step_bits);
    for (struct hypothesis *other = search->tried; other < tried_end(search); other++) {
        const double lag = other->cost.step_bits - least[other->value[SETTING_CODE]];
        if (is_differential(other) && !other->cost.rewritten && lag < error_bits)
            other->cost.set_bits[RUNS_SIGNAL] -= lag;
    }
}

/* Takes the model's own error out of the lead that differential codes have, or that the others
 * have. */
static void discount_model_error(struct code_search *search)
{
    double least[2] = {INFINITY, INFINITY};
    bool is_mimic = false;
    for (size_t i = 0; i < search->count; i++) {
        const struct hypothesis *other = &search->tried[i];
        const double bits = other->cost.set_bits[RUNS_SIGNAL];
        if (bits < fmin(least[0], least[1]))
            is_mimic = mimics_mid_scale(search, other);
        least[is_differential(other)] = fmin(least[is_differential(other)], bits);
    }
    const double lead = fabs(least[0] - least[1]);
    const double discount =
        is_mimic ? lead
                 : fmin(lead, model_error_bits * (double)cost_meter_signal_rows(search->meter));
    for (size_t i = 0; isfinite(lead) && i < search->count; i++)
        if (is_differential(&search->tried[i]) == (least[1] < least[0]))
            search->tried[i].cost.set_bits[RUNS_SIGNAL] += discount;
}

static bool obeys(const struct code_search *search, const struct hypothesis *hypothesis)
{
    for (enum setting setting = 0; setting < (enum setting)SEARCHED; setting++)
        if (is_stated(search, setting) &&
            hypothesis->value[setting] != search->setup->state.value[setting])
            return false;
    return !hypothesis->ignores_port;
}

/* With `obedient`, among those that agree with what was stated and written. */
static const struct hypothesis *cheapest(const struct code_search *search, bool obedient)
{
    const struct hypothesis *best = NULL;
    for (const struct hypothesis *other = search->tried; other < tried_end(search); other++)
        if ((!obedient || obeys(search, other)) && (!best || total_bits(other) < total_bits(best)))
            best = other;
    return best ? best : search->tried;
}

/* The runs that favour `other` show how much of the difference may be chance. */
static bool rules_out(const struct hypothesis *best, const struct hypothesis *other,
                      double margin_bits)
{
    double bits = other->cost.level_bits - best->cost.level_bits;
    for (enum run_set set = 0; set < RUN_SETS; set++) {
        double against = 0;
        for (size_t i = 0; i < RUNS_MAX; i++) {
            const double gain = MAX(best->cost.run_bits[set][i] - other->cost.run_bits[set][i], 0);
            against += gain * gain;
        }
        const double lead = other->cost.set_bits[set] - best->cost.set_bits[set];
        bits += copysign(fmax(fabs(lead) - 4 * sqrt(2 * against), 0), lead);
    }
    return bits >= margin_bits;
}

static bool is_sure(const struct code_search *search, const struct hypothesis *best,
                    enum setting setting)
{
    if (is_stated(search, setting))
        return true;
    if (setting <= SETTING_STANDARD_ROW) {
        const size_t rows = best->cost.unwritten_rows[setting];
        if (best->cost.rewritten && 8 * rows < search->probe_rows)
            return true;
        if (!rows)
            return false;
    }
    for (const struct hypothesis *other = search->tried; other < tried_end(search); other++) {
        bool is_rival = obeys(search, other) && other->value[setting] != best->value[setting];
        for (enum setting earlier = 0; earlier < MIN(setting, SETTING_STANDARD_ROW); earlier++)
            is_rival &= other->value[earlier] == best->value[earlier];
        if (is_rival && (search->is_one_word || !rules_out(best, other, SURE_BITS)))
            return false;
    }
    return true;
}

/* Whether the data bears the code out, whoever gave it. */
static bool confirms_code(const struct code_search *search, const struct hypothesis *chosen)
{
    unsigned codes_left = 0;
    for (const struct hypothesis *other = search->tried; other < tried_end(search); other++)
        if (other->ignores_port == chosen->cost.rewritten && !rules_out(chosen, other, SURE_BITS))
            codes_left |= 1u << other->value[SETTING_CODE];
    return !search->is_one_word && __builtin_popcount(codes_left) <= 1;
}

/* Where the data cannot tell hypotheses apart, chance must not choose among them. */
static const struct hypothesis *likeliest(const struct code_search *search)
{
    const struct hypothesis *best = cheapest(search, true), *choice = best;
    for (const struct hypothesis *other = search->tried; other < tried_end(search); other++)
        if (obeys(search, other) && prior_bits(other) < prior_bits(choice) &&
            other->cost.level_bits <= best->cost.level_bits + LEVEL_TIE_BITS &&
            !rules_out(best, other, SURE_BITS / 2.0 + prior_bits(best) - prior_bits(other)))
            choice = other;
    return choice;
}

/* What was left open follows the best fit, and does not bend to make up for a wrong statement. */
static const struct hypothesis *nearest_obedient(const struct code_search *search,
                                                 const struct hypothesis *best,
                                                 const struct hypothesis *otherwise)
{
    for (const struct hypothesis *other = search->tried; other < tried_end(search); other++) {
        bool agrees = obeys(search, other) && !other->pair_bias;
        for (enum setting setting = SETTING_CODE; setting <= SETTING_INVERT; setting++)
            agrees &= is_stated(search, setting) || other->value[setting] == best->value[setting];
        if (agrees)
            return other;
    }
    return otherwise;
}

static enum code_misfit find_misfit(const struct code_search *search, const struct hypothesis *best)
{
    const size_t rows = cost_meter_signal_rows(search->meter);
    const unsigned bits = search->setup->basis.chip->bits;
    if (rows >= NOISE_ROWS_MIN && code_bits_are_noise(best->cost.set_bits[RUNS_SIGNAL], rows, bits))
        return MISFIT_NOISE;
    return best->cost.lanes_stray         ? MISFIT_LANES
           : best->cost.levels_impossible ? MISFIT_LEVELS
                                          : MISFIT_NONE;
}

struct code_evidence code_search(struct latched *probe, struct control_setup *setup, int blank_word,
                                 bool open_choice)
{
    struct code_search search = {.setup = setup,
                                 .meter = cost_meter_create(probe, setup),
                                 .probe_rows = probe->count,
                                 .blank_word = blank_word,
                                 .is_one_word = probe_rows_are_one_word(probe)};
    try_all(&search, open_choice, false);
    if (open_choice && search.tried[0].cost.rewritten)
        try_all(&search, true, true);
    discount_inversions(&search);
    discount_model_error(&search);

    const struct hypothesis *chosen = likeliest(&search), *best = cheapest(&search, false);
    const enum code_misfit misfit =
        open_choice && find_misfit(&search, chosen) ? find_misfit(&search, best) : MISFIT_NONE;
    const bool contradicts =
        misfit != MISFIT_NOISE && !obeys(&search, best) && rules_out(best, chosen, 2 * SURE_BITS);
    const struct hypothesis *fit = contradicts ? best : chosen;
    if (contradicts && !best->ignores_port)
        chosen = nearest_obedient(&search, best, chosen);
    bool sure[SEARCHED];
    for (enum setting setting = 0; setting < SETTING_BLANK_WORD; setting++)
        sure[setting] = misfit == MISFIT_NOISE ? is_stated(&search, setting)
                                               : is_sure(&search, chosen, setting);
    const bool has_pairs = pin_in(setup->connected, PIN_OBP);
    sure[SETTING_STANDARD_ROW] &= has_pairs && is_differential(chosen);
    sure[SETTING_DIFF_REVERSED] &= has_pairs && (is_differential(chosen) || chosen->cost.rewritten);
    sure[SETTING_BLANK_WORD] = chosen->value[SETTING_BLANK_WORD];
    const struct code_evidence found = {
        .weighed = open_choice,
        .code_sure = sure[SETTING_CODE],
        .invert_sure = sure[SETTING_INVERT],
        .fit = setup_for(&search, fit).state,
        .contradicts = contradicts,
        .confirms = confirms_code(&search, chosen),
        .misfit = misfit,
    };

    struct control_setup settled = setup_for(&search, chosen);
    for (enum setting setting = 0; setting < (enum setting)SEARCHED; setting++)
        if (!is_stated(&search, setting) && sure[setting] &&
            (open_choice || setting >= SETTING_STANDARD_ROW))
            settled.state.from[setting] = ORIGIN_DETECTED;
    if (chosen->pair_bias && is_pair_preset(&search))
        settled.state.from[SETTING_STANDARD_ROW] = ORIGIN_DETECTED;
    *setup = settled;
    cost_meter_destroy(search.meter);
    free(search.tried);
    return found;
}
