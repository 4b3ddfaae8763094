#include "decode/autodetect/code_search.h"

#include "decode/autodetect/code_cost.h"
#include "decode/autodetect/probe_rows.h"

#include <math.h>
#include <stdlib.h>

enum {
    SURE_BITS = 20, /* a guess that costs this much more, beyond chance, is ruled out */
    GUESSES_MAX = 512,
};

/* The settings that a guess is made of are the first in enum setting. */
enum { GUESSED = SETTING_BLANK_WORD + 1 };

struct guess {
    int32_t value[GUESSED];
    int pair_bias;
    bool ignores_port; /* holds throughout, whatever is written */
    struct code_cost cost;
    double bits;
};

struct search {
    const struct control_setup *setup;
    struct cost_meter *meter;
    size_t groups;
    int blank_word;
    bool is_one_word; /* which a stuck bus would give too, so it proves no code */
    struct guess guesses[GUESSES_MAX];
    size_t count;
};

static bool is_stated(const struct search *search, enum setting setting)
{
    return chip_state_is_given(&search->setup->state, setting);
}

/* Breaks ties in favour of what boards usually do. */
static double oddness_bits(const struct guess *guess)
{
    const int32_t *value = guess->value;
    const int pair_off = value[SETTING_CODE] & CODE_DIFF
                             ? value[SETTING_STANDARD_ROW] - chip_hd49338.standard_row
                             : 0;
    return value[SETTING_CODE] + (value[SETTING_INVERT] ? 4 : 0) + 6 * value[SETTING_BLANK_WORD] +
           0.5 * (pair_off != 0) + 4 * abs(guess->pair_bias) + 8 * guess->ignores_port;
}

static const struct guess *try_guess(struct search *search, struct guess guess)
{
    struct control_setup setup = *search->setup;
    for (enum setting setting = 0; setting < (enum setting)GUESSED; setting++) {
        setup.state.value[setting] = guess.value[setting];
        setup.state.fixed[setting] |= guess.ignores_port;
    }
    setup.pair_bias = guess.pair_bias;
    if (is_stated(search, SETTING_STANDARD_ROW))
        setup.state.value[SETTING_STANDARD_ROW] += guess.pair_bias;
    guess.cost.group_bits = mem_zeroed(search->groups, sizeof *guess.cost.group_bits);
    cost_meter_measure(search->meter, &setup, &guess.cost);
    guess.bits = guess.cost.rough_bits + guess.cost.level_bits + oddness_bits(&guess);
    search->guesses[search->count] = guess;
    return &search->guesses[search->count++];
}

/* Tries one code and inversion with each place of the pair and each kind of blank word. */
static void try_coding(struct search *search, struct guess guess)
{
    const struct control_setup *setup = search->setup;
    const struct chip *chip = setup->basis.chip;
    const bool is_coded = guess.value[SETTING_CODE] || guess.value[SETTING_INVERT] ||
                          pin_in(setup->connected, PIN_SCK);
    const bool may_be_plain = is_coded && chip->blank.level == BLANK_AT_CLAMP &&
                              search->blank_word != CHIP_UNSTATED &&
                              clamp_is_level(&chip->clamp, search->blank_word);
    const bool has_pair =
        guess.value[SETTING_CODE] & CODE_DIFF && pin_in(setup->connected, PIN_OBP);
    const int32_t given_row = setup->state.value[SETTING_STANDARD_ROW];
    for (int32_t plain = 0; plain < BLANK_WORD_COUNT; plain++) {
        if (is_stated(search, SETTING_BLANK_WORD)
                ? plain != setup->state.value[SETTING_BLANK_WORD]
                : plain == BLANK_WORD_GRAY || (plain && !may_be_plain))
            continue;
        guess.value[SETTING_BLANK_WORD] = plain;
        guess.value[SETTING_STANDARD_ROW] = given_row;
        try_guess(search, guess);
        for (int32_t row = PAIR_ROW_FIRST; has_pair && row <= PAIR_ROW_LAST; row++) {
            guess.value[SETTING_STANDARD_ROW] = row;
            if (row != given_row)
                try_guess(search, guess);
        }
    }
}

