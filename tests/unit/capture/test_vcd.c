/* The VCD reader, on worked examples of what each writer does. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "base/text.h"
#include "capture/format.h"
#include "capture/formats/signal_list.h"
#include "capture/formats/vcd/header.h"
#include "tests/unit/support/packing.h"
#include "tests/unit/support/replay.h"

#include <stdio.h>
#include <stdlib.h>

#define DONE "$enddefinitions $end\n"
#define ONE_LINE "$var wire 1 ! a $end " DONE
#define NIBBLE "$var wire 4 ! d [3:0] $end " DONE
#define ILA                                                                                        \
    "$timescale 1ps $end $var reg 2 ! d [1:0] $end $var reg 1 t _TRIGGER $end "                    \
    "$var reg 1 w _WINDOW $end $var reg 1 g _GAP $end " DONE

/* Padding lets the fast scanner, which stays clear of a buffer's end, see the whole example. */
static struct replay read_text(const char *text, bool padded)
{
    char padded_text[4096];
    snprintf(padded_text, sizeof padded_text, "%s%*s", text, padded ? 128 : 0, "");
    return replay_every_way(padded_text, strlen(padded_text), NULL);
}

/* "tick:levels" for each change, "/unknown" where there is any, all in hex but the tick. */
static const char *changes_text(const struct replay *replay, char text[512])
{
    text[0] = '\0';
    for (size_t i = 0; i < MIN(replay->count, REPLAY_KEPT); i++) {
        const struct capture_change change = replay->first[i];
        text_append(text, 512, "%s%jd:%jx", i ? " " : "", (intmax_t)change.tick,
                    (uintmax_t)change.levels);
        if (change.unknown)
            text_append(text, 512, "/%jx", (uintmax_t)change.unknown);
    }
    return text;
}

