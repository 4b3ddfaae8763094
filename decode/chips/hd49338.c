/* Renesas HD49338NP/HNP: CDS, PGA and 12-bit ADC. Tables and figures are those of Rev. 1.0. */
#include "decode/chips/description.h"

/* Table 10. */
static void decode_gain(uint32_t word, struct register_write *write)
{
    const unsigned n = word_bits(word, 3, 10);
    const bool ysel = word_bits(word, 14, 1), csel = word_bits(word, 15, 1);
    const enum input_mode input = ysel ? INPUT_Y : csel ? INPUT_ADC : INPUT_CDS;
    /* "PGA Circuit". Y-IN is taken to share ADCIN's law. */
    const double db = input == INPUT_CDS ? -2.36 + 0.033 * n : 20 * log10(0.57 + 0.00446 * n);
    field_text(write, "input", input_names[input]);
    field_number(write, "gain", n);
    field_number(write, "gain_db", db);
    field_number(write, "gain_times", pow(10, db / 20));
    field_sets(write, SETTING_INPUT, input);
    field_sets(write, SETTING_GAIN, (int32_t)n);
}

static void decode_modes(const struct register_file *file, uint32_t word,
                         struct register_write *write)
{
    /* Table 6. */
    static const double switch_mhz[16] = {72, 69, 63, 60, 54, 51, 45, 42,
                                          36, 33, 27, 24, 18, 15, 9,  6};
    /* Table 7, by LoPwr. It has no column for 0. */
    static const double amplifier_mhz[2][4] = {{NAN, 116, 75, 56}, {NAN, 49, 32, 24}};

    const enum inversion invert = (enum inversion)word_bits(word, 5, 2);
    const unsigned sha = word_bits(word, 8, 2), shsw = word_bits(word, 10, 4);
    const bool low_power = word_bits(file->words[2], 12, 1);
    field_switch(write, "sleep", SETTING_SLEEP, word_bits(word, 3, 1));
    field_switch(write, "standby", SETTING_STANDBY, word_bits(word, 4, 1));
    field_text(write, "invert", inversion_names[invert]);
    field_sets(write, SETTING_INVERT, invert);
    field_switch(write, "test_pattern", SETTING_TEST, word_bits(word, 7, 1));
    field_number(write, "sha_fsel", sha);
    field_number(write, "sha_mhz", file->written[2] ? amplifier_mhz[low_power][sha] : NAN);
    field_number(write, "shsw_fsel", shsw);
    field_number(write, "shsw_mhz", switch_mhz[shsw]);
    field_reserved(write, word, 0xC000, 0);
    /* The amplifier has no bearing on a chip that is asleep, in standby or in test mode. */
    if (sha == 0 && !(word & 0x98) && !write->fault[0]) {
        field_fault(write, "SHA-fsel 0 is not in Table 7 and must not be used; write 1, 2 or 3");
        write->fault_is_analog = true;
    }
}

static void decode_clamp(uint32_t word, struct register_write *write)
{
    const struct chip_clamp *clamp = &chip_hd49338.clamp;
    const int n = (int)word_bits(word, 3, 5), lsb = clamp->min_lsb + n * clamp->step_lsb;
    const int lines = 1 << word_bits(word, 8, 2); /* Table 2 */
    const bool sp_inverted = word_bits(word, 13, 1), obp_inverted = word_bits(word, 14, 1);
    field_number(write, "clamp", n);
    field_number(write, "clamp_lsb", lsb);
    field_number(write, "lead_in_lines", lines);
    field_number(write, "lead_in_times", 4 << word_bits(word, 10, 2)); /* Table 1 */
    field_switch(write, "low_power", SETTING_LOW_POWER, word_bits(word, 12, 1));
    field_switch(write, "sp_inverted", SETTING_CDS_INVERTED, sp_inverted);
    field_switch(write, "obp_inverted", SETTING_OBP_HIGH, obp_inverted);
    field_switch(write, "reset", SETTING_RESET, !word_bits(word, 15, 1));
    field_sets(write, SETTING_CLAMP, lsb);
    field_sets(write, SETTING_SETTLE_LINES, lines);
    field_sets(write, SETTING_PBLK_HIGH, sp_inverted);
}

/* "Differential Code and Gray Code". */
static void decode_coder(uint32_t word, struct register_write *write)
{
    const enum output_code code = (enum output_code)word_bits(word, 4, 2);
    const int standard_row = chip_hd49338.standard_row + (int)word_bits(word, 7, 2);
    const bool falling = word_bits(word, 9, 1);
    field_text(write, "code", code_names[code]);
    field_number(write, "standard_row", standard_row);
    field_text(write, "obp_edge", falling ? "falling" : "rising");
    field_flag(write, "bias_off", word_bits(word, 3, 1));
    field_flag(write, "four_line_average", word_bits(word, 6, 1));
    field_sets(write, SETTING_CODE, code);
    field_sets(write, SETTING_STANDARD_ROW, standard_row);
    field_sets(write, SETTING_OBP_FALLING, falling);
    field_reserved(write, word, 0xFC00, 0x9000);
}

static void decode(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                   struct register_write *write)
{
    (void)spec;
    write->address = word_bits(word, 0, 3);
    switch (write->address) {
    case 0:
        decode_gain(word, write);
        break;
    case 1:
        decode_modes(file, word, write);
        break;
    case 2:
        decode_clamp(word, write);
        break;
    case 3:
        decode_coder(word, write);
        break;
    default:
        field_fault(write, "register %u is for factory test and must not be written",
                    write->address);
    }
}

