/* The port readers on pin sequences written out by hand, and the rules for judging a limit. */
#include "tests/unit/support/suite.h"

#include "analyze/timing/limit.h"
#include "decode/chips/chip.h"

#include <math.h>

struct transfers {
    size_t count;
    struct port_word words[4];
};

/* One character a tick: '#' is high, '_' low and 'x' unknown. Without a select it reads low. */
static struct transfers read_pins(struct port_spec spec, const char *sck, const char *data,
                                  const char *select)
{
    struct transfers transfers = {0};
    struct port_reader reader = {0};
    const char *const lines[] = {sck, data, select};
    for (int tick = 0; sck[tick]; tick++) {
        pin_set high = 0, unknown = 0;
        for (int i = 0; i < 3 && lines[i]; i++) {
            high |= (pin_set)((lines[i][tick] == '#') << (PIN_SCK + i));
            unknown |= (pin_set)((lines[i][tick] == 'x') << (PIN_SCK + i));
        }
        transfers.count +=
            port_feed(&reader, &spec, tick, high, unknown, &transfers.words[transfers.count]);
    }
    return transfers;
}

static const struct port_spec three_bits = {.kind = PORT_SELECT_LOW, .bits = 3};

START_TEST(a_selected_word_and_its_timing)
{
    const struct transfers got = read_pins(three_bits, "#_#____##__##___##_____", /* clock */
                                           "____##########_________",             /* data */
                                           "###__________________##");
    ck_assert_uint_eq(got.count, 1);
    const struct port_word *word = &got.words[0];
    ck_assert(word->taken && !word->cut);
    ck_assert_uint_eq(word->word, 3);
    ck_assert_int_eq(word->start_tick, 3);
    ck_assert_int_eq(word->tick, 21);
    static const int64_t ticks[PORT_TIME_COUNT] = {4, 5, 2, 3, 4, 5};
    ck_assert_mem_eq(word->ticks, ticks, sizeof ticks);
}
END_TEST

START_TEST(cut_long_and_undefined_words_are_void)
{
    const struct transfers got = read_pins(three_bits, "_#____#_#_#_#____#_#_#__", /* clock */
                                           "__________________xx____",             /* data */
                                           "___##_________##_______#");
    ck_assert_uint_eq(got.count, 3);
    ck_assert(got.words[0].cut && got.words[0].bits == 1);
    ck_assert(!got.words[1].cut && got.words[1].bits == 4);
    ck_assert(got.words[2].undefined && got.words[2].bits == 3);
    ck_assert(!got.words[0].taken && !got.words[1].taken && !got.words[2].taken);
}
END_TEST

START_TEST(a_load_pulse_takes_the_last_bits)
{
    const struct port_spec spec = {.kind = PORT_LOAD_PULSE, .bits = 3, .msb_first = true};
    const struct transfers got = read_pins(spec, "_#_#_#_#_#___#___", /* clock */
                                           "######___________",       /* data */
                                           "________###____#_");
    ck_assert_uint_eq(got.count, 2);
    ck_assert(got.words[0].taken && got.words[0].word == 6);
    ck_assert(!got.words[1].taken && got.words[1].bits == 1);
}
END_TEST

START_TEST(two_wires_with_a_clock_that_rests_high)
{
    const struct port_spec spec = {.kind = PORT_TWO_WIRE, .bits = 2};
    const struct transfers got =
        read_pins(spec, "##__###__###__#########__###__###__##", /* clock */
                  "___##______##__________________####__",       /* data */
                  NULL);
    ck_assert_uint_eq(got.count, 2);
    ck_assert(got.words[0].taken && got.words[0].word == 1);
    ck_assert(got.words[1].taken && got.words[1].word == 0);
    ck_assert_int_eq(got.words[1].ticks[PORT_PERIOD_MAX], 5);
}
END_TEST

START_TEST(a_stream_gives_each_word_at_its_last_bit)
{
    const struct port_spec spec = {
        .kind = PORT_SELECT_LOW, .bits = 2, .msb_first = true, .streams = true};
    const struct transfers got = read_pins(spec, "__#_#_#_#_#__", /* clock */
                                           "_##____##____",       /* data */
                                           "#___________#");
    ck_assert_uint_eq(got.count, 3);
    ck_assert(got.words[0].word == 2 && got.words[0].tick == 4);
    ck_assert(got.words[1].word == 1 && got.words[1].taken);
    ck_assert(!got.words[2].taken);
}
END_TEST

START_TEST(a_limit_is_missed_only_beyond_the_resolution)
{
    ck_assert_int_eq(limit_judge(46, 5, 50, INFINITY, 12), LIMIT_MET);
    ck_assert_int_eq(limit_judge(44, 5, 50, INFINITY, 12), LIMIT_MISSED);
    ck_assert_int_eq(limit_judge(60, 20, 50, INFINITY, 12), LIMIT_UNRESOLVED);
    ck_assert_int_eq(limit_judge(80, 20, 50, INFINITY, 12), LIMIT_MET);
    ck_assert_int_eq(limit_judge(10001, 0, 0, 10000, 1), LIMIT_MET);
    ck_assert_int_eq(limit_judge(10003, 0, 0, 10000, 1), LIMIT_MISSED);
    ck_assert_double_eq(limit_rate_hz(12.5), 80e6);
    ck_assert_double_eq(limit_rate_hz(1.39), 800e6);
}
END_TEST

/* The error that a slide claims must cover the real one, whatever the ratio of the clocks. */
START_TEST(a_slide_bounds_the_error_of_a_mean)
{
    uint64_t seed = 4;
    for (int trial = 0; trial < 300; trial++) {
        const double step =
            (double)(test_random(&seed) % 100) / (double)(1 + test_random(&seed) % 40);
        const double width = (double)(test_random(&seed) % 1000) / 300, start = trial / 300.0;
        struct slide slide = {0};
        double sum = 0;
        for (int i = 0; i < 500; i++) {
            slide_add(&slide, step * i);
            sum += floor(start + step * i + width + 1e-6) - floor(start + step * i + 1e-6);
        }
        ck_assert_double_le(fabs(sum / 500 - width), slide_error(&slide) + 1e-9);
    }
}
END_TEST

TEST_SUITE("port")
{
    tcase_add_test(tests, a_selected_word_and_its_timing);
    tcase_add_test(tests, cut_long_and_undefined_words_are_void);
    tcase_add_test(tests, a_load_pulse_takes_the_last_bits);
    tcase_add_test(tests, two_wires_with_a_clock_that_rests_high);
    tcase_add_test(tests, a_stream_gives_each_word_at_its_last_bit);
    tcase_add_test(tests, a_limit_is_missed_only_beyond_the_resolution);
    tcase_add_test(tests, a_slide_bounds_the_error_of_a_mean);
}