static const struct {
    const char *text, *names, *changes;
    int64_t end_tick;
    uint64_t gaps;
} examples[] = {
    /* times */
    {ONE_LINE "#0 0! #5 1! #9", "a", "0:0 5:1", 9, 0},
    {ONE_LINE "#0 0! #5 1!", "a", "0:0 5:1", 6, 0},
    {ONE_LINE "#700 1! #800 1! #900 0!", "a", "700:1 900:0", 901, 0},
    {ONE_LINE "$dumpvars 1! $end #7 0!", "a", "0:1 7:0", 8, 0},
    {ONE_LINE "#0 $dumpvars 1! #7 0!", "a", "0:1 7:0", 8, 0},
    {ONE_LINE "#0 0! #3 1! #3 0! #4 1! 0! 1! #4", "a", "0:0 4:1", 5, 0},
    {ONE_LINE "#-20 1! #-10.0 0! #007.00 1!", "a", "-20:1 -10:0 7:1", 8, 0},
    {ONE_LINE "#0 0! #1 1! #12345678 0! #123456789 1! #1234567890123456 0! #4000000000000000000 1!",
     "a", "0:0 1:1 12345678:0 123456789:1 1234567890123456:0 4000000000000000000:1",
     4000000000000000001, 0},
    {ONE_LINE "#0.0 0! #2.5 1! #3 0! #3.04 1!", "a", "0:0 2500:1 3000:0 3040:1", 3041, 0},
    {ONE_LINE "#-0.5 0! #9.599999999999999 1!", "a", "-500000:0 9600000:1", 9600001, 0},
    /* values */
    {NIBBLE "#0 b0b0101 ! #1 b0b1 ! FRAME-END #2", "d[3:0]", "0:5 1:1", 2, 0},
    {NIBBLE "#0 b1 ! #1 bx1 ! #2 bz ! #3 b1x0z ! #4 B001010 ! #5 1! #6 x! #7 b0x !", "d[3:0]",
     "0:1 1:1/e 2:0/f 3:8/5 4:a 5:1 6:0/f 7:0/1", 8, 0},
    {NIBBLE "#0 bHLhl ! #1 bUW-1 ! #2 b1100\n\t! #3 sidle ! #4 0 !", "d[3:0]",
     "0:a 1:1/e 2:c 3:0/f 4:0", 5, 0},
    {"$var real 64 r v $end $var string 1 s t $end $var event 1 e go $end $var reg 0 z no $end "
     "$var parameter 2 ! p $end " DONE "#0 r1.5e-3 r sb1 s 1e b z b10 ! #1 R0 r #2",
     "p[1:0]", "0:2", 2, 0},
    {"$var reg 1 ! a $end $var reg 1 \" b $end " DONE "#0 1! #4 0\"", "a b", "0:1/2 4:1", 5, 0},
    /* identifiers */
    {"$var reg 1 0 a $end $var reg 1 # b $end $var reg 1 $ c $end $var reg 1 b d $end " DONE
     "#0 00 0# 0$ 0b #1 10 #2 1# #3 b1 $ #4 b1 b #5 b0 #",
     "a b c d", "0:0 1:1 2:3 3:7 4:f 5:d", 6, 0},
    {"$var reg 1 a a $end $var reg 1 aaaaaaa b $end $var reg 1 aaaaaaaa c $end "
     "$var reg 1 aaaaaaaab d $end $var reg 1 A e $end " DONE
     "#0 0a 0aaaaaaa 0aaaaaaaa 0aaaaaaaab 0A #1 1aaaaaaa #2 1aaaaaaaa #3 1aaaaaaaab #4 1A",
     "a b c d e", "0:0 1:2 2:6 3:e 4:1e", 5, 0},
    {"$scope module tb $end $var reg 2 ! d $end $scope module u $end $var wire 2 ! in $end "
     "$upscope $end $var reg 1 c k $end $upscope $end " DONE "#0 b0 ! 0c #1 b10 ! #2 1!",
     "tb.d[1:0] tb.u.in[1:0] tb.k", "0:0 1:a 2:5", 3, 0},
    /* names */
    {"$var reg 2 ! a[5:4] $end $var reg 1 \" x [0:0] $end $var reg 2 # \\p/m[1][q] [ 1 : 0 ] $end "
     "$var reg 2 $ mem[3] $end $var reg 1 % Channel 0 $end $var reg 1 & 5\xB5s \x80 $end " DONE
     "0!",
     "a[5:4] x p/m[1][q][1:0] mem[3][1:0] Channel 0 5\u00B5s \u20AC", "0:0/1fc", 1, 0},
    {"$var reg 4 ! d [0:3] $end " DONE "#0 b1000 !", "d[3:0]", "0:8", 1, 0},
    {"$var wire 1 a d [6] $end $var wire 1 k clk $end $var wire 1 b d [4] $end "
     "$var wire 1 c d[5] $end " DONE "#0 1a 0b 0c 0k #1 1b #2 1k",
     "d[6:4] clk", "0:4 1:5 2:d", 3, 0},
    {"$var wire 1 a D[0] $end $var wire 1 b D[1] $end " DONE "1a 0b", "D[1:0]", "0:1", 1, 0},
    {"$version ModelSim $end $var wire 1 a d [0] $end $var wire 1 b d [1] $end " DONE "1a 0b",
     "d[1:0]", "0:2", 1, 0},
    {"$var wire 1 a d[0] $end $var wire 1 b d[2] $end $var wire 1 c e[7] $end " DONE "1a 0b 0c",
     "d[0] d[2] e[7]", "0:1", 1, 0},
    {"$var reg 3 ! q [1:-1] $end $var reg 1 a r [0] $end $var reg 1 b r [-1] $end " DONE
     "b100 ! 1a 0b",
     "q[1:-1] r[0:-1]", "0:14", 1, 0},
    {"$var reg 1 a d [1] $end $var reg 1 b d [0] $end $var reg 1 c k $end "
     "$var reg 1 a d [1] $end $var reg 1 b d [0] $end $var reg 1 c k $end " DONE "1a 0b 1c",
     "d[1:0] k", "0:6", 1, 0},
    /* commands */
    {"$var wire 1 ! a $end $dumpvars 1! $end #2 0!", "a", "0:1 2:0", 3, 0},
    {"$date $end $var wire 1 ! a $end #1 1! #2 0!", "a", "1:1 2:0", 3, 0},
    {"META samplerate: 8\nMy board\n$DATE x $END $attrbegin misc 07 $end\r$VAR WIRE 1 ! a $End\r"
     "$ENDDEFINITIONS $END\r$comment #9 1! $end\r#0\r$DUMPVARS\r0!\r$END\r#2 $dumpall 1! $end\x1A",
     "a", "0:0 2:1", 3, 0},
    {ONE_LINE "#0 1! #1 0! #5 $dumpoff x! $end #9 $dumpon 0! $end #10 1!", "a", "0:1 1:0 9:0 10:1",
     11, 1},
    {ONE_LINE "#0 1! #5 $dumpoff $end #9", "a", "0:1", 9, 1},
    {ILA "#0 b1 ! 0t 1w 0g #2 b10 ! #4 0w #6 1g bx ! #8 0g b11 ! #9 1w",
     "d[1:0] _TRIGGER _WINDOW _GAP", "0:9 2:a 4:2 8:3 9:b", 10, 3},
};