static void try_all(struct search *search, bool open_choice, bool ignores_port)
{
    const struct chip *chip = search->setup->basis.chip;
    const int32_t *given = search->setup->state.value;
    /* Such a chip does not blank at all while it inverts. */
    const bool is_uninverted =
        chip->blank.plain_output_only && search->blank_word == chip->blank.code_lsb;
    for (int32_t code = 0; code < CODE_COUNT; code++)
        for (int32_t invert = 0; invert < INVERT_COUNT; invert++)
            if ((code == given[SETTING_CODE] || (open_choice && chip->has_coder)) &&
                (invert == given[SETTING_INVERT] ||
                 (open_choice && chip->has_inversion && !(invert && is_uninverted))))
                try_coding(
                    search,
                    (struct guess){
                        .value = {code,
                                  invert, [SETTING_DIFF_REVERSED] = given[SETTING_DIFF_REVERSED]},
                        .ignores_port = ignores_port});
}

static bool obeys(const struct search *search, const struct guess *guess)
{
    for (enum setting setting = 0; setting < (enum setting)GUESSED; setting++)
        if (is_stated(search, setting) &&
            guess->value[setting] != search->setup->state.value[setting])
            return false;
    return !guess->ignores_port;
}

/* The cheapest guess; with `obedient`, among those that agree with what was stated and written. */
static const struct guess *cheapest(const struct search *search, bool obedient)
{
    const struct guess *best = NULL;
    for (size_t i = 0; i < search->count; i++) {
        const struct guess *guess = &search->guesses[i];
        if ((!obedient || obeys(search, guess)) && (!best || guess->bits < best->bits))
            best = guess;
    }
    return best ? best : search->guesses;
}

/* The groups that favour the dearer guess show how much of the difference may be chance. */
static bool rules_out(const struct search *search, const struct guess *best,
                      const struct guess *other, double margin_bits)
{
    double against = 0;
    for (size_t i = 0; i < search->groups; i++) {
        const double gain = fmax(best->cost.group_bits[i] - other->cost.group_bits[i], 0);
        against += gain * gain;
    }
    const double rough = other->cost.rough_bits - best->cost.rough_bits;
    const double chance = 4 * sqrt(2 * against);
    const double beyond_chance = rough > 0 ? fmax(rough - chance, 0) : rough;
    return beyond_chance + other->cost.level_bits - best->cost.level_bits >= margin_bits;
}

static bool is_sure(const struct search *search, const struct guess *best, enum setting setting)
{
    const size_t rows = best->cost.rows_on_guess[setting];
    if (is_stated(search, setting) ||
        (best->cost.rewritten && 8 * rows < search->groups * COST_GROUP_ROWS))
        return true;
    if (!rows)
        return false;
    for (size_t i = 0; i < search->count; i++) {
        const struct guess *other = &search->guesses[i];
        bool is_rival = obeys(search, other) && other->value[setting] != best->value[setting];
        for (enum setting earlier = 0; earlier < setting; earlier++)
            is_rival &= other->value[earlier] == best->value[earlier];
        if (is_rival && (search->is_one_word || !rules_out(search, best, other, SURE_BITS)))
            return false;
    }
    return true;
}

/* Whether the data bears the code out, whoever gave it. */
static bool confirms_code(const struct search *search, const struct guess *chosen)
{
    unsigned codes_left = 0;
    for (size_t i = 0; i < search->count; i++) {
        const struct guess *other = &search->guesses[i];
        if (other->ignores_port == chosen->cost.rewritten &&
            !rules_out(search, chosen, other, SURE_BITS))
            codes_left |= 1u << other->value[SETTING_CODE];
    }
    return !search->is_one_word && __builtin_popcount(codes_left) <= 1;
}

/* Where the data cannot tell guesses apart, chance must not choose among them. */
static const struct guess *likeliest(const struct search *search)
{
    const struct guess *best = cheapest(search, true), *choice = best;
    for (size_t i = 0; i < search->count; i++) {
        const struct guess *other = &search->guesses[i];
        if (obeys(search, other) && oddness_bits(other) < oddness_bits(choice) &&
            other->cost.level_bits <= best->cost.level_bits + 1 &&
            !rules_out(search, best, other, SURE_BITS / 2.0))
            choice = other;
    }
    return choice;
}

