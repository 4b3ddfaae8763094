/* The stream of events: every occurrence, storms, and runs of wrong words that batches cut. */
#include "analyze/check.h"
#include "base/mem.h"
#include "tests/unit/support/suite.h"

struct received {
    size_t entries;
    uint64_t count, digest;
};

static struct received received;
static struct event_subscribers subscribers;
static struct check_events events;

static void receive(void *context, const struct event *event)
{
    (void)context;
    received.entries++;
    received.count += event->count;
    received.digest = (received.digest * 31 + event->place.row) * 31 + event->count;
}

static void start(void)
{
    received = (struct received){0};
    subscribers = (struct event_subscribers){1, {{receive, NULL}}};
    events = (struct check_events){.check = "test", .subscribers = &subscribers};
}

static void emit_at(uint64_t row)
{
    event_emit(&events, 0, STATUS_FAIL, (struct place){true, .row = row}, 1, "at %u",
               (unsigned)row);
}

START_TEST(each_fault_is_delivered_at_once_and_reported_by_the_first)
{
    start();
    for (size_t i = 1; i <= 8; i++) {
        emit_at(1000 * i);
        ck_assert_uint_eq(received.entries, i);
    }
    struct check_result result = {0};
    ck_assert(event_report(&events, 0, "time", &result));
    ck_assert_str_eq(result.message, "at 1000 (8 times)");
    ck_assert_uint_eq(result.places.count, 8);
    ck_assert_uint_eq(result.places.items[7].row, 8000);
    events_announce(&events, &result);
    ck_assert_uint_eq(received.entries, 8);
    result.status = STATUS_PASS;
    events_announce(&events, &result);
    events_announce(&events, &result);
    ck_assert_uint_eq(received.entries, 9);
}
END_TEST

START_TEST(a_storm_is_folded_and_loses_no_count)
{
    start();
    for (uint64_t i = 0; i < 100000; i++) {
        emit_at(10000 * i);
        events_flush(&events, 10000 * i + 1);
    }
    events_flush(&events, UINT64_MAX);
    ck_assert_uint_eq(received.count, 100000);
    ck_assert_uint_gt(received.entries, PLACES_MAX);
    ck_assert_uint_lt(received.entries, PLACES_MAX + 20);
    ck_assert_uint_eq(events.kinds[0].places.count, PLACES_MAX);
}
END_TEST

START_TEST(wrong_words_do_not_depend_on_the_batches)
{
    enum { ROWS = 200000 };
    static uint16_t words[ROWS];
    static const size_t batch_rows[] = {ROWS, 4096, 7};
    uint64_t seed = 1, wrong = 0, digest = 0;
    for (size_t row = 0; row < ROWS; row++) {
        words[row] = row < 70000 ? row > 100 : test_random(&seed) % 4 == 0;
        wrong += words[row];
    }
    const struct stream_params params = {0};
    for (size_t i = 0; i < COUNT_OF(batch_rows); i++) {
        start();
        for (size_t row = 0; row < ROWS; row += batch_rows[i]) {
            const struct span span = {.count = (uint32_t)MIN(batch_rows[i], ROWS - row)};
            /* With no count, it needs no times. */
            const struct rows rows = {.first = row, .codes = words + row};
            event_emit_wrong_words(&events, 0, &params, &rows, &span, words + row, 0, "a word");
            events_flush(&events, row + span.count);
        }
        events_flush(&events, UINT64_MAX);
        ck_assert_uint_eq(received.count, wrong);
        ck_assert_uint_eq(events.kinds[0].places.items[0].row, 101);
        ck_assert_uint_ge(events.kinds[0].places.items[0].count, 70000 - 101);
        ck_assert(i == 0 || received.digest == digest);
        digest = received.digest;
    }
}
END_TEST

TEST_SUITE("events")
{
    tcase_add_test(tests, each_fault_is_delivered_at_once_and_reported_by_the_first);
    tcase_add_test(tests, a_storm_is_folded_and_loses_no_count);
    tcase_add_test(tests, wrong_words_do_not_depend_on_the_batches);
}