START_TEST(example_reads_as_worked_out)
{
    for (int padded = 0; padded < 2; padded++) {
        const struct replay replay = read_text(examples[_i].text, padded);
        char text[512];
        ck_assert_str_eq(replay.error.text, "");
        ck_assert_str_eq(replay.info.format, "vcd");
        ck_assert_str_eq(replay.names, examples[_i].names);
        ck_assert_str_eq(changes_text(&replay, text), examples[_i].changes);
        ck_assert_int_eq(replay.end_tick, examples[_i].end_tick);
        ck_assert_uint_eq(replay.gaps, examples[_i].gaps);
    }
}
END_TEST

static const struct {
    const char *text, *complaint, *changes;
} faults[] = {
    {ONE_LINE "#0 0!\n#10 1!\n#9 0!\n", "line 4: \"#9\" follows #10: time runs backwards",
     "0:0 10:1"},
    {"$var wire 1 ! a $end\r$enddefinitions $end\r#5 0!\r#4\r", "line 4: \"#4\" follows", "5:0"},
    {"$var wire 1 ! a $end\r\n$enddefinitions $end\r\n#5 0!\r\n#4\r\n", "line 4: ", "5:0"},
    {ONE_LINE "#0 0!\n#100 1!\n#1", "seems cut off", "0:0 100:1"},
    {NIBBLE "#0 b1 !\n#1 b10", "line 3: cut off between a value and its identifier", "0:1"},
    {ONE_LINE "#0 0!\n#1 1", "cut off between", "0:0"},
    {ONE_LINE "#0 $dumpvars 0!\n", "cut off inside $dumpvars", ""},
    {ONE_LINE "#0 0! #1 $comment and", "cut off inside a command", "0:0"},
    {ONE_LINE, "no value follows the header", ""},
    {"$date x $end\n$var wire 1 ! a", "line 2: cut off in the header", ""},
    {ONE_LINE "#0 0! #1 1? #2", "\"1?\" sets an identifier that no $var declares", "0:0"},
    {NIBBLE "#0 b0 ! #1 b10000 ! #2", "is wider than its $var", "0:0"},
    {NIBBLE "#0 b0 ! #1 b12 ! #2", "has a digit other than", "0:0"},
    {ONE_LINE "#0 0! #1.5x 1!", "is not a time", "0:0"},
    {ONE_LINE "#0 0! #99999999999999999999 1!", "over the limit", "0:0"},
    {ONE_LINE "#0 0! #1 junk", "is neither a time nor a value", "0:0"},
    {ONE_LINE "#0 0! #1\n" ONE_LINE, "two files joined", "0:0"},
    {"$var wire 1 ! a $end 0!\n", "stands before $enddefinitions", ""},
    {"$var wire 1 ! a\n$var wire 1 # b $end " DONE "0!", "$var takes", ""},
    {"$timescale 1 $end " ONE_LINE "0!", "$timescale takes", ""},
    {"$var real 64 ! v $end " DONE "r1 !", "no digital signal", ""},
    {"$var port 1 <0 a $end " DONE, "extended VCD", ""},
    {"$var wire 1000001 ! a $end " DONE, "wider than 1000000 bits", ""},
};

