/* Hitachi HD49323AF-01: CDS, AGC and 10-bit ADC. Tables are those of the 2nd edition. */
#include "decode/chips/description.h"

/* Table 8. */
static void decode_gain(uint32_t word, struct register_write *write)
{
    enum { LOWEST = -81 };
    const int n = (int)word_bits(word, 2, 10) - (int)(word_bits(word, 12, 1) << 10);
    /* Tables 1 and 2. The text's 0.0039 a step is 1/256 rounded. */
    const double db = n >= 0 ? 0.034 * n : n >= LOWEST ? 20 * log10(1 + n / 256.0) : NAN;
    field_number(write, "gain", n);
    field_number(write, "gain_db", db);
    field_number(write, "gain_times", pow(10, db / 20));
    field_switch(write, "standby", SETTING_STANDBY, word_bits(word, 15, 1));
    field_sets(write, SETTING_GAIN, n);
    field_reserved(write, word, 0x6000, 0);
    if (n < LOWEST)
        field_fault(write, "gain code %d is below the lowest, %d", n, LOWEST);
}

static void decode_modes(uint32_t word, struct register_write *write)
{
    const bool slow = word_bits(word, 4, 1), cancels = word_bits(word, 5, 1);
    const bool reset = !word_bits(word, 13, 1), offset_reset = word_bits(word, 14, 1);
    const int offset = (int)word_bits(word, 6, 4);
    const bool listed = offset >= 2 && offset <= 13; /* Table 4, which is "for reference" */
    const enum inversion invert = (enum inversion)word_bits(word, 10, 2);
    field_switch(write, "sp_inverted", SETTING_CDS_INVERTED, word_bits(word, 2, 1));
    field_switch(write, "obp_inverted", SETTING_OBP_HIGH, word_bits(word, 3, 1));
    field_flag(write, "slow_clock", slow);
    field_flag(write, "ccd_offset_on", cancels);
    field_number(write, "ccd_offset", offset);
    field_number(write, "ccd_offset_mv", listed ? 20.0 * offset - 150 : NAN);
    field_text(write, "invert", inversion_names[invert]);
    field_switch(write, "test_pattern", SETTING_TEST, word_bits(word, 12, 1));
    field_flag(write, "reset", reset);
    field_flag(write, "offset_reset", offset_reset);
    field_switch(write, "sleep", SETTING_SLEEP, word_bits(word, 15, 1));
    field_sets(write, SETTING_INVERT, invert);
    field_sets(write, SETTING_RESET, reset || offset_reset);
    if (!reset)
        *(slow ? &write->clock_max_hz : &write->clock_min_hz) = 10e6;
}

static void decode_clamp(uint32_t word, struct register_write *write)
{
    const struct chip_clamp *clamp = &chip_hd49323.clamp;
    const int n = (int)word_bits(word, 2, 5), lsb = clamp->min_lsb + n * clamp->step_lsb;
    field_number(write, "clamp", n);
    field_number(write, "clamp_lsb", n < clamp->steps ? (double)lsb : NAN);
    field_sets(write, SETTING_CLAMP, lsb);
    field_reserved(write, word, 0xFF80, 0xE800);
    if (n >= clamp->steps)
        field_fault(write, "clamp code %d is above the highest, %d", n, clamp->steps - 1);
}

static void decode(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                   struct register_write *write)
{
    (void)spec;
    (void)file;
    write->address = word_bits(word, 0, 2);
    if (write->address == 0)
        decode_gain(word, write);
    else if (write->address == 1)
        decode_modes(word, write);
    else if (write->address == 2)
        decode_clamp(word, write);
    else if (word != write->address) /* Table 8, note 2, allows it with every other bit low */
        field_fault(write, "register 3 is for factory test and must stay all low");
}

static const uint32_t samples[] = {0, 1, 2};
static const struct register_map registers = {decode, samples, COUNT_OF(samples)};

