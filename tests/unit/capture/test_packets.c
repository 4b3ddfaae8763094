/* Packets to samples: any mishap on the way must leave every sample in its place, or a gap. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "capture/format.h"
#include "tests/unit/support/replay.h"
#include "tests/unit/support/traffic.h"

#include <stdlib.h>

enum { PACKETS = 300, PACKET_BYTES = 24, HEADER_BYTES = 4 };

/* The stream's bytes are a function of their place, so a sample that has slipped shows. */
static uint8_t byte_at(uint64_t place)
{
    return (uint8_t)test_random(&place);
}

static void add_packet(struct packed *file, const struct frame_shape *shape, uint64_t number,
                       uint32_t counter)
{
    uint8_t payload[HEADER_BYTES + PACKET_BYTES];
    for (unsigned i = 0; i < HEADER_BYTES; i++)
        payload[i] = (uint8_t)(counter >> (24 - 8 * i));
    for (unsigned i = 0; i < PACKET_BYTES; i++)
        payload[HEADER_BYTES + i] = byte_at(number * PACKET_BYTES + i);
    traffic_add(file, shape, payload, sizeof payload);
}

struct outcome {
    struct packet_stats stats;
    uint64_t samples, missing, misplaced, unmeasured_gaps;
    bool failed;
    struct error error;
};

static void take_block(struct outcome *outcome, const struct capture_block *block, unsigned size)
{
    if (block->kind == BLOCK_GAP) {
        outcome->missing += block->gap.samples;
        outcome->unmeasured_gaps += !block->gap.samples;
        return;
    }
    const uint8_t *bytes = block->storage;
    for (size_t i = 0; i < block->count * size; i++)
        outcome->misplaced += bytes[i] != byte_at((uint64_t)block->tick * size + i);
    outcome->samples += block->count;
}

/* Takes over `file`. */
static struct outcome read_file(struct packed file, const struct capture_options *options)
{
    struct outcome outcome = {0};
    struct capture *capture = capture_open_stream(
        stream_from_memory(file.bytes, file.count, file.count), options, &outcome.error);
    if (!capture) {
        outcome.failed = true;
        free(file.bytes);
        return outcome;
    }
    struct capture_block block;
    capture_block_init(&block, 256);
    while (!(outcome.failed = !capture_read(capture, &block, &outcome.error)) &&
           block.kind != BLOCK_END)
        take_block(&outcome, &block, capture_info(capture)->sample_bytes);
    struct capture_stats stats;
    capture_stats(capture, &stats);
    outcome.stats = stats.packets;
    capture_block_free(&block);
    capture_close(capture);
    free(file.bytes);
    return outcome;
}

static const struct capture_options counted = {.packets.counter = {0, 4, true}};

/* Runs of counters, each given by its first and last. */
static struct outcome read_runs(const uint32_t (*runs)[2], size_t count, bool alike,
                                const struct capture_options *options)
{
    struct packed file = traffic_begin(false);
    for (size_t run = 0; run < count; run++)
        for (uint64_t n = runs[run][0]; n <= runs[run][1]; n++)
            add_packet(&file, &(struct frame_shape){0}, alike ? n : n + 1000 * run, (uint32_t)n);
    return read_file(file, options);
}

#define RUNS(...) (const uint32_t[][2]){__VA_ARGS__}, COUNT_OF(((const uint32_t[][2]){__VA_ARGS__}))

