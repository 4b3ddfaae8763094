/* test-pattern: in test mode every word on the pins is the chip's pattern. */
#include "analyze/check.h"
#include "base/units.h"

enum { EVENT_WRONG_WORD };

struct test_pattern {
    uint64_t rows;
    uint16_t lines;       /* that were ever wrong */
    uint16_t first_wrong; /* the word, and what it should have been */
    uint16_t expected;
    uint16_t ever_right; /* the lines that were right in any row */

    bool guessed; /* nobody has said which inversion is on, so the first word chose it */
    enum inversion guess;
};

static uint16_t pattern(const struct chip *chip, enum inversion inversion)
{
    return (uint16_t)chip->test_word ^ inversion_mask(inversion, chip->bits);
}

static enum inversion inversion_of(struct test_pattern *test, const struct chip *chip,
                                   const struct chip_state *state, uint16_t word)
{
    if (chip_state_is_given(state, SETTING_INVERT) || !chip->has_inversion)
        return (enum inversion)state->value[SETTING_INVERT];
    for (enum inversion inversion = 0; inversion < INVERT_COUNT && !test->guessed; inversion++)
        if (word == pattern(chip, inversion))
            test->guess = inversion;
    test->guessed = true;
    return test->guess;
}

static void see_span(struct test_pattern *test, const struct check_context *context,
                     const struct rows *rows, const struct span *span)
{
    const struct stream_params *params = context->params;
    const uint16_t *words = rows->words + span->first;
    const uint16_t expected =
        pattern(&params->chip, inversion_of(test, &params->chip, rows->state, words[0]));
    uint16_t lines = 0, right = 0;
    for (uint32_t i = 0; i < span->count; i++) {
        lines |= words[i] ^ expected;
        right |= (uint16_t) ~(words[i] ^ expected);
    }
    test->ever_right |= right;
    if (!test->lines)
        test->expected = expected;
    for (uint32_t i = 0; lines && !test->lines; i++) {
        test->first_wrong = words[i];
        test->lines = words[i] ^ expected;
    }
    if (lines)
        event_emit_wrong_words(context->events, EVENT_WRONG_WORD, params, rows, span, rows->words,
                               expected, "a test word");
    test->rows += span->count;
    test->lines |= lines;
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    if (!rows->state->value[SETTING_TEST])
        return;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++)
        if (span->region == REGION_TEST && span->driven && span->count)
            see_span(state, context, rows, span);
}

static void report_wrong(const struct test_pattern *test, const struct chip *chip,
                         const struct results *results, struct check_result *result)
{
    const unsigned bits = chip->bits;
    const uint16_t steady_word = (uint16_t)chip->test_word ^ (uint16_t)~test->ever_right;
    const unsigned word = steady_word & ((1u << bits) - 1);
    result->measured = value_number(test->first_wrong);
    if (chip_other_test_word(chip, word) &&
        results->checks[CHECK_INDEX_bus_wiring].status != STATUS_FAIL) {
        check_say(result, STATUS_FAIL,
                  "0x%03X where 0x%03X is due, in all %s rows. The datasheet can be read to give "
                  "either, and every row passes with --test-word 0x%03X; a picture would tell that "
                  "from a wiring fault",
                  test->first_wrong, test->expected, units_count(test->rows).text, word);
        return;
    }
    /* Most lines wrong is no wiring fault: the chip is sending something else. */
    const bool few = (unsigned)__builtin_popcount(test->lines) <= bits / 3;
    result->lines = few ? test->lines : 0;
    check_say(result, STATUS_FAIL, "0x%03X where 0x%03X is due, in %s of %s rows; wrong on ",
              test->first_wrong, test->expected, units_count(result->count).text,
              units_count(test->rows).text);
    check_add_lines(result, test->lines);
    check_add(result, ": %s",
              few ? "look for a stuck, bridged or swapped line"
                  : "the chip may not be in test mode, or the bus is reversed or shifted");
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct test_pattern *test = state;
    const struct chip *chip = &context->params->chip;
    if (chip->test_word == CHIP_UNSTATED) {
        check_say(result, STATUS_SKIP, "give the pattern with --test-word");
        return;
    }
    if (test->rows == 0) {
        check_say(result, STATUS_SKIP, "capture the chip in test mode");
        return;
    }
    result->measured = result->expected = value_number(test->expected);
    event_locate(context->events, EVENT_WRONG_WORD, result);
    if (result->count)
        report_wrong(test, chip, results, result);
    else if (test->guess == INVERT_MSB)
        check_say(result, STATUS_SKIP, "D%u is faulty unless MINV is on: give --invert",
                  chip->bits - 1);
    else if (test->guess != INVERT_NONE)
        check_say(result, STATUS_PASS, "0x%03X, the pattern under --invert %s", test->expected,
                  inversion_names[test->guess]);
    else
        check_say(result, STATUS_PASS, "0x%03X in all %s rows", test->expected,
                  units_count(test->rows).text);
}

const struct check check_test_pattern = {
    .id = "test-pattern",
    .help = "in test mode every word is the chip's pattern",

    .state_bytes = sizeof(struct test_pattern),
    .rows = see_rows,
    .judge = judge,
};
