/* The row-level model against worked vectors, and its independence of block sizes. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "synth/output/analyser.h"
#include "synth/output/replay.h"
#include "synth/planner.h"

#include <stdlib.h>
#include <string.h>

enum { LINE_ROWS = 780, ROWS = 12 * LINE_ROWS };

struct run {
    struct synth_plan plan;
    uint16_t codes[ROWS], words[ROWS];
    pin_set high[ROWS];
};

static void state_setting(struct synth_options *options, enum setting setting, int32_t value)
{
    options->chip.stated.value[setting] = value;
    options->chip.stated.from[setting] = ORIGIN_OPTION;
}

static void add_fault(struct synth_options *options, const char *text)
{
    struct error err;
    ck_assert_msg(synth_fault_parse(text, &options->faults[options->fault_count++], &err), "%s",
                  err.text);
}

static struct run *run_model(struct synth_options options, uint64_t block_rows)
{
    struct run *run = mem_zeroed(1, sizeof *run);
    struct error err;
    options.rows = ROWS;
    ck_assert_msg(synth_plan_make(&run->plan, &options, &err), "%s", err.text);
    struct synth_model *model = synth_model_create(&run->plan);
    struct synth_rows rows = {0};
    while (synth_model_next(model, MIN(rows.first + rows.count + block_rows, ROWS), &rows)) {
        memcpy(run->codes + rows.first, rows.codes, rows.count * sizeof *rows.codes);
        memcpy(run->words + rows.first, rows.words, rows.count * sizeof *rows.words);
        memcpy(run->high + rows.first, rows.high, rows.count * sizeof *rows.high);
    }
    synth_model_destroy(model);
    return run;
}

/* Blanking gives 0xA5C, and black is 128. Line 2's blanking is rows 3 to 72, its OBP starts in row
 * 84, and its standard pair is rows 87 and 88. */
START_TEST(the_coder_gives_worked_words)
{
    static const unsigned offsets[] = {40, 72, 73, 74, 75, 86, 87, 88, 89};
    static const struct {
        enum output_code code;
        enum inversion invert;
        uint16_t words[COUNT_OF(offsets)];
    } cases[] = {
        {CODE_BINARY, INVERT_NONE, {0xA5C, 0xA5C, 0x080, 0x080, 0x080, 0x080, 0x080, 0x080, 0x080}},
        {CODE_GRAY, INVERT_NONE, {0xF72, 0xF72, 0x0C0, 0x0C0, 0x0C0, 0x0C0, 0x0C0, 0x0C0, 0x0C0}},
        {CODE_DIFF, INVERT_NONE, {0, 0, 0x624, 0x624, 0, 0, 0x080, 0x080, 0}},
        {CODE_DIFF_GRAY, INVERT_NONE, {0, 0, 0x536, 0x536, 0, 0, 0x0C0, 0x0C0, 0}},
        {CODE_DIFF_GRAY,
         INVERT_MSB,
         {0x800, 0x800, 0xD36, 0xD36, 0x800, 0x800, 0x8C0, 0x8C0, 0x800}},
        {CODE_GRAY, INVERT_LOW, {0x88D, 0x88D, 0x73F, 0x73F, 0x73F, 0x73F, 0x73F, 0x73F, 0x73F}},
    };
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        struct synth_options options = {.scene = SCENE_DARK, .noise_lsb = {true, 0}};
        state_setting(&options, SETTING_CODE, cases[k].code);
        state_setting(&options, SETTING_INVERT, cases[k].invert);
        add_fault(&options, "blank-code=0xA5C");
        struct run *run = run_model(options, ROWS);
        for (size_t i = 0; i < COUNT_OF(offsets); i++)
            ck_assert_uint_eq(run->words[2 * LINE_ROWS + offsets[i]], cases[k].words[i]);
        free(run);
    }
}
END_TEST