/* What was left open follows the best fit, and does not bend to make up for a wrong statement. */
static const struct guess *nearest_obedient(const struct search *search, const struct guess *best,
                                            const struct guess *otherwise)
{
    for (size_t i = 0; i < search->count; i++) {
        const struct guess *guess = &search->guesses[i];
        bool agrees = obeys(search, guess) && !guess->pair_bias;
        for (enum setting setting = SETTING_CODE; setting <= SETTING_INVERT; setting++)
            agrees &= is_stated(search, setting) || guess->value[setting] == best->value[setting];
        if (agrees)
            return guess;
    }
    return otherwise;
}

/* A register word puts the pair where the datasheet's figure is read to, give or take a row. */
static void try_biases(struct search *search)
{
    const struct chip_state *state = &search->setup->state;
    struct guess guess = *cheapest(search, true);
    const bool preset =
        is_stated(search, SETTING_STANDARD_ROW) && !state->fixed[SETTING_STANDARD_ROW];
    for (guess.pair_bias = -1; (preset || guess.cost.rewritten) && guess.pair_bias <= 1;
         guess.pair_bias += 2)
        try_guess(search, guess);
}

struct code_evidence code_search(struct latched *probe, struct control_setup *setup, int blank_word,
                                 bool open_choice)
{
    struct search *search = mem_zeroed(1, sizeof *search);
    search->setup = setup;
    search->meter = cost_meter_create(probe);
    search->groups = probe->count / COST_GROUP_ROWS;
    search->blank_word = blank_word;
    search->is_one_word = probe_rows_are_one_word(probe);
    try_all(search, open_choice, false);
    try_biases(search);
    if (open_choice && search->guesses[0].cost.rewritten)
        try_all(search, true, true);

    const struct guess *chosen = likeliest(search), *best = cheapest(search, false);
    const bool contradicts = !obeys(search, best) && rules_out(search, best, chosen, 2 * SURE_BITS);
    const struct guess *fit = contradicts ? best : chosen;
    if (contradicts && !best->ignores_port)
        chosen = nearest_obedient(search, best, chosen);
    bool sure[GUESSED];
    for (enum setting setting = 0; setting < SETTING_BLANK_WORD; setting++)
        sure[setting] = is_sure(search, chosen, setting);
    sure[SETTING_STANDARD_ROW] &=
        (chosen->value[SETTING_CODE] & CODE_DIFF) && pin_in(setup->connected, PIN_OBP);
    sure[SETTING_DIFF_REVERSED] = false;
    sure[SETTING_BLANK_WORD] = chosen->value[SETTING_BLANK_WORD];
    struct code_evidence found = {
        .weighed = open_choice,
        .code_sure = sure[SETTING_CODE],
        .invert_sure = sure[SETTING_INVERT],
        .code = (enum output_code)fit->value[SETTING_CODE],
        .invert = (enum inversion)fit->value[SETTING_INVERT],
        .standard_row = fit->value[SETTING_STANDARD_ROW],
        .contradicts = contradicts,
        .confirms = confirms_code(search, chosen),
    };

    for (enum setting setting = 0; setting < (enum setting)GUESSED; setting++) {
        const bool was_choice = open_choice || setting >= SETTING_STANDARD_ROW;
        if (!is_stated(search, setting) && sure[setting] && was_choice)
            setup->state.from[setting] = ORIGIN_DETECTED;
        setup->state.value[setting] = chosen->value[setting];
    }
    setup->pair_bias = chosen->pair_bias;
    if (is_stated(search, SETTING_STANDARD_ROW))
        setup->state.value[SETTING_STANDARD_ROW] += chosen->pair_bias;
    for (size_t i = 0; i < search->count; i++)
        free(search->guesses[i].cost.group_bits);
    cost_meter_destroy(search->meter);
    free(search);
    return found;
}