START_TEST(random_mishaps_move_no_sample)
{
    static const unsigned counter_bits[] = {4, 8, 16, 32};
    uint64_t seed = (uint64_t)_i;
    const unsigned bits = counter_bits[_i % 4], size = _i % 3 ? 2 : 5;
    const bool by_bytes = bits >= 16 && _i % 8 >= 4;
    const struct capture_options options = {
        .sample_bytes = size,
        .packets = {.counter = {0, 4, true},
                    .counter_mask = (1ull << bits) - 1,
                    .counter_unit = by_bytes ? COUNTER_BYTES : COUNTER_PACKETS}};

    /* Far enough apart for the narrowest counter; the last ten packets are left in peace. */
    uint64_t order[2 * PACKETS], lost = 0, repeated = 0, reordered = 0;
    size_t count = 0;
    for (uint64_t n = 0; n < PACKETS; n++) {
        const uint64_t mishap = n % 10 == 2 && n < PACKETS - 10 ? test_random(&seed) % 4 : 0;
        lost += mishap == 1;
        repeated += mishap == 2;
        reordered += mishap == 3;
        if (mishap != 1)
            order[count++] = n;
        if (mishap == 2)
            order[count++] = n - 1;
        if (mishap == 3) {
            order[count - 1] = order[count - 3];
            order[count - 3] = n - 1;
            order[count - 2] = n;
        }
    }
    /* The counter wraps on the way, and starts on a whole sample. */
    const uint32_t step = by_bytes ? PACKET_BYTES : 1, first = bits == 16 ? 65280 : 0u - 101;
    struct packed file = traffic_begin(_i % 2);
    const struct frame_shape shape = {_i % 5 == 1, (unsigned)_i % 3, _i % 7 == 2 ? 16 : 0, 0};
    for (size_t i = 0; i < count; i++)
        add_packet(&file, &shape, order[i], first + (uint32_t)order[i] * step);

    const struct outcome outcome = read_file(file, &options);
    ck_assert_msg(!outcome.failed, "%s", outcome.error.text);
    ck_assert_uint_eq(outcome.misplaced, 0);
    ck_assert_uint_eq(outcome.samples + outcome.missing, PACKETS * PACKET_BYTES / size);
    ck_assert_uint_eq(outcome.stats.lost, lost);
    ck_assert_uint_eq(outcome.stats.repeated, repeated);
    ck_assert_uint_eq(outcome.stats.reordered, reordered);
    ck_assert_uint_eq(outcome.stats.restarts + outcome.stats.strays, 0);
}
END_TEST

START_TEST(the_window_is_bounded)
{
    struct outcome outcome =
        read_runs(RUNS({0, 99}, {101, 164}, {100, 100}, {165, 200}), true, &counted);
    ck_assert_uint_eq(outcome.stats.lost + outcome.misplaced, 0);
    outcome = read_runs(RUNS({0, 99}, {101, 165}, {100, 100}, {166, 200}), true, &counted);
    ck_assert_uint_eq(outcome.stats.lost, 1);
    ck_assert_uint_eq(outcome.stats.late, 1);
    ck_assert_uint_eq(outcome.misplaced, 0);
}
END_TEST

START_TEST(the_first_packets_may_be_out_of_order)
{
    const struct outcome outcome = read_runs(RUNS({2, 3}, {0, 1}, {4, 9}), true, &counted);
    ck_assert_uint_eq(outcome.samples, 10 * PACKET_BYTES / 2);
    ck_assert_uint_eq(outcome.misplaced + outcome.missing, 0);
}
END_TEST

START_TEST(a_long_loss_is_measured)
{
    struct outcome outcome = read_runs(RUNS({0, 9}, {5000, 5009}, {9000, 9000}), true, &counted);
    ck_assert_uint_eq(outcome.stats.lost, 4990 + 3990);
    ck_assert_uint_eq(outcome.missing, (4990 + 3990) * PACKET_BYTES / 2);
    ck_assert_uint_eq(outcome.misplaced, 0);

    const struct capture_options narrow = {
        .packets = {.counter = {0, 4, true}, .counter_mask = 15}};
    for (uint32_t lost = 1; lost < 16; lost++) {
        outcome = read_runs(RUNS({0, 19}, {20 + lost, 60}), true, &narrow);
        ck_assert_uint_eq(outcome.stats.lost, lost);
        ck_assert_uint_eq(outcome.misplaced, 0);
    }
}
END_TEST

START_TEST(a_wild_jump_costs_no_rows)
{
    const struct outcome outcome =
        read_runs(RUNS({0, 9}, {1000000010, 1000000019}), true, &counted);
    ck_assert_uint_eq(outcome.stats.lost, 1000000000);
    ck_assert_uint_eq(outcome.missing, 0);
    ck_assert_uint_eq(outcome.unmeasured_gaps, 1);
}
END_TEST

START_TEST(one_wild_counter_does_not_derail_the_stream)
{
    const struct outcome outcome =
        read_runs(RUNS({0, 9}, {77777, 77777}, {10, 19}), true, &counted);
    ck_assert_uint_eq(outcome.stats.strays, 1);
    ck_assert_uint_eq(outcome.samples, 20 * PACKET_BYTES / 2);
    ck_assert_uint_eq(outcome.stats.lost + outcome.misplaced, 0);
}
END_TEST

