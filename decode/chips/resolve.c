/* A chip's state before any write: its defaults, then what the user states or presets. */
#include "decode/chips/chip.h"

#include "base/text.h"
#include "decode/chips/registers.h"

bool chip_preset_readable(const struct chip_options *options, const struct chip *chip,
                          unsigned index, struct error *err)
{
    const uint32_t word = options->presets[index];
    const uint64_t as_hex = options->presets_as_hex[index];
    const unsigned bits = chip->port.bits;
    if (chip->port.kind == PORT_NONE)
        return FAIL(err, "--reg: the %s has no serial port", chip->title);
    if (!chip->port.registers)
        return FAIL(err,
                    "--reg: the words of --chip %s have no known meaning; state --code, "
                    "--clamp and the like instead",
                    chip->name);
    if (as_hex > word && as_hex >> bits == 0)
        return FAIL(err,
                    "--reg %u could be decimal or hex: write 0x%X for hex, or 0x%X for decimal",
                    word, (unsigned)as_hex, word);
    if (word >> bits)
        return FAIL(err, "--reg 0x%X does not fit the %s's %u bits; binary is written 0b...", word,
                    chip->title, bits);
    return true;
}

static bool apply_preset(const struct chip_options *options, const struct chip *chip,
                         unsigned index, struct chip_state *state, struct error *err)
{
    if (!chip_preset_readable(options, chip, index, err))
        return false;
    struct register_write write;
    registers_decode(&chip->port, NULL, options->presets[index], &write);
    if (write.fault[0] && !write.fault_is_analog)
        return FAIL(err, "--reg 0x%04X: %s", options->presets[index], write.fault);
    /* Whatever is fixed so far has less authority than this word. */
    for (int setting = 0; setting < SETTING_COUNT; setting++)
        state->fixed[setting] = state->fixed[setting] && !write.sets[setting];
    port_apply(chip, options->presets[index], options->preset_from[index], state);
    return true;
}

static bool apply_origin(const struct chip_options *options, const struct chip *chip,
                         enum origin from, struct chip_state *state, struct error *err)
{
    for (unsigned i = 0; i < options->preset_count; i++)
        if (options->preset_from[i] == from && !apply_preset(options, chip, i, state, err))
            return false;
    for (int setting = 0; setting < SETTING_COUNT; setting++) {
        if (options->stated.from[setting] != from)
            continue;
        state->value[setting] = options->stated.value[setting];
        state->from[setting] = from;
        state->fixed[setting] = true;
    }
    return true;
}

static bool validate_clamp(const struct chip *chip, int lsb, struct error *err)
{
    const struct chip_clamp *clamp = &chip->clamp;
    if (clamp_is_level(clamp, lsb))
        return true;
    error_set(err, "--clamp %d is none of the %s's levels: %d to %d LSB in steps of %d", lsb,
              chip->title, clamp->min_lsb, clamp_max_lsb(clamp), clamp->step_lsb);
    if (lsb < clamp->steps)
        text_append(err->text, sizeof err->text, "; register value %d is --clamp %d", lsb,
                    clamp->min_lsb + lsb * clamp->step_lsb);
    return false;
}

bool chip_codes_fit(const struct chip *chip, const struct chip_state *state, struct error *err)
{
    const int codes = 1 << chip->bits, clamp_lsb = state->value[SETTING_CLAMP];
    if (!chip->bits)
        return true;
    if (chip->test_word >= codes)
        return FAIL(err, "--test-word 0x%X does not fit %u bits", (unsigned)chip->test_word,
                    chip->bits);
    if (chip->blank.code_lsb >= codes)
        return FAIL(err, "--blank-code %d does not fit %u bits", chip->blank.code_lsb, chip->bits);
    return !state->from[SETTING_CLAMP] || clamp_lsb < codes ||
           FAIL(err, "--clamp %d does not fit %u bits", clamp_lsb, chip->bits);
}

static bool validate(const struct chip *chip, const struct chip_state *state, struct error *err)
{
    const int32_t *value = state->value;
    if (value[SETTING_CODE] != CODE_BINARY && !chip->has_coder)
        return FAIL(err, "--code %s: the %s gives binary only", code_names[value[SETTING_CODE]],
                    chip->title);
    if (!chip->inputs[value[SETTING_INPUT]].present)
        return FAIL(err, "--input %s: --chip %s has the cds input only",
                    input_names[value[SETTING_INPUT]], chip->name);
    if (value[SETTING_TEST] && chip->test_word == CHIP_UNSTATED)
        return FAIL(err, "--test-pattern: --chip %s has none; give the word with --test-word",
                    chip->name);
    if (value[SETTING_LOW_POWER] && chip->clock.low_power_max_hz == 0)
        return FAIL(err, "--low-power: --chip %s has no such mode", chip->name);
    return state->from[SETTING_CLAMP] == ORIGIN_DEFAULT ||
           validate_clamp(chip, value[SETTING_CLAMP], err);
}

bool chip_resolve(const struct chip_options *options, struct chip *chip, struct chip_state *state,
                  struct error *err)
{
    if (!chip_describe(options, chip, err))
        return false;
    /* Other parts borrow the two figures that only the HD49338 gives. */
    *state = (struct chip_state){.value = {
                                     [SETTING_STANDARD_ROW] = chip_hd49338.standard_row,
                                     [SETTING_SETTLE_LINES] = chip_hd49338.clamp.lead_in_lines_max,
                                     [SETTING_CLAMP] = chip->clamp.default_lsb,
                                     [SETTING_OBP_HIGH] = pin_in(chip->active_high, PIN_OBP),
                                     [SETTING_PBLK_HIGH] = pin_in(chip->active_high, PIN_PBLK),
                                 }};
    if (!apply_origin(options, chip, ORIGIN_SETUP, state, err) ||
        !apply_origin(options, chip, ORIGIN_OPTION, state, err))
        return false;
    /* A separate ADC may give any code, such as two's complement, if the user says so. */
    if (chip->external_adc) {
        chip->has_coder = chip->has_coder || state->value[SETTING_CODE] != CODE_BINARY;
        chip->has_inversion = chip->has_inversion || state->value[SETTING_INVERT] != INVERT_NONE;
    }
    return validate(chip, state, err) && chip_codes_fit(chip, state, err);
}
