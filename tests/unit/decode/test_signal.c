/* The signal model against signals whose entropy is known. */
#include "tests/unit/support/suite.h"

#include "decode/signal/levels.h"
#include "decode/signal/model.h"

#include <math.h>

enum { RUN_ROWS = 128, RUNS = 32, ROWS = RUNS * RUN_ROWS, LOST_BIT = 64 };

static double gaussian(uint64_t *seed)
{
    double sum = -6;
    for (int i = 0; i < 12; i++)
        sum += (double)(test_random(seed) >> 11) / 0x1p53;
    return sum;
}

static void make_tone(uint16_t *codes, double amplitude_lsb, double radians, double noise_lsb)
{
    uint64_t seed = 1;
    for (int i = 0; i < ROWS; i++)
        codes[i] =
            (uint16_t)lround(2048 + amplitude_lsb * sin(i * radians) + noise_lsb * gaussian(&seed));
}

static double bits_per_row(struct signal_rows rows, bool are_stacked)
{
    struct signal_run runs[RUNS];
    for (uint32_t n = 0; n < RUNS; n++)
        runs[n] = (struct signal_run){n * RUN_ROWS, RUN_ROWS, are_stacked};
    rows.runs = runs;
    rows.run_count = RUNS;
    struct signal_model model = signal_model_start(12);
    for (int round = 0; round < 3; round++)
        signal_model_fit(&model, &rows);
    return signal_bits(&model, &rows, NULL) / (RUNS * (RUN_ROWS - SIGNAL_LEAD_ROWS));
}

START_TEST(flat_fields_and_tones_cost_little_more_than_their_noise)
{
    static const double tones[][2] = {{0, 0}, {1900, 0.01}, {1900, 0.12}, {1900, 1.5}};
    uint16_t codes[ROWS];
    make_tone(codes, tones[_i][0], tones[_i][1], 3);
    const double entropy = log2(3 * sqrt(2 * M_PI * M_E));
    const double bits = bits_per_row((struct signal_rows){.values = codes}, false);
    ck_assert_double_gt(bits, entropy);
    ck_assert_double_lt(bits, entropy + (_i ? 1.1 : 0.4));
}
END_TEST

START_TEST(random_words_cost_their_width_and_a_clipped_signal_nothing)
{
    uint16_t codes[ROWS];
    uint64_t seed = 2;
    for (int i = 0; i < ROWS; i++)
        codes[i] = test_random(&seed) & 4095;
    ck_assert_double_gt(bits_per_row((struct signal_rows){.values = codes}, false), 12);
    make_tone(codes, 0, 0, 0);
    ck_assert_double_lt(bits_per_row((struct signal_rows){.values = codes}, false), 0.2);
}
END_TEST

START_TEST(differences_cost_what_their_codes_do)
{
    uint16_t codes[ROWS], steps[ROWS] = {0};
    make_tone(codes, 1500, 0.05, 2);
    for (int i = 2; i < ROWS; i++)
        steps[i] = (codes[i] - codes[i - 2]) & 4095;
    ck_assert_double_eq_tol(
        bits_per_row((struct signal_rows){.values = codes}, false),
        bits_per_row((struct signal_rows){.values = steps, .are_steps = true}, false), 1e-3);
}
END_TEST

START_TEST(the_video_line_above_explains_columns)
{
    uint16_t codes[ROWS];
    make_tone(codes, 0, 0, 2);
    for (int i = 0; i < ROWS; i++) {
        uint64_t column = (uint64_t)i % RUN_ROWS;
        codes[i] += (uint8_t)test_random(&column);
    }
    const struct signal_rows rows = {.values = codes};
    ck_assert_double_lt(bits_per_row(rows, true), bits_per_row(rows, false) - 1.5);
}
END_TEST

static void read_lost_bit(const void *context, const uint16_t *words, size_t count, float *codes,
                          float *chances)
{
    (void)context;
    for (size_t i = 0; i < count; i++) {
        codes[i] = words[i];
        codes[count + i] = (float)(words[i] + LOST_BIT);
        chances[i] = chances[count + i] = 1;
    }
}

START_TEST(a_lost_bit_is_filled_in)
{
    uint16_t codes[ROWS];
    make_tone(codes, 1500, 0.003, 2);
    const double whole = bits_per_row((struct signal_rows){.values = codes}, false);
    for (int i = 0; i < ROWS; i++)
        codes[i] &= (uint16_t)~LOST_BIT;
    const double filled = bits_per_row(
        (struct signal_rows){.values = codes, .read = read_lost_bit, .choices = 2}, false);
    ck_assert_double_lt(filled, whole + 0.5);
    ck_assert_double_gt(bits_per_row((struct signal_rows){.values = codes}, false), filled + 1);
}
END_TEST

START_TEST(levels_rank_from_stated_to_impossible)
{
    struct chip_state state = {.value[SETTING_CLAMP] = 128, .from[SETTING_CLAMP] = ORIGIN_SERIAL};
    static const struct signal_levels ranked[] = {{128, 129}, {136, 137}, {127, 129}, {900, 901}};
    double last = 0;
    for (size_t i = 0; i < 4; i++) {
        const double bits = signal_level_bits(&chip_hd49338, &state, ranked[i]);
        ck_assert_double_gt(bits, last + 3);
        last = bits;
    }
}
END_TEST

TEST_SUITE("signal")
{
    tcase_add_loop_test(tests, flat_fields_and_tones_cost_little_more_than_their_noise, 0, 4);
    tcase_add_test(tests, random_words_cost_their_width_and_a_clipped_signal_nothing);
    tcase_add_test(tests, differences_cost_what_their_codes_do);
    tcase_add_test(tests, the_video_line_above_explains_columns);
    tcase_add_test(tests, a_lost_bit_is_filled_in);
    tcase_add_test(tests, levels_rank_from_stated_to_impossible);
}
