/* Holds the decoder to words worked by hand from the HD49338's datasheet. */
#include "base/mem.h"
#include "decode/decoder.h"
#include "tests/unit/support/suite.h"

#include <stdlib.h>

enum { ROWS = 64, CLOCK = 1 << 12, OBP_IDLE = 1 << 13, PBLK_IDLE = 1 << 14 };

/* Samples per clock that reach the sample latch without a clock, with one, and the change latch. */
static const size_t samples_per_clock[] = {1, 4, 50};

struct bench {
    uint16_t words[ROWS];
    size_t obp_row, pblk_row, pblk_end_row; /* 0: no pulse */
    struct decoder_options options;

    uint16_t codes[ROWS];
    uint8_t regions[ROWS];
};

static void state_setting(struct bench *bench, enum setting setting, int32_t value)
{
    bench->options.chip.stated.value[setting] = value;
    bench->options.chip.stated.from[setting] = ORIGIN_OPTION;
}

static bool keep_rows(void *context, const struct rows *rows)
{
    struct bench *bench = context;
    ck_assert_uint_le(rows->first + rows->count, ROWS);
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        for (size_t i = span->first; i < span->first + span->count; i++) {
            bench->codes[rows->first + i] = rows->codes[i];
            bench->regions[rows->first + i] = span->region;
        }
    }
    return true;
}

/* Each row's levels stand for a whole period, with the rising clock edge in its middle. */
static void decode(struct bench *bench, size_t period)
{
    uint16_t *samples = mem_zeroed(ROWS * period, sizeof *samples);
    for (size_t i = 0; i < ROWS * period; i++) {
        const size_t row = i / period;
        const bool obp = bench->obp_row && row >= bench->obp_row && row < bench->obp_row + 4;
        const bool pblk = row >= bench->pblk_row && row < bench->pblk_end_row;
        samples[i] = (uint16_t)(bench->words[row] | (obp ? 0 : OBP_IDLE) | (pblk ? 0 : PBLK_IDLE) |
                                (i % period >= period / 2 ? CLOCK : 0));
    }
    struct decoder_options *options = &bench->options;
    options->capture = (struct capture_options){
        .memory = samples, .memory_bytes = ROWS * period * sizeof *samples, .format = "raw"};
    options->map = (struct pinmap_options){{period == 1 ? "ADCLK=none" : "ADCLK=12"}, 1};
    options->phase_unit = period == 1 ? PHASE_AUTO : PHASE_SAMPLES;
    struct error err;
    struct decoder *decoder = decoder_open("bench", options, &err);
    ck_assert_msg(decoder, "%s", err.text);
    ck_assert(decoder_run(decoder, &(struct row_sink){.context = bench, .rows = keep_rows}, &err));
    struct decoder_totals totals;
    decoder_totals(decoder, &totals);
    ck_assert_uint_eq(totals.rows, ROWS);
    decoder_close(decoder);
    free(samples);
}

/* Eight codes, of which the first two are the standard pair. The differences wrap both ways. */
enum { WORKED = 8 };
static const uint16_t worked_codes[WORKED] = {128, 130, 131, 127, 2048, 4095, 0, 1000};
static const uint16_t worked_words[CODE_COUNT][WORKED] = {
    [CODE_BINARY] = {0x080, 0x082, 0x083, 0x07F, 0x800, 0xFFF, 0x000, 0x3E8},
    [CODE_GRAY] = {0x0C0, 0x0C3, 0x0C2, 0x040, 0xC00, 0x800, 0x000, 0x21C},
    [CODE_DIFF] = {0x080, 0x082, 0x003, 0xFFD, 0x77D, 0xF80, 0x800, 0x3E9},
    [CODE_DIFF_GRAY] = {0x0C0, 0x0C3, 0x002, 0x803, 0x4C3, 0x840, 0xC00, 0x21D},
};

