/* The table of chips, and their levels in millivolts. A new chip is one file and one line here. */
#include "decode/chips/chip.h"

#include "base/ascii.h"
#include "base/text.h"

#include <math.h>

const struct chip *const chip_table[] = {
    &chip_hd49338, &chip_hd49323, &chip_ha118144, &chip_an2108, &chip_cxa2096, &chip_generic, NULL,
};

const char *const cds_interval_names[CDS_INTERVAL_COUNT + 1] = {
    [CDS_BLACK_WIDTH] = "black-width",       [CDS_SIGNAL_WIDTH] = "signal-width",
    [CDS_HOLD_WIDTH] = "hold-width",         [CDS_BLACK_TO_SIGNAL] = "black-to-signal",
    [CDS_CLOCK_TO_BLACK] = "clock-to-black", [CDS_SIGNAL_TO_CLOCK] = "signal-to-clock",
};

const struct chip *chip_find(const char *name, struct error *err)
{
    if (!name)
        return chip_table[0];
    struct suggestion suggestion = {.typed = name};
    char names[128] = "";
    for (const struct chip *const *chip = chip_table; *chip; chip++) {
        if (ascii_compare(name, (*chip)->name) == 0 || ascii_compare(name, (*chip)->title) == 0)
            return *chip;
        text_suggest(&suggestion, (*chip)->name);
        text_append(names, sizeof names, "%s%s", names[0] ? ", " : "", (*chip)->name);
    }
    error_set(err, "'%s' is none of %s", name, names);
    if (suggestion.best)
        text_append(err->text, sizeof err->text, "; did you mean %s?", suggestion.best);
    return NULL;
}

void chip_set_bits(struct chip *chip, unsigned bits)
{
    chip->bits = bits;
    if (bits == 0)
        return;
    /* A separate ADC is held to the same share of full scale as the HD49338, and 2 LSB at least. */
    if (chip->external_adc)
        chip->clamp.tolerance_lsb =
            fmax(2, ldexp(chip_hd49338.clamp.tolerance_lsb, (int)bits - (int)chip_hd49338.bits));
    const double lsb_per_mv = chip->span_mv > 0 ? ldexp(1, (int)bits) / chip->span_mv : 0;
    chip->clamp.range_min_lsb = chip->clamp.range_min_mv * lsb_per_mv;
    chip->clamp.range_max_lsb = chip->clamp.range_max_mv * lsb_per_mv;
    chip->blank.range_min_lsb = chip->blank.range_min_mv * lsb_per_mv;
    chip->blank.range_max_lsb = chip->blank.range_max_mv * lsb_per_mv;
    if (chip->blank.around_code) {
        chip->blank.range_min_lsb = chip->blank.code_lsb - chip->clamp.tolerance_lsb;
        chip->blank.range_max_lsb = chip->blank.code_lsb + chip->clamp.tolerance_lsb;
    }
}

bool chip_level_mv(const struct chip *chip, double lsb, double *mv)
{
    if (chip->span_mv == 0 || chip->bits == 0)
        return false;
    *mv = ldexp(lsb * chip->span_mv, -(int)chip->bits);
    return true;
}

int clamp_max_lsb(const struct chip_clamp *clamp)
{
    return clamp->min_lsb + (clamp->steps - 1) * clamp->step_lsb;
}

bool clamp_is_level(const struct chip_clamp *clamp, int lsb)
{
    return !clamp->steps || (lsb >= clamp->min_lsb && lsb <= clamp_max_lsb(clamp) &&
                             (lsb - clamp->min_lsb) % clamp->step_lsb == 0);
}
