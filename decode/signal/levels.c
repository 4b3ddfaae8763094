#include "decode/signal/levels.h"

#include <math.h>

/* The chances that a stated clamp is not the chip's, that the blank word is no level that the chip
 * can give, and that black is not at the clamp level, as while the loop settles. */
static const double misstated = 1.0 / 256, wrong_blank = 1.0 / 4096, wrong_black = 1.0 / 64;

/* The density of black about the clamp level: Cauchy's, as wide as the chip's tolerance. */
static double black_chance(const struct chip *chip, double clamp_lsb, double black_lsb)
{
    if (black_lsb < 0)
        return 1;
    const double width = fmax(chip->clamp.tolerance_lsb, 1), off = (black_lsb - clamp_lsb) / width;
    return (1 - wrong_black) / (M_PI * width * (1 + off * off)) + wrong_black / (1 << chip->bits);
}

static double blank_chance(const struct chip *chip, int clamp_lsb, int blank_lsb)
{
    const enum blank_level level = chip->blank.level;
    if (blank_lsb < 0 || (level != BLANK_AT_CLAMP && level != BLANK_AT_CODE))
        return 1;
    return (blank_lsb == (level == BLANK_AT_CODE ? chip->blank.code_lsb : clamp_lsb)) +
           wrong_blank / (1 << chip->bits);
}

static double chance_at(const struct chip *chip, int clamp_lsb, struct signal_levels levels)
{
    return blank_chance(chip, clamp_lsb, levels.blank_lsb) *
           black_chance(chip, clamp_lsb, levels.black_lsb);
}

double signal_level_bits(const struct chip *chip, const struct chip_state *state,
                         struct signal_levels levels)
{
    const struct chip_clamp *clamp = &chip->clamp;
    if (state->value[SETTING_INPUT] != INPUT_CDS)
        levels.black_lsb = -1;
    /* A clamp without steps may be anywhere, so only the level that was seen adds to the sum. */
    const double range = 1 << chip->bits;
    double chance = 0;
    if (!clamp->steps && chip->blank.level == BLANK_AT_CLAMP && levels.blank_lsb >= 0)
        chance = chance_at(chip, levels.blank_lsb, levels) / range;
    else if (!clamp->steps)
        chance = blank_chance(chip, 0, levels.blank_lsb) / (levels.black_lsb < 0 ? 1 : range);
    for (int step = 0; step < clamp->steps; step++)
        chance += chance_at(chip, clamp->min_lsb + step * clamp->step_lsb, levels) / clamp->steps;
    if (chip_state_is_given(state, SETTING_CLAMP))
        chance = misstated * chance + chance_at(chip, state->value[SETTING_CLAMP], levels);
    return -log2(chance);
}
