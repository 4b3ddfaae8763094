/* Samples are not taken for text or for a foreign file, nor the other way round. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "base/text.h"
#include "capture/formats/foreign.h"
#include "capture/io/sniff.h"
#include "tests/unit/support/packing.h"
#include "tests/unit/support/replay.h"

#include <stdlib.h>

enum { SAMPLES = SNIFF_HEAD_BYTES / 2 };

static bool passes_as_samples(const void *head)
{
    struct error err;
    return !sniff_is_text(head, SNIFF_HEAD_BYTES) &&
           !foreign_identify("-", head, SNIFF_HEAD_BYTES, &err);
}

START_TEST(constant_word_is_samples)
{
    static const uint8_t bytes[] = {0,   4,   '\t', '\n', '\r', ' ',  '#',  '$',
                                    ',', '0', '1',  'A',  'z',  0xC3, 0xFE, 0xFF};
    uint8_t head[SNIFF_HEAD_BYTES];
    const size_t kinds = COUNT_OF(bytes);
    for (size_t pair = 0; pair < kinds * kinds; pair++) {
        for (size_t i = 0; i < sizeof head; i++)
            head[i] = bytes[i % 2 ? pair / kinds : pair % kinds];
        ck_assert_msg(passes_as_samples(head), "%02X %02X", head[0], head[1]);
    }
}
END_TEST

/* A flat scene with noise, in lines that begin blanked, with or without a clock and control pins.
 * Half of the levels are low, where the high byte of a word is zero as in UTF-16. */
static void model_bus(uint8_t *head, uint64_t *seed)
{
    static const unsigned spreads[] = {1, 2, 3, 5, 9, 20}, periods[] = {1, 1, 2, 3, 6, 20};
    const unsigned size = test_random(seed) % 4 ? 2 : 1u << test_random(seed) % 3;
    const unsigned level = (unsigned)(test_random(seed) % (test_random(seed) % 2 ? 4000 : 128));
    const unsigned spread = spreads[test_random(seed) % COUNT_OF(spreads)];
    const unsigned period = periods[test_random(seed) % COUNT_OF(periods)];
    const unsigned pins = test_random(seed) % 2 ? (unsigned)(test_random(seed) % 8) << 13 : 0;
    const unsigned blanked = test_random(seed) % 2 ? 40 : 0;
    const bool gray = test_random(seed) % 2, big_endian = test_random(seed) % 4 == 0;
    unsigned word = 0;
    for (unsigned i = 0; i < SNIFF_HEAD_BYTES / size; i++) {
        if (i % period == 0) {
            word = level + (unsigned)(test_random(seed) % spread + test_random(seed) % spread);
            word = i / period % 300 < blanked ? 32 : word;
            word ^= gray ? word >> 1 : 0;
        }
        const unsigned sample = word | pins | (i % period < period / 2 ? 1u << 12 : 0);
        for (unsigned k = 0; k < size; k++)
            head[i * size + k] = (uint8_t)(sample >> 8 * (big_endian ? size - 1 - k : k));
    }
}

/* A few are beyond telling: noise about 0x0930 spells a table of zeros and ones. */
START_TEST(quiet_bus_is_samples)
{
    uint64_t seed = 1;
    int mistaken = 0;
    for (int i = 0; i < 4000; i++) {
        uint8_t head[SNIFF_HEAD_BYTES];
        model_bus(head, &seed);
        mistaken += !passes_as_samples(head);
    }
    ck_assert_int_le(mistaken, 4);
}
END_TEST

static const struct {
    const char *part, *code_page;
} texts[] = {
    {"Hello,World.Bye", "ASCII"},
    {"The board was probed at the connector.\r\n\r\n", "ASCII"},
    {"one long line of words with no end in sight ", "ASCII"},
    {"{\"rows\":[17,23],\"ok\":true},", "ASCII"},
    {"TWFueSBoYW5kcyBtYWtlIGxpZ2h0IHdvcmsu\n", "ASCII"},
    {"0,1,1,0,", "ASCII"},
    {"812 813 811 ", "ASCII"},
    {"800\n", "ASCII"},
    {"0\n1\n1\n", "ASCII"},
    {"7f\r", "ASCII"},
    {"\033[31mfail\033[0m\n", "ASCII"},
    {"Größe;Übertrag\n1,5;2\n", "WINDOWS-1252"},
    {"Плата проверена утром\n", "WINDOWS-1251"},
    {"基板の測定結果です。\n", "SHIFT_JIS"},
};