START_TEST(a_restart_is_neither_loss_nor_repeats)
{
    const struct capture_options two_bytes = {.packets.counter = {2, 2, true}};
    const struct outcome outcomes[] = {
        read_runs(RUNS({0, 49}, {0, 49}), true, &counted),
        read_runs(RUNS({0, 4}, {0, 94}), false, &counted),
        read_runs(RUNS({3000000000, 3000000049}, {1, 50}), false, &counted),
        read_runs(RUNS({9000, 9049}, {500, 549}), false, &counted),
        read_runs(RUNS({50000, 50049}, {0, 49}), false, &two_bytes),
    };
    for (size_t i = 0; i < COUNT_OF(outcomes); i++) {
        ck_assert_uint_eq(outcomes[i].stats.restarts, 1);
        ck_assert_uint_eq(outcomes[i].stats.lost + outcomes[i].stats.repeated, 0);
        ck_assert_uint_eq(outcomes[i].samples, 100 * PACKET_BYTES / 2);
    }
}
END_TEST

START_TEST(a_burst_of_repeats_is_no_restart)
{
    const struct outcome outcome = read_runs(RUNS({0, 99}, {80, 149}), true, &counted);
    ck_assert_uint_eq(outcome.stats.repeated, 20);
    ck_assert_uint_eq(outcome.stats.restarts + outcome.misplaced, 0);
}
END_TEST

START_TEST(a_field_that_does_not_count_is_refused)
{
    static const struct capture_options wrong[] = {
        {.packets.counter = {0, 4, false}},
        {.packets.counter = {0, 2, true}},
        {.packets.counter = {4, 4, true}},
        {.packets = {.counter = {0, 4, true}, .counter_unit = COUNTER_BYTES}},
    };
    const struct outcome outcome = read_runs(RUNS({0, 119}), true, &wrong[_i]);
    ck_assert(outcome.failed);
    ck_assert_ptr_nonnull(strstr(outcome.error.text, "check --counter"));
}
END_TEST

START_TEST(a_truncated_packet_keeps_its_head)
{
    const struct capture_options options = {.sample_bytes = 5,
                                            .packets.header_bytes = HEADER_BYTES};
    struct packed file = traffic_begin(false);
    for (uint32_t n = 0; n < 10; n++)
        add_packet(&file, &(struct frame_shape){.snap_bytes = n == 3 ? 42 + 4 + 9 : 0}, n, n);
    const struct outcome outcome = read_file(file, &options);
    ck_assert_uint_eq(outcome.stats.truncated, 1);
    ck_assert_uint_eq(outcome.missing, 4); /* bytes 81 to 95 */
    ck_assert_uint_eq(outcome.samples, 44);
    ck_assert_uint_eq(outcome.misplaced, 0);
}
END_TEST

START_TEST(chunk_and_block_sizes_do_not_matter)
{
    struct packed file = traffic_begin(_i);
    for (uint32_t n = 0; n < 20; n++)
        if (n != 7)
            add_packet(&file, &(struct frame_shape){.fragment_bytes = n % 2 * 16}, n, n);
    const struct replay replay = replay_every_way(file.bytes, file.count, &counted);
    ck_assert(!replay.failed);
    ck_assert_uint_eq(replay.count, 19 * PACKET_BYTES / 2);
    ck_assert_uint_eq(replay.gaps, 1);
    free(file.bytes);
}
END_TEST

TEST_SUITE("packets")
{
    tcase_add_loop_test(tests, random_mishaps_move_no_sample, 0, 48);
    tcase_add_test(tests, the_window_is_bounded);
    tcase_add_test(tests, the_first_packets_may_be_out_of_order);
    tcase_add_test(tests, a_long_loss_is_measured);
    tcase_add_test(tests, a_wild_jump_costs_no_rows);
    tcase_add_test(tests, one_wild_counter_does_not_derail_the_stream);
    tcase_add_test(tests, a_restart_is_neither_loss_nor_repeats);
    tcase_add_test(tests, a_burst_of_repeats_is_no_restart);
    tcase_add_loop_test(tests, a_field_that_does_not_count_is_refused, 0, 4);
    tcase_add_test(tests, a_truncated_packet_keeps_its_head);
    tcase_add_loop_test(tests, chunk_and_block_sizes_do_not_matter, 0, 2);
}
