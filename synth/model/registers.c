/* The register words of each part, from the datasheets' tables. */
#include "synth/model/registers.h"

#include "base/mem.h"

#include <math.h>
#include <string.h>

static int32_t field(uint32_t word, unsigned first, unsigned bits)
{
    return (int32_t)(word >> first & ((1u << bits) - 1));
}

static uint32_t placed(const struct chip_state *state, enum setting setting, unsigned first)
{
    return (uint32_t)state->value[setting] << first;
}

static uint32_t clamp_steps(const struct chip *chip, const struct chip_state *state)
{
    return (uint32_t)((state->value[SETTING_CLAMP] - chip->clamp.min_lsb) / chip->clamp.step_lsb);
}

static int32_t clamp_level(const struct chip *chip, int32_t steps)
{
    return chip->clamp.min_lsb + steps * chip->clamp.step_lsb;
}

/* ---- HD49338, Table 10 ---- */

enum { HD49338_RUNNING = 1 << 15, HD49338_FIRST_STANDARD_ROW = 3 };

static uint32_t hd49338_encode(const struct chip_state *state, unsigned index, double clock_hz)
{
    const bool low_power =
        state->value[SETTING_LOW_POWER] || clock_hz < chip_hd49338.clock.low_power_max_hz;
    const int32_t input = state->value[SETTING_INPUT];
    const int32_t later = state->value[SETTING_STANDARD_ROW] - HD49338_FIRST_STANDARD_ROW;
    switch (index) {
    case 0:
        return placed(state, SETTING_GAIN, 3) | (input == INPUT_Y ? 1u << 14 : 0) |
               (input == INPUT_ADC ? 1u << 15 : 0);
    case 1: /* with the widest of the amplifier's bandwidths, since Table 7 has none for 0 */
        return 1 | placed(state, SETTING_SLEEP, 3) | placed(state, SETTING_STANDBY, 4) |
               placed(state, SETTING_INVERT, 5) | placed(state, SETTING_TEST, 7) | 1u << 8;
    case 2:
        return 2 | clamp_steps(&chip_hd49338, state) << 3 | (uint32_t)low_power << 12 |
               placed(state, SETTING_PBLK_HIGH, 13) | placed(state, SETTING_OBP_HIGH, 14) |
               HD49338_RUNNING;
    default:
        return 0x9003 | placed(state, SETTING_CODE, 4) | (uint32_t)MIN(MAX(later, 0), 3) << 7 |
               placed(state, SETTING_OBP_FALLING, 9);
    }
}

static void hd49338_obey(uint32_t word, struct chip_state *state)
{
    int32_t *value = state->value;
    switch (field(word, 0, 3)) {
    case 0:
        value[SETTING_GAIN] = field(word, 3, 10);
        value[SETTING_INPUT] = field(word, 14, 1)   ? INPUT_Y
                               : field(word, 15, 1) ? INPUT_ADC
                                                    : INPUT_CDS;
        break;
    case 1:
        value[SETTING_SLEEP] = field(word, 3, 1);
        value[SETTING_STANDBY] = field(word, 4, 1);
        value[SETTING_INVERT] = field(word, 5, 2);
        value[SETTING_TEST] = field(word, 7, 1);
        break;
    case 2:
        value[SETTING_CLAMP] = clamp_level(&chip_hd49338, field(word, 3, 5));
        value[SETTING_LOW_POWER] = field(word, 12, 1);
        value[SETTING_PBLK_HIGH] = value[SETTING_CDS_INVERTED] = field(word, 13, 1);
        value[SETTING_OBP_HIGH] = field(word, 14, 1);
        value[SETTING_RESET] = !(word & HD49338_RUNNING);
        break;
    case 3:
        value[SETTING_CODE] = field(word, 4, 2);
        value[SETTING_STANDARD_ROW] = HD49338_FIRST_STANDARD_ROW + field(word, 7, 2);
        value[SETTING_OBP_FALLING] = field(word, 9, 1);
        break;
    default:
        break;
    }
}

static double hd49338_gain_times(const struct chip_state *state)
{
    const double n = state->value[SETTING_GAIN];
    return state->value[SETTING_INPUT] == INPUT_CDS ? pow(10, 0.033 * n / 20) : 0.57 + 0.00446 * n;
}

static unsigned hd49338_power_on(const struct chip_state *state, double clock_hz,
                                 struct synth_step *steps)
{
    const uint32_t clamp = hd49338_encode(state, 2, clock_hz);
    const struct synth_step sequence[] = {
        {.word = clamp & ~(uint32_t)HD49338_RUNNING},
        {.word = clamp, .wait_s = 2e-3, .calibrates = true},
        {.word = hd49338_encode(state, 0, clock_hz)},
        {.word = hd49338_encode(state, 1, clock_hz)},
        {.word = hd49338_encode(state, 3, clock_hz)},
    };
    memcpy(steps, sequence, sizeof sequence);
    return COUNT_OF(sequence);
}

/* ---- HD49323AF-01, Tables 8 and 9 ---- */

enum { HD49323_RUNNING = 1 << 13, HD49323_OFFSET_RESET = 1 << 14 };

static uint32_t hd49323_encode(const struct chip_state *state, unsigned index, double clock_hz)
{
    switch (index) {
    case 0:
        return (placed(state, SETTING_GAIN, 2) & 0x1FFC) | placed(state, SETTING_STANDBY, 15);
    case 1:
        return 1 | placed(state, SETTING_CDS_INVERTED, 2) | placed(state, SETTING_OBP_HIGH, 3) |
               (clock_hz < 10e6 ? 1u << 4 : 0) | placed(state, SETTING_INVERT, 10) |
               placed(state, SETTING_TEST, 12) | HD49323_RUNNING | placed(state, SETTING_SLEEP, 15);
    default:
        return 0xE802 | clamp_steps(&chip_hd49323, state) << 2;
    }
}