START_TEST(wiring_faults_change_a_known_word)
{
    static const struct {
        const char *fault;
        uint16_t word; /* from 0xA5C */
    } cases[] = {
        {"stuck-low=D2", 0xA58},     {"stuck-high=0", 0xA5D},    {"bridged-and=D1,D2", 0xA58},
        {"bridged-or=D1,D2", 0xA5E}, {"swapped=D10:D11", 0x65C}, {"swapped=D2,D3", 0xA5C},
        {"inverted=d11", 0x25C},     {"reversed-bus", 0x3A5},    {"shifted-bus", 0x4B8},
        {"shifted-bus=-2", 0x297},   {"inverted=D0@41", 0xA5C},  {"inverted=D0@40", 0xA5D},
    };
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        struct synth_options options = {.scene = SCENE_DARK};
        add_fault(&options, "blank-code=0xA5C");
        add_fault(&options, cases[k].fault);
        struct run *run = run_model(options, ROWS);
        ck_assert_msg(run->words[40] == cases[k].word, "%s: %X", cases[k].fault, run->words[40]);
        ck_assert_uint_eq(run->codes[40], 0xA5C);
        free(run);
    }
}
END_TEST

START_TEST(the_hd49323_blanks_to_32_unless_inverted)
{
    struct synth_options options = {.chip.name = "hd49323", .noise_lsb = {true, 0}};
    state_setting(&options, SETTING_CLAMP, 50);
    struct run *run = run_model(options, ROWS);
    ck_assert(pin_in(run->high[2 * LINE_ROWS], PIN_PBLK));
    ck_assert_uint_eq(run->words[2 * LINE_ROWS + 1], 32);
    ck_assert_uint_eq(run->words[2 * LINE_ROWS + 61], 50);
    free(run);
    state_setting(&options, SETTING_INVERT, INVERT_MSB);
    run = run_model(options, ROWS);
    ck_assert_uint_eq(run->words[2 * LINE_ROWS + 30], 512 + 50);
    free(run);
}
END_TEST

START_TEST(rows_do_not_depend_on_block_size)
{
    struct synth_options options = {.dnl_lsb = 0.4,
                                    .interference_hz = 1e6,
                                    .idle_rows = 333,
                                    .pins_added = PIN_BIT(PIN_OUTPUT_OFF),
                                    .writes = {{0x0A00, true, 2000}, {0x9013, true, 7000}},
                                    .write_count = 2};
    state_setting(&options, SETTING_CODE, CODE_DIFF_GRAY);
    add_fault(&options, "sparkle=3@1000");
    add_fault(&options, "black-drift");
    add_fault(&options, "floating=D3@5001");
    add_fault(&options, "obp-narrow@3000");
    struct run *whole = run_model(options, ROWS);
    for (uint64_t block_rows = 1; block_rows < 1000; block_rows = block_rows * 5 + 2) {
        struct run *cut = run_model(options, block_rows);
        ck_assert(memcmp(cut->codes, whole->codes, sizeof cut->codes) == 0);
        ck_assert(memcmp(cut->words, whole->words, sizeof cut->words) == 0);
        ck_assert(memcmp(cut->high, whole->high, sizeof cut->high) == 0);
        free(cut);
    }
    free(whole);
}
END_TEST

/* A sample may fall on either side of an edge that lies within a rounding error of it. */
START_TEST(a_replayed_cycle_is_what_the_model_would_go_on_to_give)
{
    struct synth_options options = {.loop = true, .rows = 700000, .clock_hz = 35.7e6, .height = 20};
    state_setting(&options, SETTING_CODE, CODE_DIFF_GRAY);
    struct synth_plan plan;
    struct error err;
    ck_assert(synth_plan_make(&plan, &options, &err));
    struct synth_analyser *analyser = synth_analyser_create(&plan);
    struct synth_replay *replay = synth_replay_create(&plan);
    uint64_t total = 0, differing = 0;
    const uint8_t *fresh = NULL, *played;
    for (size_t left = 0, count = 1; count; left -= count, fresh += 2 * count, total += count) {
        left = left ? left : synth_analyser_next(analyser, &fresh);
        count = synth_replay_next(replay, left, &played);
        for (size_t i = 0; i < 2 * count; i++)
            differing += fresh[i] != played[i];
    }
    ck_assert_uint_eq(total, synth_analyser_length(&plan));
    ck_assert_uint_lt(differing, total / 10000);
    synth_replay_destroy(replay);
    synth_analyser_destroy(analyser);
}
END_TEST

TEST_SUITE("synth")
{
    tcase_set_timeout(tests, 120);
    tcase_add_test(tests, the_coder_gives_worked_words);
    tcase_add_test(tests, wiring_faults_change_a_known_word);
    tcase_add_test(tests, the_hd49323_blanks_to_32_unless_inverted);
    tcase_add_test(tests, rows_do_not_depend_on_block_size);
    tcase_add_test(tests, a_replayed_cycle_is_what_the_model_would_go_on_to_give);
}
