/* The wiring check's spike scan and its faults against worked examples. */
#include "analyze/wiring/fault.h"
#include "analyze/wiring/scan.h"
#include "base/mem.h"
#include "tests/unit/support/suite.h"

enum { EDGE_ROWS = 2, BITS = 12 };

START_TEST(a_spike_is_lone_and_higher_than_the_limit)
{
    static const uint16_t codes[] = {10, 0, 10, 0, 900, 0, 900, 0, 1000, 0, 900, 0, 799, 0, 900, 0};
    struct scan_kernels kernels;
    scan_kernels_init(&kernels, cpu_level());
    const size_t count = COUNT_OF(codes) - 2 * (size_t)EDGE_ROWS;
    ck_assert_uint_eq(kernels.find_spike(codes + EDGE_ROWS, count, 99), 6);
    ck_assert_uint_eq(kernels.find_spike(codes + EDGE_ROWS, count, 100), 10);
    ck_assert_uint_eq(kernels.find_spike(codes + EDGE_ROWS, count, 101), count);
}
END_TEST

START_TEST(sources_undo_worked_examples)
{
    static const struct {
        struct wiring_fault fault;
        uint16_t seen, sent;
        unsigned count;
    } cases[] = {
        {{WIRING_INVERTED, 0x010}, 0x123, 0x133, 1},
        {{WIRING_STUCK_LOW, 0x010}, 0x123, 0x133, 2},
        {{WIRING_SWAPPED, 0x801}, 0x123, 0x922, 1},
        {{WIRING_REVERSED, 0xFFF}, 0x123, 0xC48, 1},
        {{WIRING_REVERSED, 0x0F0}, 0x123, 0x143, 1},
        {{WIRING_BRIDGED_AND, 0x00C}, 0x123, 0x127, 3},
        {{WIRING_BRIDGED_AND, 0x003}, 0x123, 0x123, 1},
        {{WIRING_BRIDGED_OR, 0x003}, 0x123, 0x122, 3},
        {{WIRING_SHIFTED_UP, 0x003}, 0x120, 0xC48, 4},
        {{WIRING_SHIFTED_DOWN, 0x800}, 0x123, 0x247, 2},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct word_reader reader;
        word_reader_init(&reader,
                         &(struct hypothesis){.fault_count = 1, .faults = {cases[i].fault}}, BITS);
        const uint16_t first = word_reader_code(&reader, cases[i].seen, 0);
        unsigned count = 0, matches = 0;
        for (unsigned k = 0; k < reader.choices; k++) {
            const bool is_offered = word_reader_offers(&reader, k, cases[i].seen);
            count += is_offered;
            matches += is_offered && (first ^ reader.choice[k].flips) == cases[i].sent;
        }
        ck_assert_uint_eq(count, cases[i].count);
        ck_assert_uint_eq(matches, 1);
    }
}
END_TEST

START_TEST(the_widest_bus_fits_the_list)
{
    struct wiring_fault faults[WIRING_FAULTS_MAX];
    ck_assert_uint_eq(wiring_fault_list(BITS, faults), 5 * 12 + 3 * 66 + 45 + 8);
    ck_assert_uint_le(wiring_fault_list(BUS_BITS_MAX, faults), WIRING_FAULTS_MAX);
}
END_TEST

TEST_SUITE("wiring")
{
    tcase_add_test(tests, a_spike_is_lone_and_higher_than_the_limit);
    tcase_add_test(tests, sources_undo_worked_examples);
    tcase_add_test(tests, the_widest_bus_fits_the_list);
}
