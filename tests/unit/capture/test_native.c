/* Saleae's and DSView's own files and Vivado's .ila, built by hand. */
#include "base/mem.h"
#include "tests/unit/support/replay.h"
#include "tests/unit/support/saleae_files.h"
#include "tests/unit/support/suite.h"

#include <stdlib.h>

#define ck_assert_says(replay, words)                                                              \
    ck_assert_msg((replay).failed &&strstr((replay).error.text, words), "%s", (replay).error.text)

static struct replay play(struct packed file)
{
    const struct replay replay = replay_every_way(file.bytes, file.count, NULL);
    free(file.bytes);
    return replay;
}

static void assert_changes(const struct replay *replay, const int64_t (*wanted)[2], size_t count)
{
    ck_assert_uint_eq(replay->count, count);
    for (size_t i = 0; i < count; i++) {
        ck_assert_int_eq(replay->first[i].tick, wanted[i][0]);
        ck_assert_uint_eq(replay->first[i].levels, (uint64_t)wanted[i][1]);
    }
}

static struct packed plain_export(const double *times_s, size_t count)
{
    struct packed file = saleae_start(0, 0);
    export_chunk(&file, true, 0, times_s, count);
    return file;
}

START_TEST(export_version_0_counts_from_its_beginning)
{
    const struct replay replay = play(plain_export((double[]){-2e-9, 1e-9, 5e-9, 6e-9}, 4));
    assert_changes(&replay, (const int64_t[][2]){{0, 1}, {3000, 0}, {7000, 1}}, 3);
    ck_assert_int_eq(replay.end_tick, 8000);
    ck_assert_double_eq(replay.info.origin_s, -2e-9);
    ck_assert(!replay.failed);
}
END_TEST

START_TEST(export_version_1_has_gaps_only_between_chunks_that_do_not_touch)
{
    struct packed file = saleae_start(1, 0);
    put_number(&file, 3, 8);
    export_chunk(&file, false, 1e9, (double[]){0, 1e-9, 3e-9}, 3);
    export_chunk(&file, false, 1e9, (double[]){3e-9, 4e-9}, 2);
    export_chunk(&file, true, 1e9, (double[]){9e-9, 10e-9, 10e-9}, 3);
    const struct replay replay = play(file);
    assert_changes(&replay,
                   (const int64_t[][2]){{0, 0}, {1000, 1}, {3000, 0}, {9000, 1}, {10000, 0}}, 5);
    ck_assert_uint_eq(replay.gaps, 1);
    ck_assert_double_eq(replay.info.rate_hz, 1e9);
}
END_TEST

START_TEST(damaged_exports_give_what_was_readable)
{
    struct packed cut = plain_export((double[]){0, 1, 2, 3, 4}, 5);
    cut.count -= 3;
    struct replay replay = play(cut);
    ck_assert_says(replay, "cut off at byte 65");
    ck_assert_uint_eq(replay.count, 3);
    replay = play(plain_export((double[]){0, 2, 1, 4}, 4));
    ck_assert_says(replay, "backwards");
    replay = play(saleae_start(7, 0));
    ck_assert_says(replay, "version 7");
    replay = play(saleae_start(0, 1));
    ck_assert_says(replay, "analog");
}
END_TEST

static struct replay play_session(struct packed first, struct packed second)
{
    const struct packed_member members[] = {
        {"meta.json",
         "{\"data\":{\"rowsSettings\":["
         "{\"name\":\"volts\",\"channel\":{\"type\":\"Analog\",\"deviceChannel\":10}},"
         "{\"name\":\"OBP\",\"channel\":{\"type\":\"Digital\",\"deviceChannel\":10}}]}}",
         0},
        {"digital-10.bin", second.bytes, second.count},
        {"digital-2.bin", first.bytes, first.count},
    };
    const struct replay replay = play(pack_zip(members, COUNT_OF(members), true));
    free(first.bytes);
    free(second.bytes);
    return replay;
}

static struct packed steady_channel(uint32_t version)
{
    struct packed file = session_start(version, 1);
    session_chunk(&file, version, 0, 211, true, "\x41\x52", 2);
    return file;
}