START_TEST(fault_is_named_after_what_was_readable)
{
    const struct replay replay = read_text(faults[_i].text, false);
    char text[512];
    ck_assert_msg(strstr(replay.error.text, faults[_i].complaint), "%s", replay.error.text);
    ck_assert_str_eq(changes_text(&replay, text), faults[_i].changes);
    ck_assert(read_text(faults[_i].text, true).failed);
}
END_TEST

START_TEST(time_scale_and_rate_are_read)
{
    struct capture_info info =
        read_text("$timescale\n\t100\n\tFS\n$end " ONE_LINE "0!", false).info;
    ck_assert_double_eq_tol(info.tick_s, 1e-13, 1e-25);
    ck_assert_double_eq(info.rate_hz, 0);

    info =
        read_text("$comment\n Acquisition with 7/8 channels at 2.4 MHz\n$end $timescale 1ns $end "
                  "$timezero -500 $end " ONE_LINE "0!",
                  false)
            .info;
    ck_assert_double_eq_tol(info.rate_hz, 2.4e6, 1e-6);
    ck_assert_double_eq_tol(info.origin_s, -5e-7, 1e-18);
    ck_assert(!info.per_clock);

    info = read_text(ILA "#0 b0 !", false).info;
    ck_assert(info.per_clock);
    ck_assert_double_eq(info.tick_s, 0);
    ck_assert_double_eq(read_text(ONE_LINE "0!", false).info.tick_s, 0);
}
END_TEST

START_TEST(encoding_makes_no_difference)
{
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE",
                                            "UTF-32BE"};
    static const char marked[] = "\uFEFF$var wire 1 ! \u03A9\U0001D11E $end " DONE "#0 0!\n#3 1!\n";
    const struct replay plain = read_text(marked + 3, false);
    ck_assert_str_eq(plain.names, "\u03A9\U0001D11E");
    for (size_t i = 0; i < 2 * COUNT_OF(encodings); i++) {
        const struct packed text = pack_text(marked + i % 2 * 3, encodings[i / 2]);
        const struct replay replay = replay_every_way(text.bytes, text.count, NULL);
        replay_compare(&plain, &replay);
        free(text.bytes);
    }
}
END_TEST

enum { WIDE_BITS = 150, WIDE_STEPS = 300 };