START_TEST(every_code_and_inversion_gives_the_worked_codes)
{
    static const uint16_t flipped[INVERT_COUNT] = {0x000, 0x7FF, 0x800, 0xFFF};
    for (int32_t code = 0; code < CODE_COUNT; code++) {
        for (int32_t invert = 0; invert < INVERT_COUNT; invert++) {
            struct bench bench = {.obp_row = 10};
            for (size_t i = 0; i < WORKED; i++)
                bench.words[13 + i] = worked_words[code][i] ^ flipped[invert];
            state_setting(&bench, SETTING_CODE, code);
            state_setting(&bench, SETTING_INVERT, invert);
            state_setting(&bench, SETTING_STANDARD_ROW, 3);
            decode(&bench, samples_per_clock[_i]);
            ck_assert_mem_eq(bench.codes + 13, worked_codes, sizeof worked_codes);
        }
    }
}
END_TEST

START_TEST(differences_are_unknown_until_the_standard_pair)
{
    for (size_t pair = PAIR_ROW_FIRST; pair <= PAIR_ROW_LAST; pair++) {
        struct bench bench = {.obp_row = 10};
        for (size_t i = 0; i < WORKED; i++)
            bench.words[10 + pair + i] = worked_words[CODE_DIFF_GRAY][i];
        state_setting(&bench, SETTING_CODE, CODE_DIFF_GRAY);
        state_setting(&bench, SETTING_INVERT, INVERT_NONE);
        state_setting(&bench, SETTING_STANDARD_ROW, (int32_t)pair);
        decode(&bench, samples_per_clock[_i]);
        for (size_t row = 0; row < 10 + pair; row++)
            ck_assert_uint_eq(bench.codes[row], CODE_UNKNOWN);
        ck_assert_mem_eq(bench.codes + 10 + pair, worked_codes, sizeof worked_codes);
        /* Differences of zero hold each lane where it was. */
        ck_assert_uint_eq(bench.codes[10 + pair + WORKED + 20], 0);
        ck_assert_uint_eq(bench.codes[10 + pair + WORKED + 21], 1000);
    }
}
END_TEST

/* PBLK is active in rows 20 to 29, so rows 23 to 42 are blank. The level falls from 200 to the
 * clamp's 128, which is -72, and then rises to 300, which is +172. */
START_TEST(blanking_passes_through_the_coder)
{
    struct bench bench = {.obp_row = 2, .pblk_row = 20, .pblk_end_row = 30};
    bench.words[5] = bench.words[6] = 0x0AC;
    bench.words[23] = bench.words[24] = 0x864;
    bench.words[43] = bench.words[44] = 0x0FA;
    state_setting(&bench, SETTING_CODE, CODE_DIFF_GRAY);
    state_setting(&bench, SETTING_INVERT, INVERT_NONE);
    state_setting(&bench, SETTING_STANDARD_ROW, 3);
    decode(&bench, samples_per_clock[_i]);
    for (size_t row = 5; row < ROWS; row++) {
        const bool is_blank = row >= 23 && row <= 42;
        ck_assert_uint_eq(bench.codes[row], is_blank ? 128 : row < 23 ? 200 : 300);
        /* The datasheet lets the end shift by a clock, so the rows next to it are a margin. */
        if (row < 42 || row > 43)
            ck_assert_msg((bench.regions[row] == REGION_BLANK) == is_blank, "row %zu", row);
    }
    ck_assert_uint_eq(bench.regions[44], REGION_ACTIVE);
}
END_TEST

START_TEST(the_clamp_window_is_rows_18_to_25_after_obp)
{
    struct bench bench = {.obp_row = 10};
    state_setting(&bench, SETTING_CODE, CODE_BINARY);
    decode(&bench, samples_per_clock[_i]);
    for (size_t row = 0; row < ROWS; row++)
        ck_assert_msg((bench.regions[row] == REGION_BLACK) == (row >= 28 && row <= 35), "row %zu",
                      row);
}
END_TEST

TEST_SUITE("decoder")
{
    const int latches = (int)COUNT_OF(samples_per_clock);
    tcase_add_loop_test(tests, every_code_and_inversion_gives_the_worked_codes, 0, latches);
    tcase_add_loop_test(tests, differences_are_unknown_until_the_standard_pair, 0, latches);
    tcase_add_loop_test(tests, blanking_passes_through_the_coder, 0, latches);
    tcase_add_loop_test(tests, the_clamp_window_is_rows_18_to_25_after_obp, 0, latches);
}
