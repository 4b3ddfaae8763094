#include "lib/run.h"
#include "tests/unit/support/suite.h"

#include <pthread.h>
#include <string.h>

enum { SAMPLES = 40000, SAMPLES_PER_CLOCK = 10, CLOCK_BIT = 0x80 };

/* A four-bit counter under a steady clock, which may lack one pulse. */
static void make_samples(uint8_t *samples, bool lacks_pulse)
{
    for (size_t i = 0; i < SAMPLES; i++) {
        const size_t row = i / SAMPLES_PER_CLOCK;
        const bool high = i % SAMPLES_PER_CLOCK >= 5 && !(lacks_pulse && row == 3000);
        samples[i] = (uint8_t)(row % 16 | (high ? CLOCK_BIT : 0));
    }
}

static struct request counter_request(void)
{
    static const char *const options[][2] = {{"format", "raw"},
                                             {"sample-bytes", "1"},
                                             {"rate", "100M"},
                                             {"chip", "generic"},
                                             {"map", "D=0-3,ADCLK=7"}};
    struct request request = {0};
    struct error err;
    for (size_t i = 0; i < sizeof options / sizeof *options; i++)
        ck_assert_msg(request_set(&request, options[i][0], options[i][1], &err), "%s", err.text);
    return request;
}

static void *read_run(void *run)
{
    run_read(run, NULL);
    return NULL;
}

START_TEST(runs_from_memory_have_their_own_verdicts_and_stop_flags)
{
    static uint8_t healthy[SAMPLES], faulty[SAMPLES];
    make_samples(healthy, false);
    make_samples(faulty, true);
    struct request request = counter_request();
    struct run *runs[] = {run_create_from_memory(&request, healthy, SAMPLES),
                          run_create_from_memory(&request, faulty, SAMPLES),
                          run_create_from_memory(&request, healthy, SAMPLES)};
    run_context_stop(&runs[2]->context);
    pthread_t threads[3];
    for (size_t i = 0; i < 3; i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, read_run, runs[i]), 0);
    for (size_t i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);

    ck_assert_int_eq(runs[0]->judgement.verdict, VERDICT_PASS);
    ck_assert_uint_eq(runs[0]->results->totals.rows, SAMPLES / SAMPLES_PER_CLOCK);
    ck_assert_int_eq(runs[1]->judgement.verdict, VERDICT_FAIL);
    ck_assert_str_eq(runs[1]->judgement.checks[0].result.id, "clock");
    ck_assert_int_eq(runs[2]->judgement.verdict, VERDICT_ERROR);
    ck_assert_ptr_nonnull(strstr(runs[2]->judgement.cause.text, "interrupted"));
    for (size_t i = 0; i < 3; i++)
        run_destroy(runs[i]);
    request_free(&request);
}
END_TEST

START_TEST(a_request_refuses_bad_options_and_a_run_a_missing_file)
{
    struct request request = {0};
    struct error err;
    ck_assert(!request_set(&request, "clmp", "128", &err));
    ck_assert_ptr_nonnull(strstr(err.text, "did you mean 'clamp'"));
    ck_assert(!request_set(&request, "clamp", NULL, &err));
    ck_assert(!request_set(&request, "clamp", "dark", &err));
    ck_assert_uint_eq(request.option_count, 0);

    struct run *run = run_create(&request, "no-such-capture.sr");
    ck_assert_int_eq(run_read(run, NULL), VERDICT_ERROR);
    ck_assert_ptr_nonnull(strstr(run->judgement.cause.text, "cannot open"));
    ck_assert_ptr_null(run->results);
    run_destroy(run);
}
END_TEST

TEST_SUITE("run")
{
    tcase_add_test(tests, runs_from_memory_have_their_own_verdicts_and_stop_flags);
    tcase_add_test(tests, a_request_refuses_bad_options_and_a_run_a_missing_file);
}