static const uint32_t samples[] = {0, 1, 2, 3};
static const struct register_map registers = {decode, samples, COUNT_OF(samples)};

/* "Operation Sequence at Power On". */
static const struct power_step power_on[] = {
    {.what = "register 2 with RESET low", .mask = 0x8007, .value = 0x0002},
    {.what = "register 2 with RESET high",
     .mask = 0x8007,
     .value = 0x8002,
     .same_mask = 0x7FFF,
     .wait_s = 2e-3,
     .clocked_s = 1e-3,
     .calibrates = true},
    {.what = "register 0", .mask = 0x0007, .value = 0},
    {.what = "register 1", .mask = 0x0007, .value = 1, .either_order = true},
    {0},
};

/* Table 9, which Y-IN is taken to share. */
#define DIRECT_INPUT                                                                               \
    .present = true, .pipeline_clocks = 11, .hold_ns = 10, .valid_ns = 31.5, .duty_min = 0.425,    \
    .duty_max = 0.575

const struct chip chip_hd49338 = {
    .name = "hd49338",
    .title = "HD49338",
    .pin_names = {COMMON_PIN_NAMES, [PIN_OBP] = "OBP", [PIN_PBLK] = "PBLK",
                  [PIN_OUTPUT_OFF] = "OEB", [PIN_SCK] = "SCK", [PIN_SDATA] = "SDATA",
                  [PIN_SELECT] = "CS", [PIN_CDS_BLACK] = "SPBLK", [PIN_CDS_SIGNAL] = "SPSIG"},
    .pin_aliases = {[PIN_SCK] = "SCLK", [PIN_SDATA] = "MOSI SDI", [PIN_SELECT] = "CS# CSN CS_N"},
    .active_high = COMMON_ACTIVE_HIGH | PIN_BIT(PIN_OUTPUT_OFF),
    .bits = 12,
    .has_coder = true,
    .has_inversion = true,
    .test_word = 0x555, /* Table 3, read with the HD49323's Table 6 */
    .test_word_unsure = true,
    .output_enable_ns = 100,
    .standard_row = 3,   /* Figure 11 */
    .dnl_max_lsb = 0.95, /* Electrical Characteristics; INL has a typical figure only */
    .inputs =
        {
            /* Figure 2 and Table 8; the levels are from the Electrical Characteristics. */
            [INPUT_CDS] = {.present = true, .pipeline_clocks = 12, .hold_ns = 3, .valid_ns = 24},
            [INPUT_ADC] = {DIRECT_INPUT, .level_lsb = 2048},
            [INPUT_Y] = {DIRECT_INPUT, .level_lsb = 280},
        },
    /* Electrical Characteristics and Table 8. */
    .clock = {.min_hz = 5.5e6, .max_hz = 36e6, .low_power_max_hz = 25e6, .pulse_min_ns = 11},
    .clamp =
        {
            .min_lsb = 56, /* Electrical Characteristics */
            .step_lsb = 8,
            .steps = 32,
            .default_lsb = 128,
            .tolerance_lsb = 4, /* none is given: half a step */
            .window_first = 5,  /* Figure 4 */
            .window_last = 12,
            .standby_settle_lines = 50,  /* "SLP and STBY" */
            .lead_in_lsb = 64,           /* "DC Offset Compensation Feedback Function" */
            .lead_in_lines_max = 8,      /* Table 2 */
            .calibration_clocks = 40000, /* "Automatic Offset Calibration Function" */
        },
    /* Figure 5. The "32 LSB" of the functional description is left from the 10-bit parts. */
    .blank = {.level = BLANK_AT_CLAMP, .misprinted_lsb = 32, .start_clocks = 2, .end_clocks = 12},
    /* Table 8. Line (5) gives 0.85 to 1.00 times "Typ", which may be half a period or 0.9 of
     * that: both readings are let through. Line (6) calls its range an "inhibition time". */
    .cds.limits =
        {
            [CDS_BLACK_WIDTH] = {{PERIODS(0.25 * 0.8)}, {PERIODS(0.25 * 1.2)}, false},
            [CDS_SIGNAL_WIDTH] = {{PERIODS(0.25 * 0.8)}, {PERIODS(0.25 * 1.2)}, false},
            [CDS_BLACK_TO_SIGNAL] = {{PERIODS(0.5 * 0.9 * 0.85)}, {PERIODS(0.5)}, false},
            [CDS_SIGNAL_TO_CLOCK] = {{NS(1)}, {NS(9)}, .may_be_forbidden = true},
        },
    .cds.invertible = true, /* Table 10 */
    .cds.inverts_with_pblk = true,
    .obp = {.invertible = true, .longer_than_clocks = 2, .clearance_ns = 5}, /* Figures 4 and 11 */
    /* Figure 8 and note 11 of "Notice for Use". */
    .port = {.kind = PORT_SELECT_LOW,
             .bits = 16,
             .period_min_ns = 1e9 / 5e6,
             .setup_ns = 50,
             .hold_ns = 50,
             .select_ns = 50,
             .quiet_in_video = true,
             .registers = &registers},
    .power_on = power_on,
};
