#include "base/linear.h"
#include "base/os/cpu.h"
#include "base/os/outfile.h"
#include "base/os/thread.h"
#include "base/text.h"
#include "base/units.h"
#include "tests/unit/support/suite.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

START_TEST(rates_are_read_as_typed)
{
    static const char *const spellings[] = {"2.4M",  " 2.4 MHz ", "2,4 mhz",
                                            "2400k", "2.4e6",     "2.4 MS/s"};
    double hz;
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        ck_assert_msg(units_parse_hz(spellings[i], &hz), "%s", spellings[i]);
        ck_assert_double_eq_tol(hz, 2.4e6, 1e-3);
    }
    ck_assert(!units_parse_hz("2,400 kHz", &hz));
    ck_assert(!units_parse_hz("0", &hz));
    ck_assert(!units_parse_hz("nan", &hz));
    ck_assert(!units_parse_hz("36 Mx", &hz));
}
END_TEST

START_TEST(integers_are_never_octal)
{
    int64_t value;
    ck_assert(units_parse_integer("010", &value) && value == 10);
    ck_assert(units_parse_integer("-0x1F", &value) && value == -31);
    ck_assert(units_parse_integer("0b101", &value) && value == 5);
    ck_assert(!units_parse_integer("1F", &value));
    ck_assert(!units_parse_integer("0x", &value));
    ck_assert(!units_parse_integer("99999999999999999999", &value));
}
END_TEST

START_TEST(figures_are_written_for_people)
{
    ck_assert_str_eq(units_si(35999999.9, "Hz").text, "36 MHz");
    ck_assert_str_eq(units_si(999999.9, "Hz").text, "1 MHz");
    ck_assert_str_eq(units_si(-5e-9, "s").text, "-5 ns");
    ck_assert_str_eq(units_count(1234567).text, "1,234,567");
}
END_TEST

START_TEST(outside_text_is_made_printable)
{
    char *text = text_printable("a\x1b[2J\xff\xc2\x9b\xc2\xb5\xed\xa0\x80");
    ck_assert_str_eq(text, "a?[2J?"
                           "?\xc2\xb5???");
    free(text);
}
END_TEST

START_TEST(near_misses_get_a_suggestion)
{
    struct suggestion near = {.typed = "clmap"}, far = {.typed = "zebra"};
    static const char *const words[] = {"clock", "clamp", "map"};
    for (size_t i = 0; i < 3; i++) {
        text_suggest(&near, words[i]);
        text_suggest(&far, words[i]);
    }
    ck_assert_str_eq(near.best, "clamp");
    ck_assert_ptr_null(far.best);
}
END_TEST

START_TEST(outputs_appear_whole_and_spare_inputs)
{
    char path[] = "/tmp/adcscope-outfile-XXXXXX";
    close(mkstemp(path));
    struct error err;
    struct stat file;
    struct run_context batch = RUN_CONTEXT_INIT, run = RUN_CONTEXT_INIT, other = RUN_CONTEXT_INIT;
    run.parent = &batch;
    for (int commit = 0; commit < 2; commit++) {
        struct outfile *out = outfile_open(&run, path, &err);
        fputs("new", outfile_stream(out));
        fflush(outfile_stream(out));
        ck_assert(stat(path, &file) == 0 && file.st_size == 0);
        if (commit)
            ck_assert(outfile_commit(out, &err));
        else
            outfile_discard(out);
    }
    ck_assert(stat(path, &file) == 0 && file.st_size == 3);
    run_context_add_input(&run, path);
    ck_assert_ptr_null(outfile_open(&run, path, &err));
    ck_assert(!outfile_allowed(&batch, path, &err));
    ck_assert(outfile_allowed(&other, path, &err));
    run_context_free(&batch);
    unlink(path);
}
END_TEST

START_TEST(linear_equations_are_solved)
{
    double rows[3][4] = {{3, 4, 1, 1}, {-3, 1, 3, 0}, {3, 1, 0, 2}};
    double unknowns[3];
    linear_solve(&rows[0][0], 3, unknowns);
    ck_assert_double_eq_tol(unknowns[0], 15.0 / 19, 1e-12);
    ck_assert_double_eq_tol(unknowns[1], -24.0 / 19, 1e-12);
    ck_assert_double_eq_tol(unknowns[2], 21.0 / 19, 1e-12);
}
END_TEST

static void *count_cpus(void *count)
{
    *(unsigned *)count = cpu_count();
    return NULL;
}

START_TEST(a_thread_may_use_every_processor_that_its_parent_may)
{
    const unsigned before = cpu_count();
    unsigned count = 0;
    pthread_t thread;
    struct error err;
    ck_assert(thread_start(&thread, count_cpus, &count, &err));
    pthread_join(thread, NULL);
    ck_assert_uint_eq(count, before);
    ck_assert_uint_eq(cpu_count(), before);
}
END_TEST

TEST_SUITE("base")
{
    tcase_add_test(tests, a_thread_may_use_every_processor_that_its_parent_may);
    tcase_add_test(tests, rates_are_read_as_typed);
    tcase_add_test(tests, integers_are_never_octal);
    tcase_add_test(tests, figures_are_written_for_people);
    tcase_add_test(tests, outside_text_is_made_printable);
    tcase_add_test(tests, near_misses_get_a_suggestion);
    tcase_add_test(tests, linear_equations_are_solved);
    tcase_add_test(tests, outputs_appear_whole_and_spare_inputs);
}