START_TEST(text_is_text_in_any_encoding_and_length)
{
    const char *const encodings[] = {texts[_i].code_page, "UTF-8",  "UTF-16",  "UTF-16LE",
                                     "UTF-16BE",          "UTF-32", "UTF-32BE"};
    char text[2 * SNIFF_HEAD_BYTES] = "";
    for (size_t repeats = 1; strlen(text) < SNIFF_HEAD_BYTES; repeats++) {
        text_append(text, sizeof text, "%s", texts[_i].part);
        for (size_t i = 0; (repeats & (repeats - 1)) == 0 && i < COUNT_OF(encodings); i++) {
            const struct packed packed = pack_text(text, encodings[i]);
            ck_assert_msg(sniff_is_text(packed.bytes, packed.count), "%s, %zu times", encodings[i],
                          repeats);
            free(packed.bytes);
        }
    }
}
END_TEST

START_TEST(stray_control_character_leaves_text_text)
{
    static const char *const strays[] = {
        "$var wire 1 ! \2\3\4\377 $end $enddefinitions $end #0 0!",
        "First page of the notes.\n\fSecond page.\n",
    };
    for (size_t i = 0; i < COUNT_OF(strays); i++)
        ck_assert(sniff_is_text((const uint8_t *)strays[i], strlen(strays[i])));
}
END_TEST

START_TEST(refusal_names_the_cause_and_yields_to_the_format_option)
{
    static const struct {
        const char *start, *complaint;
    } files[] = {
        {"\x89PNG\r\n\x1A\n", "PNG"},  {"%PDF-1.7", "PDF"},
        {"\177ELF\2\1\1", "ELF"},      {"\x1F\x8B\x08\x08\1\1\1\1\2\3", "gzip -dc"},
        {"\3757zXZ", "xz -dc"},        {"<?xml version=\"1.0\"?><settings/>kvdat", "Kingst"},
        {"P5\n8 4\n255\n", "picture"},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        char bytes[64] = {0};
        memcpy(bytes, files[i].start, strlen(files[i].start));
        const struct replay refused = replay_every_way(bytes, sizeof bytes, NULL);
        ck_assert_msg(strstr(refused.error.text, files[i].complaint), "%s", refused.error.text);
        ck_assert_ptr_nonnull(strstr(refused.error.text, "--format raw"));
        const struct capture_options raw = {.format = "raw"};
        ck_assert_uint_eq(replay_every_way(bytes, sizeof bytes, &raw).count, 32);
    }
    ck_assert_ptr_nonnull(strstr(replay_every_way("", 0, NULL).error.text, "empty"));
    const struct capture_options mistyped = {.format = "vdc"}, wrong = {.format = "sr"};
    ck_assert_ptr_nonnull(strstr(replay_every_way("ab", 2, &mistyped).error.text, "raw, sr, vcd"));
    ck_assert_ptr_nonnull(strstr(replay_every_way("ab", 2, &wrong).error.text, "--format sr"));
}
END_TEST

START_TEST(samples_may_begin_like_a_skippable_frame_or_a_byte_order_mark)
{
    static const uint16_t starts[][2] = {{0x2A50, 0x184D}, {0xFEFF, 0xEEFF}, {0x8B1F, 0x8B08}};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        uint16_t samples[SAMPLES];
        for (size_t k = 0; k < SAMPLES; k++)
            samples[k] = starts[i][k % 2];
        const struct replay replay = replay_every_way(samples, sizeof samples, NULL);
        ck_assert_str_eq(replay.error.text, "");
        ck_assert_uint_eq(replay.count, SAMPLES);
    }
}
END_TEST

TEST_SUITE("sniff")
{
    tcase_add_test(tests, constant_word_is_samples);
    tcase_add_test(tests, quiet_bus_is_samples);
    tcase_add_loop_test(tests, text_is_text_in_any_encoding_and_length, 0, COUNT_OF(texts));
    tcase_add_test(tests, stray_control_character_leaves_text_text);
    tcase_add_test(tests, refusal_names_the_cause_and_yields_to_the_format_option);
    tcase_add_test(tests, samples_may_begin_like_a_skippable_frame_or_a_byte_order_mark);
}
