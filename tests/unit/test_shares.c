#include "decode/shares.h"
#include "tests/unit/suite.h"

enum { BLOCK_BYTES = 256 << 10, ROUNDS = 100 };

/* Two threads take turns, and the one that is ready first waits for the other. */
static void take_turns(struct shares *shares, double slowness_of_second)
{
    for (int round = 0; round < ROUNDS; round++) {
        const double first = (double)shares_bytes(shares, 0, BLOCK_BYTES);
        const double second = (double)shares_bytes(shares, 1, BLOCK_BYTES) * slowness_of_second;
        if (first != second)
            shares_note_wait(shares, second < first, first < second);
    }
}

START_TEST(shares_follow_the_threads_speeds)
{
    struct shares shares = {{0}};
    take_turns(&shares, 2);
    ck_assert_uint_eq(shares_bytes(&shares, 0, BLOCK_BYTES), BLOCK_BYTES);
    ck_assert_uint_eq(shares_bytes(&shares, 1, BLOCK_BYTES), BLOCK_BYTES / 2);
    take_turns(&shares, 0.5);
    ck_assert_uint_eq(shares_bytes(&shares, 0, BLOCK_BYTES), BLOCK_BYTES / 2);
    ck_assert_uint_eq(shares_bytes(&shares, 1, BLOCK_BYTES), BLOCK_BYTES);
}
END_TEST

START_TEST(the_slowest_thread_keeps_a_share)
{
    struct shares shares = {{0}};
    take_turns(&shares, 1000);
    ck_assert_uint_eq(shares_bytes(&shares, 1, BLOCK_BYTES), BLOCK_BYTES / 4);
    ck_assert_uint_eq(shares_bytes(&shares, 1, 24), 24);
}
END_TEST

TEST_SUITE("shares")
{
    tcase_add_test(tests, shares_follow_the_threads_speeds);
    tcase_add_test(tests, the_slowest_thread_keeps_a_share);
}