static void hd49323_obey(uint32_t word, struct chip_state *state)
{
    int32_t *value = state->value;
    switch (field(word, 0, 2)) {
    case 0:
        value[SETTING_GAIN] = field(word, 2, 10) - 1024 * field(word, 12, 1);
        value[SETTING_STANDBY] = field(word, 15, 1);
        break;
    case 1:
        value[SETTING_CDS_INVERTED] = field(word, 2, 1);
        value[SETTING_OBP_HIGH] = field(word, 3, 1);
        value[SETTING_INVERT] = field(word, 10, 2);
        value[SETTING_TEST] = field(word, 12, 1);
        value[SETTING_RESET] = !(word & HD49323_RUNNING) || word & HD49323_OFFSET_RESET;
        value[SETTING_SLEEP] = field(word, 15, 1);
        break;
    case 2:
        value[SETTING_CLAMP] = clamp_level(&chip_hd49323, field(word, 2, 5));
        break;
    default:
        break;
    }
}

static double hd49323_gain_times(const struct chip_state *state)
{
    const double n = state->value[SETTING_GAIN];
    return n >= 0 ? pow(10, 0.034 * n / 20) : fmax(0, 1 + n / 256);
}

static unsigned hd49323_power_on(const struct chip_state *state, double clock_hz,
                                 struct synth_step *steps)
{
    /* Inversion and test mode are not among Table 9's free bits, so they come last. */
    const uint32_t modes = hd49323_encode(state, 1, clock_hz), plain = modes & 0x23FF;
    const struct synth_step sequence[SYNTH_SEQUENCE_MAX] = {
        {.word = 1},
        {.word = 1 | HD49323_RUNNING},
        {.word = plain},
        {.word = hd49323_encode(state, 2, clock_hz)},
        {.word = plain | HD49323_OFFSET_RESET, .wait_s = 16e-3},
        {.word = plain, .wait_s = 64e-3},
        {.word = hd49323_encode(state, 0, clock_hz)},
        {.word = modes},
    };
    memcpy(steps, sequence, sizeof sequence);
    return SYNTH_SEQUENCE_MAX - (modes == plain);
}

/* ---- The others, whose settings act before the converter and are not modelled ---- */

static uint32_t ha118144_encode(const struct chip_state *state, unsigned index, double clock_hz)
{
    (void)state;
    (void)clock_hz;
    /* D1 is bit 0. Knee 16 with gain select 3; then AGC 64. Both fields have D3 as their MSB. */
    return index == 0 ? 1u << 2 | 3u << 7 : 2 | 1u << 2;
}

static uint32_t an2108_encode(const struct chip_state *state, unsigned index, double clock_hz)
{
    (void)state;
    (void)clock_hz;
    /* D11 is the channel's LSB. Channels 1 to 3 at half scale; channel 5 passes the CDS signal. */
    static const uint32_t words[] = {0x880, 0x480, 0xC80, 0xA00};
    return words[index];
}

static uint32_t generic_encode(const struct chip_state *state, unsigned index, double clock_hz)
{
    (void)state;
    (void)clock_hz;
    return index == 0 ? 0x5A3C96A5 : 0x12C3691E;
}

static const struct synth_part parts[] = {
    {.name = "hd49338",
     .clock_hz = 36e6,
     .gain = 256,
     .black_end = 0.56,
     .signal_end = 1,
     .signal_lead_ns = 5,
     .register_count = 4,
     .encode = hd49338_encode,
     .obey = hd49338_obey,
     .gain_times = hd49338_gain_times,
     .power_on = hd49338_power_on,
     .modes_index = 1,
     .coder_index = 3,
     .reserved_index = 1,
     .reserved_bit = 1 << 14,
     .forbidden_word = 0x0004},
    {.name = "hd49323",
     .clock_hz = 18e6,
     .gain = 256,
     .black_end = 0.53,
     .signal_end = 0.96,
     .register_count = 3,
     .encode = hd49323_encode,
     .obey = hd49323_obey,
     .gain_times = hd49323_gain_times,
     .power_on = hd49323_power_on,
     .modes_index = 1,
     .reserved_bit = 1 << 13,
     .forbidden_word = 0x0007},
    {.name = "ha118144",
     .clock_hz = 14.31818e6,
     .black_end = 0.35,
     .signal_end = 0.85,
     .register_count = 2,
     .encode = ha118144_encode,
     .forbidden_word = 0x001},
    {.name = "an2108",
     .clock_hz = 14.31818e6,
     .black_end = 0.35,
     .signal_end = 0.85,
     .register_count = 4,
     .encode = an2108_encode,
     .forbidden_word = 0xA40},
    {.name = "cxa2096", .clock_hz = 14.31818e6, .black_end = 0.35, .signal_end = 0.85},
    {.name = "generic",
     .clock_hz = 18e6,
     .black_end = 0.35,
     .signal_end = 0.85,
     .register_count = 2,
     .encode = generic_encode},
};

const struct synth_part *synth_part_of(const struct chip *chip)
{
    size_t i = 0;
    while (i + 1 < COUNT_OF(parts) && strcmp(parts[i].name, chip->name) != 0)
        i++;
    return &parts[i];
}
