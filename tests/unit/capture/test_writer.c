/* The capture writers: names, time scales, and the exact text of a VCD. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "capture/write/timescale.h"
#include "capture/write/writer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

START_TEST(a_name_or_a_stated_format_says_the_kind)
{
    static const struct {
        const char *path, *stated, *format;
        bool compressed;
    } cases[] = {
        {"a.b.VCD", NULL, "vcd", false}, {"a.raw.zst", NULL, "raw", true},
        {"a.zst", NULL, "", true},       {"-", "csv.zst", "csv", true},
        {"a.zst", "vcd", "vcd", true},   {"../out", NULL, "", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct writer_kind kind = writer_kind_of(cases[i].path, cases[i].stated);
        ck_assert_str_eq(kind.format, cases[i].format);
        ck_assert(kind.compressed == cases[i].compressed);
    }
}
END_TEST

START_TEST(times_are_whole_units_and_do_not_drift)
{
    static const struct {
        double tick_s;
        unsigned decimals;
        int64_t billionth_tick;
    } cases[] = {
        {5e-9, 9, 5000000000},   {1e-8, 8, 1000000000},        {2.5e-9, 10, 25000000000},
        {1e-15, 15, 1000000000}, {1 / 24e6, 10, 416666666667}, {2, 0, 2000000000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct timescale scale = timescale_choose(cases[i].tick_s, 0, 0);
        ck_assert_uint_eq(scale.decimals, cases[i].decimals);
        ck_assert_int_eq(timescale_units(&scale, 1000000000), cases[i].billionth_tick);
    }
}
END_TEST

static size_t written(const struct writer_format *format, bool split, char *text, size_t capacity)
{
    static const struct writer_state states[] = {
        {.tick = 0, .levels = 1, .unknown = 4},
        {.tick = 2, .levels = 4, .values = {5}, .known = {true}},
        {.tick = 3, .levels = 4, .values = {5}, .known = {true}},
        {.tick = 4, .levels = 4, .values = {4}, .known = {true}},
    };
    const struct writer_layout layout = {.lines = {"A", NULL, "C"},
                                         .sample_bytes = 1,
                                         .tick_s = 2e-8,
                                         .origin_s = 1e-6,
                                         .vectors = {{"v", 3}},
                                         .vector_count = 1,
                                         .split_vectors = split};
    char path[] = P_tmpdir "/adcscope-writer-XXXXXX";
    close(mkstemp(path));
    struct error err;
    struct sink *sink = sink_open(NULL, path, false, &err);
    struct writer *writer = writer_create(format, sink, &layout);
    for (size_t i = 0; i < COUNT_OF(states); i++)
        writer_change(writer, &states[i]);
    writer_finish(writer, 6);
    writer_destroy(writer);
    ck_assert(sink_commit(sink, &err));
    FILE *file = fopen(path, "rb");
    const size_t length = fread(text, 1, capacity - 1, file);
    text[length] = '\0';
    fclose(file);
    unlink(path);
    return length;
}

START_TEST(changes_become_text_or_samples)
{
    char text[1024];
    written(&writer_vcd, false, text, sizeof text);
    ck_assert_ptr_nonnull(strstr(text, "$timescale 10 ns $end\n"));
    ck_assert_str_eq(strstr(text, "$var wire 3"),
                     "$var wire 3 e v [2:0] $end\n$upscope $end\n$enddefinitions $end\n"
                     "#100\n1%\nx'\nbx e\n#104\n0%\n1'\nb101 e\n#108\nb100 e\n#112\n");
    written(&writer_vcd, true, text, sizeof text);
    ck_assert_str_eq(strstr(text, "#104"), "#104\n0%\n1'\n1e%\n0e&\n1e'\n#108\n0e%\n#112\n");
    written(&writer_csv, false, text, sizeof text);
    ck_assert_str_eq(text, "Time [s],A,C\n0.000001000,1,X\n0.000001040,0,1\n0.000001100,0,1\n");
    written(&writer_raw, false, text, sizeof text);
    ck_assert_str_eq(text, "\1\1\4\4\4\4");
}
END_TEST

TEST_SUITE("writer")
{
    tcase_add_test(tests, a_name_or_a_stated_format_says_the_kind);
    tcase_add_test(tests, times_are_whole_units_and_do_not_drift);
    tcase_add_test(tests, changes_become_text_or_samples);
}
