/* The datasheets' own tables as vectors, and the chip's state from what the user states. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "decode/chips/registers.h"
#include "decode/chips/sequence.h"

#include <math.h>
#include <string.h>

static double field_of(const struct chip *chip, const struct register_file *file, uint32_t word,
                       const char *key)
{
    struct register_write write;
    registers_decode(&chip->port, file, word, &write);
    for (size_t i = 0; i < write.field_count; i++)
        if (strcmp(write.fields[i].key, key) == 0)
            return write.fields[i].number;
    return NAN;
}

static double field(const struct chip *chip, uint32_t word, const char *key)
{
    return field_of(chip, NULL, word, key);
}

START_TEST(hd49338_gains_and_clamp_levels)
{
    static const struct {
        uint32_t n;
        double db, times;
    } gains[] = {{0, -2.4, 0.57},
                 {256, 6.1, 1.71},
                 {512, 14.5, 2.86},
                 {768, 23.0, 4.00},
                 {1023, 31.4, 5.14}};
    for (size_t i = 0; i < COUNT_OF(gains); i++) {
        ck_assert_double_eq_tol(field(&chip_hd49338, gains[i].n << 3, "gain_db"), gains[i].db,
                                0.05);
        ck_assert_double_eq_tol(field(&chip_hd49338, 0x8000 | gains[i].n << 3, "gain_times"),
                                gains[i].times, 0.01);
    }
    ck_assert_double_eq(field(&chip_hd49338, 0x8002, "clamp_lsb"), 56);
    ck_assert_double_eq(field(&chip_hd49338, 0x8002 | 9 << 3, "clamp_lsb"), 128);
    ck_assert_double_eq(field(&chip_hd49338, 0x8002 | 31 << 3, "clamp_lsb"), 304);
    ck_assert_double_eq(field(&chip_hd49338, 0x8E02, "lead_in_times"), 32);
    ck_assert_double_eq(field(&chip_hd49338, 0x8E02, "lead_in_lines"), 4);
}
END_TEST

START_TEST(hd49338_bandwidths)
{
    ck_assert_double_eq(field(&chip_hd49338, 0x0001, "shsw_mhz"), 72);
    ck_assert_double_eq(field(&chip_hd49338, 0x3C01, "shsw_mhz"), 6);
    ck_assert(isnan(field(&chip_hd49338, 0x0201, "sha_mhz")));
    struct register_file file = {0};
    struct register_write write;
    registers_store(&chip_hd49338.port, &file, 0x8002, &write);
    ck_assert_double_eq(field_of(&chip_hd49338, &file, 0x0201, "sha_mhz"), 75);
    registers_store(&chip_hd49338.port, &file, 0x9002, &write);
    ck_assert_double_eq(field_of(&chip_hd49338, &file, 0x0201, "sha_mhz"), 32);
}
END_TEST

START_TEST(hd49323_tables_1_2_and_4)
{
    static const struct {
        uint32_t bits;
        double db;
    } gains[] = {{0x000, 0},      {0x003, 0.102},  {0x1FF, 17.37},  {0x3FF, 34.78}, {0x7FF, -0.034},
                 {0x7E2, -1.083}, {0x7DF, -1.199}, {0x7B0, -3.255}, {0x7AF, -3.304}};
    for (size_t i = 0; i < COUNT_OF(gains); i++)
        ck_assert_double_eq_tol(field(&chip_hd49323, gains[i].bits << 2, "gain_db"), gains[i].db,
                                0.005);
    ck_assert_double_eq(field(&chip_hd49323, 0x2001 | 2 << 6, "ccd_offset_mv"), -110);
    ck_assert_double_eq(field(&chip_hd49323, 0x2001 | 8 << 6, "ccd_offset_mv"), 10);
    ck_assert_double_eq(field(&chip_hd49323, 0x2001 | 13 << 6, "ccd_offset_mv"), 110);
    ck_assert_double_eq(field(&chip_hd49323, 0xE802, "clamp_lsb"), 32);
    ck_assert_double_eq(field(&chip_hd49323, 0xE802 | 24 << 2, "clamp_lsb"), 56);
}
END_TEST

START_TEST(hd49323_table_9)
{
    static const uint32_t words[] = {0x0001, 0x2001, 0x23FD, 0xE862, 0x63FD, 0x23FD, 0x0FFC};
    static const int32_t in_reset[] = {1, 0, 0, 0, 1, 0, 0};
    struct power_sequence sequence = {0};
    struct chip_state state = {0};
    for (int step = 0; step < (int)COUNT_OF(words); step++) {
        const struct power_move move = sequence_take(&sequence, chip_hd49323.power_on, words[step]);
        ck_assert_int_eq(move.step, step);
        ck_assert_int_eq(move.skipped, STEP_NONE);
        ck_assert_int_eq(sequence.running, step < 6);
        struct register_write write;
        registers_decode(&chip_hd49323.port, NULL, words[step], &write);
        ck_assert_str_eq(write.fault, "");
        port_apply(&chip_hd49323, words[step], ORIGIN_SERIAL, &state);
        ck_assert_int_eq(state.value[SETTING_RESET], in_reset[step]);
    }
}
END_TEST

START_TEST(ha118144_gain_tables)
{
    ck_assert_double_eq(field(&chip_ha118144, 0x000, "gain_select_db"), -0.2);
    ck_assert_double_eq(field(&chip_ha118144, 0x200, "gain_select_db"), 5.6);
    ck_assert_double_eq(field(&chip_ha118144, 0x380, "gain_select_db"), 10.1);
    ck_assert_double_eq(field(&chip_ha118144, 0x004, "knee"), 16);
    ck_assert_double_eq(field(&chip_ha118144, 0x002, "gain_db"), 0.3);
    ck_assert_double_eq(field(&chip_ha118144, 0x1FE, "gain_db"), 21.2);
    /* D3 alone is code 64: four tenths of the way from 10.2 dB to 11.9. */
    ck_assert_double_eq(field(&chip_ha118144, 0x006, "gain_db"), 10.88);
    struct chip other_order = chip_ha118144;
    other_order.port.fields_msb_first = false;
    ck_assert_double_eq(field(&other_order, 0x006, "gain"), 1);
}
END_TEST