/* Random values, many of them short, against lines picked at random, some twice. */
START_TEST(any_lines_of_a_wide_vector_can_be_selected)
{
    static char digits[WIDE_STEPS][WIDE_BITS + 1];
    uint64_t seed = (uint64_t)_i;
    char *text;
    size_t bytes;
    FILE *file = open_memstream(&text, &bytes);
    fprintf(file, "$var reg %d ! w $end $var reg 1 k k $end " DONE, WIDE_BITS);
    for (int step = 0; step < WIDE_STEPS; step++) {
        const size_t count = 1 + test_random(&seed) % (step % 4 ? 70 : WIDE_BITS);
        memset(digits[step], '0', WIDE_BITS);
        for (size_t i = WIDE_BITS - count; i < WIDE_BITS; i++)
            digits[step][i] = (char)('0' + test_random(&seed) % 2);
        fprintf(file, "#%d\n%dk\nb%s !\n", step, step % 2, digits[step] + WIDE_BITS - count);
    }
    fclose(file);

    struct capture_line lines[CAPTURE_LINES_MAX] = {{1, 0}};
    for (size_t i = 1; i < CAPTURE_LINES_MAX; i++)
        lines[i].bit =
            (uint32_t)((test_random(&seed) % 4 ? lines[i - 1].bit + 1 : test_random(&seed)) %
                       WIDE_BITS);
    struct error err;
    struct capture *capture = capture_open_stream(stream_from_memory(text, bytes, bytes),
                                                  &(struct capture_options){0}, &err);
    struct capture_block block;
    capture_block_init(&block, WIDE_STEPS * sizeof(struct capture_change));
    ck_assert(capture_select(capture, lines, CAPTURE_LINES_MAX, &err));
    ck_assert(capture_read(capture, &block, &err));
    ck_assert_uint_eq(block.count, WIDE_STEPS);
    for (size_t step = 0; step < WIDE_STEPS; step++) {
        uint64_t wanted = step % 2;
        for (size_t i = 1; i < CAPTURE_LINES_MAX; i++)
            wanted |= (uint64_t)(digits[step][WIDE_BITS - 1 - lines[i].bit] - '0') << i;
        ck_assert_uint_eq(((struct capture_change *)block.storage)[step].levels, wanted);
    }
    capture_block_free(&block);
    capture_close(capture);
    free(text);
}
END_TEST

static struct replay read_repeated(const char *before, const char *part, size_t count,
                                   const char *after)
{
    char *text;
    size_t bytes;
    FILE *file = open_memstream(&text, &bytes);
    fputs(before, file);
    while (count-- > 0)
        fputs(part, file);
    fputs(after, file);
    fclose(file);
    const struct replay replay =
        replay_once(text, bytes, &(struct capture_options){.format = "vcd"}, 4096, 4096);
    free(text);
    return replay;
}

START_TEST(limit_is_reached_but_not_passed)
{
    static const struct {
        const char *before, *part;
        size_t most;
        const char *after;
    } limits[] = {
        {"", "$scope module m $end ", VCD_SCOPE_DEPTH_MAX, ONE_LINE "0!"},
        {"", "$var reg 1 ! a $end ", SIGNALS_MAX, DONE "0!"},
        {"$var reg 1 ! ", "n", VCD_NAME_BYTES_MAX - 8, " $end " DONE "0!"},
        {ONE_LINE "b", "0", VCD_STATEMENT_BYTES_MAX - 4, " !\n"},
    };
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        for (size_t over = 0; over < 2; over++) {
            const struct replay replay = read_repeated(limits[i].before, limits[i].part,
                                                       limits[i].most + over, limits[i].after);
            ck_assert_msg(over ? strstr(replay.error.text, "limit") != NULL : !replay.failed,
                          "limit %zu: %s", i, replay.error.text);
        }
    }
    ck_assert(!read_repeated("$comment ", "long ", 1000000, "$end " ONE_LINE "0!").failed);
}
END_TEST

START_TEST(line_is_counted_far_into_a_file)
{
    const struct replay replay = read_repeated(ONE_LINE "#5 0! #6\n", "1!\n", 100000, "#4\n");
    ck_assert_msg(strstr(replay.error.text, "line 100003: "), "%s", replay.error.text);
}
END_TEST

TEST_SUITE("vcd")
{
    tcase_add_loop_test(tests, example_reads_as_worked_out, 0, COUNT_OF(examples));
    tcase_add_loop_test(tests, fault_is_named_after_what_was_readable, 0, COUNT_OF(faults));
    tcase_add_test(tests, time_scale_and_rate_are_read);
    tcase_add_test(tests, encoding_makes_no_difference);
    tcase_add_loop_test(tests, any_lines_of_a_wide_vector_can_be_selected, 0, 8);
    tcase_add_test(tests, limit_is_reached_but_not_passed);
    tcase_add_test(tests, line_is_counted_far_into_a_file);
}