/* Table 9. Word c) only adds the user's settings to b), which may carry them itself. */
static const struct power_step power_on[] = {
    {.what = "register 1 with RESET low", .mask = 0x2003, .value = 0x0001},
    {.what = "register 1 with RESET high", .mask = 0x6003, .value = 0x2001},
    {.what = "register 1 with its settings", .mask = 0x6003, .value = 0x2001, .optional = true},
    {.what = "register 2", .mask = 0x0003, .value = 2, .either_order = true},
    {.what = "register 1 with OFRST high", .mask = 0x6003, .value = 0x6001, .wait_s = 16e-3},
    {.what = "register 1 with OFRST low", .mask = 0x6003, .value = 0x2001, .wait_s = 64e-3},
    {.what = "register 0", .mask = 0x0003, .value = 0},
    {0},
};

const struct chip chip_hd49323 = {
    .name = "hd49323",
    .title = "HD49323AF-01",
    .pin_names = {COMMON_PIN_NAMES, [PIN_OBP] = "OBP", [PIN_PBLK] = "PBLK", [PIN_OUTPUT_OFF] = "OE",
                  [PIN_SCK] = "SCK", [PIN_SDATA] = "SDATA", [PIN_SELECT] = "CS",
                  [PIN_CDS_BLACK] = "SPBLK", [PIN_CDS_SIGNAL] = "SPSIG"},
    .pin_aliases = {[PIN_OUTPUT_OFF] = "OEB OE# OE_N",
                    [PIN_SCK] = "SCLK",
                    [PIN_SDATA] = "MOSI SDI",
                    [PIN_SELECT] = "CS# CSN CS_N"},
    .active_high = COMMON_ACTIVE_HIGH | PIN_BIT(PIN_PBLK) | PIN_BIT(PIN_OUTPUT_OFF),
    .bits = 10,
    .has_inversion = true,
    .obp = {.invertible = true},
    .output_enable_ns = 100,
    .test_word = 0x155, /* Table 6 */
    .span_mv = 1400,    /* Table 7 */
    .dnl_max_lsb = 0.8, /* these and the output delays: Electrical Characteristics */
    .inl_max_lsb_pp = 10,
    .inputs = {[INPUT_CDS] = {.present = true,
                              .pipeline_clocks = 5, /* Figure 3 */
                              .hold_ns = 10,
                              .valid_ns = 35}},
    .clock = {.min_hz = 5.5e6, .max_hz = 20e6, .pulse_min_ns = 22}, /* and Table 5 */
    /* "Feed back clamp function". It gives no tolerance: this is the HD49338's, in 10 bits,
     * plus the step of 1 LSB. The settling after standby is that chip's too. */
    .clamp = {.min_lsb = 32,
              .step_lsb = 1,
              .steps = 25,
              .default_lsb = 32,
              .tolerance_lsb = 2,
              WINDOW_WHILE_OBP,
              .standby_settle_lines = 50},
    /* Table 6 and the Electrical Characteristics. */
    .blank = {.level = BLANK_AT_CODE, .code_lsb = 32, .within_ns = 100, .plain_output_only = true},
    /* Table 5. */
    .cds.limits =
        {
            [CDS_BLACK_WIDTH] = {{NS(11)}, {PERIODS(0.25 * 1.2)}, false},
            [CDS_SIGNAL_WIDTH] = {{NS(11)}, {PERIODS(0.25 * 1.2)}, false},
            [CDS_BLACK_TO_SIGNAL] = {{NS(20)}, {PERIODS(0.5 * 1.15)}, false},
            [CDS_CLOCK_TO_BLACK] = {.min = {NS(25)}},
            [CDS_SIGNAL_TO_CLOCK] = {.min = {NS(0)}},
        },
    .cds.invertible = true, /* Table 8 */
    /* The timing specifications under Table 8, and note 12 of "Notice for Use". */
    .port = {.kind = PORT_SELECT_LOW,
             .bits = 16,
             .period_min_ns = 1e9 / 3e6,
             .setup_ns = 50,
             .hold_ns = 50,
             .select_ns = 50,
             .quiet_in_video = true,
             .registers = &registers},
    .power_on = power_on,
};