START_TEST(an2108_channels)
{
    ck_assert_double_eq(field(&chip_an2108, 0x801, "gain"), 1);
    ck_assert_double_eq(field(&chip_an2108, 0x402, "pre_aperture_gain"), 2);
    ck_assert_double_eq(field(&chip_an2108, 0xC03, "sub_amplifier_gain"), 3);
    ck_assert_double_eq(field(&chip_an2108, 0xACE, "test_amplitude"), 14);
    ck_assert_double_eq(field(&chip_an2108, 0x7FE, "dc14"), 254);
    struct register_write write;
    registers_decode(&chip_an2108.port, NULL, 0x0FF, &write);
    ck_assert_uint_eq(write.field_count, 0);
}
END_TEST

START_TEST(cxa2096_ranges_follow_the_width)
{
    struct chip_options options = {.name = "CXA2096N"};
    options.figures[FIGURE_OFFSET_VOLTS].from = ORIGIN_OPTION;
    struct chip chip;
    struct error err;
    double mv;
    ck_assert(chip_describe(&options, &chip, &err));
    ck_assert(!chip_level_mv(&chip, 512, &mv));
    chip_set_bits(&chip, 10);
    ck_assert(chip_level_mv(&chip, 512, &mv));
    ck_assert_double_eq(mv, 494);
    ck_assert_double_eq_tol(chip.clamp.range_min_lsb, 25.9, 0.05);
    ck_assert_double_eq_tol(chip.clamp.range_max_lsb, 41.5, 0.05);
    ck_assert_double_eq_tol(chip.blank.range_max_lsb, 31.1, 0.05);
}
END_TEST

START_TEST(an_option_beats_a_setup_file_and_only_presets_follow_writes)
{
    struct chip_options options = {
        .presets = {0x8092}, .preset_from = {ORIGIN_OPTION}, .preset_count = 1};
    options.stated.value[SETTING_CLAMP] = 64;
    options.stated.from[SETTING_CLAMP] = ORIGIN_SETUP;
    struct chip chip;
    struct chip_state state;
    struct error err;
    ck_assert(chip_resolve(&options, &chip, &state, &err));
    ck_assert_int_eq(state.value[SETTING_CLAMP], 200);
    port_apply(&chip, 0x804A, ORIGIN_SERIAL, &state);
    ck_assert_int_eq(state.value[SETTING_CLAMP], 128);

    options.stated.from[SETTING_CLAMP] = ORIGIN_OPTION;
    ck_assert(chip_resolve(&options, &chip, &state, &err));
    port_apply(&chip, 0x804A, ORIGIN_SERIAL, &state);
    ck_assert_int_eq(state.value[SETTING_CLAMP], 64);
    ck_assert_int_eq(state.from[SETTING_CLAMP], ORIGIN_OPTION);
}
END_TEST

TEST_SUITE("chips")
{
    tcase_add_test(tests, hd49338_gains_and_clamp_levels);
    tcase_add_test(tests, hd49338_bandwidths);
    tcase_add_test(tests, hd49323_tables_1_2_and_4);
    tcase_add_test(tests, hd49323_table_9);
    tcase_add_test(tests, ha118144_gain_tables);
    tcase_add_test(tests, an2108_channels);
    tcase_add_test(tests, cxa2096_ranges_follow_the_width);
    tcase_add_test(tests, an_option_beats_a_setup_file_and_only_presets_follow_writes);
}