START_TEST(session_runs_become_edges)
{
    const uint32_t version = (uint32_t)_i;
    struct packed file = session_start(version, 2);
    session_chunk(&file, version, 0, 10, false, "\x02\x06", 2);
    session_chunk(&file, version, 10, 211, true, "\x41\x47\x00", 3);
    const struct replay replay = play_session(file, steady_channel(version));
    assert_changes(&replay, (const int64_t[][2]){{0, 2}, {3, 3}, {210, 2}}, 3);
    ck_assert_str_eq(replay.names, "Channel 2 OBP");
    ck_assert_int_eq(replay.end_tick, 211);
    ck_assert(!replay.failed);
}
END_TEST

START_TEST(sessions_that_are_unknown_or_do_not_add_up_are_refused)
{
    struct replay replay = play_session(steady_channel(2), steady_channel(3));
    ck_assert_says(replay, "digital-10.bin: .sal data version 3");
    struct packed file = session_start(2, 1);
    session_chunk(&file, 2, 0, 211, false, "\x02\x06", 2);
    replay = play_session(file, steady_channel(2));
    ck_assert_says(replay, "do not add up");
}
END_TEST

static struct replay play_dsl(const char *header)
{
    const struct packed_member members[] = {
        {"header", header, 0},
        {"L-1/1", "\x02", 0},
        {"L-1/0", "\x81", 0},
        {"L-9/0", "\x03\x01", 0},
    };
    return play(pack_zip(members, COUNT_OF(members), true));
}

START_TEST(dsview_probes_keep_their_bits)
{
    const struct replay replay = play_dsl("[version]\nversion = 3\n[header]\ntotal samples = 10\n"
                                          "samplerate = 25 MHz\nprobe1 = A\nprobe9 = B\n");
    const int64_t wanted[][2] = {{0, 0x202}, {1, 0x200}, {2, 0}, {3, 0},     {4, 0},
                                 {5, 0},     {6, 0},     {7, 2}, {8, 0x200}, {9, 2}};
    assert_changes(&replay, wanted, COUNT_OF(wanted));
    ck_assert_str_eq(replay.names, "A B");
    ck_assert_double_eq(replay.info.rate_hz, 25e6);
}
END_TEST

START_TEST(dsview_refusals_name_their_cause)
{
    struct replay replay = play_dsl("[version]\nversion = 4\n");
    ck_assert_says(replay, "version 4");
    replay = play_dsl("[version]\nversion = 2\n[header]\ndevice mode = 1\n");
    ck_assert_says(replay, "analog");
    const struct packed_member uneven[] = {
        {"header", "[version]\nversion = 2\n[header]\ntotal samples = 99\n", 0},
        {"L-0/0", "ab", 0},
        {"L-1/0", "abc", 0},
    };
    replay = play(pack_zip(uneven, COUNT_OF(uneven), true));
    ck_assert_says(replay, "cut off after 16 of 99");
    ck_assert_uint_eq(replay.count, 16);
}
END_TEST

START_TEST(a_dsview_range_between_cursors_ends_where_its_probes_do)
{
    const struct replay replay = play_dsl("[version]\nversion = 3\n[header]\ntotal samples = 99\n"
                                          "  probe1 = a ;b\nprobe9 = B\n");
    ck_assert(!replay.failed);
    ck_assert_int_eq(replay.end_tick, 16);
    ck_assert_str_eq(replay.names, "a ;b B");
}
END_TEST

START_TEST(an_ila_is_its_table)
{
    const struct packed_member table = {
        "waveform.csv", "Sample in Buffer,Sample in Window,d[7:0]\n0,0,f9\n1,1,10\n2,2,?!\n", 0};
    const struct replay replay = play(pack_zip(&table, 1, true));
    assert_changes(&replay, (const int64_t[][2]){{0, 0xF9}, {1, 0x10}}, 2);
    ck_assert_says(replay, "waveform.csv: line 4");
}
END_TEST

TEST_SUITE("native")
{
    tcase_add_test(tests, export_version_0_counts_from_its_beginning);
    tcase_add_test(tests, export_version_1_has_gaps_only_between_chunks_that_do_not_touch);
    tcase_add_test(tests, damaged_exports_give_what_was_readable);
    tcase_add_loop_test(tests, session_runs_become_edges, 1, 3);
    tcase_add_test(tests, sessions_that_are_unknown_or_do_not_add_up_are_refused);
    tcase_add_test(tests, dsview_probes_keep_their_bits);
    tcase_add_test(tests, dsview_refusals_name_their_cause);
    tcase_add_test(tests, a_dsview_range_between_cursors_ends_where_its_probes_do);
    tcase_add_test(tests, an_ila_is_its_table);
}
