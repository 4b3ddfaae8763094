/* Raw samples by way of zstd, files and pipes. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/os/outfile.h"
#include "capture/format.h"
#include "tests/unit/support/packing.h"
#include "tests/unit/support/replay.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum { NOISE_BYTES = 840 * 400 }; /* whole samples of any size, and three zstd blocks */

static uint8_t noise[NOISE_BYTES];
static char folder[64], path[96], recording[96];

static void set_up(void)
{
    uint64_t seed = 3;
    for (size_t i = 0; i < NOISE_BYTES; i++)
        noise[i] = (uint8_t)(test_random(&seed) % 23);
    snprintf(folder, sizeof folder, "/tmp/adcscope-stream-XXXXXX");
    ck_assert(mkdtemp(folder));
    snprintf(path, sizeof path, "%s/in", folder);
    snprintf(recording, sizeof recording, "%s/kept.zst", folder);
}

static void tear_down(void)
{
    unlink(path);
    unlink(recording);
    rmdir(folder);
}

START_TEST(samples_of_each_size_and_order_are_read)
{
    const unsigned size = 1 + (unsigned)_i / 2;
    const struct capture_options options = {.sample_bytes = size, .big_endian = _i % 2};
    const struct replay replay = replay_every_way(noise, 840 * 30, &options);
    ck_assert(!replay.failed && replay.info.unnamed);
    ck_assert_int_eq(replay.end_tick, 840 * 30 / size);
    for (size_t i = 0; i < REPLAY_KEPT; i++) {
        uint64_t wanted = 0;
        for (size_t k = 0; k < size; k++)
            wanted |= (uint64_t)noise[i * size + k] << 8 * (options.big_endian ? size - 1 - k : k);
        ck_assert_uint_eq(replay.first[i].levels, wanted);
    }
}
END_TEST

START_TEST(half_a_sample_fails_after_the_whole_ones)
{
    const struct replay replay = replay_every_way(noise, 20001, NULL);
    ck_assert_uint_eq(replay.count, 10000);
    ck_assert_ptr_nonnull(strstr(replay.error.text, "cut off inside sample 10000"));
    ck_assert_ptr_nonnull(strstr(replay.error.text, "--sample-bytes"));
}
END_TEST

START_TEST(sigroks_rate_line_is_no_sample)
{
    static const char bytes[] = "META samplerate: 24000000\n\1\2\3\4";
    struct replay replay = replay_every_way(bytes, sizeof bytes - 1, NULL);
    ck_assert_uint_eq(replay.count, 2);
    ck_assert_uint_eq(replay.first[0].levels, 0x0201);
    ck_assert_double_eq(replay.info.rate_hz, 24e6);
    replay = replay_every_way(bytes, sizeof bytes - 1, &(struct capture_options){.rate_hz = 4});
    ck_assert_double_eq(replay.info.tick_s, 0.25);
}
END_TEST

/* Two frames that split a sample, with skippable ones before and between them. */
static struct packed pack_frames(void)
{
    static const uint8_t skippable[] = {0x5E, 0x2A, 0x4D, 0x18, 3, 0, 0, 0, 1, 2, 3};
    const struct packed parts[] = {pack_zstd(noise, 1001),
                                   pack_zstd(noise + 1001, NOISE_BYTES - 1001)};
    struct packed frames = {0};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        packed_append(&frames, skippable, sizeof skippable);
        packed_append(&frames, parts[i].bytes, parts[i].count);
        free(parts[i].bytes);
    }
    return frames;
}

START_TEST(zstd_frames_are_joined)
{
    const struct packed frames = pack_frames();
    const struct replay plain = replay_once(noise, NOISE_BYTES, NULL, SIZE_MAX, 4096);
    const struct replay unpacked = replay_every_way(frames.bytes, frames.count, NULL);
    ck_assert(!plain.failed);
    replay_compare(&plain, &unpacked);
    free(frames.bytes);
}
END_TEST

START_TEST(bad_zstd_fails_after_its_whole_blocks)
{
    struct packed frames = pack_frames();
    struct replay replay = replay_every_way(frames.bytes, frames.count - 1000, NULL);
    ck_assert_ptr_nonnull(strstr(replay.error.text, "inside a zstd frame"));
    ck_assert_uint_eq(replay.count, (1001 + (256 << 10)) / 2);

    frames.bytes[frames.count - 1] ^= 1;
    replay = replay_once(frames.bytes, frames.count, NULL, SIZE_MAX, 1 << 20);
    ck_assert_ptr_nonnull(strstr(replay.error.text, "checksum"));
    ck_assert_uint_eq(replay.count, NOISE_BYTES / 2);
    for (size_t count = 8; count < 500; count += 5)
        ck_assert(replay_once(frames.bytes, count, NULL, SIZE_MAX, 4096).failed);
    free(frames.bytes);
}
END_TEST

START_TEST(zstd_window_is_limited)
{
    /* A frame header with a window of 2^30, and one stored block of two bytes. */
    uint8_t frame[] = {0x28, 0xB5, 0x2F, 0xFD, 0, 20 << 3, 0x11, 0, 0, 1, 2};
    ck_assert_str_eq(replay_once(frame, sizeof frame, NULL, 1, 64).error.text, "");
    frame[5]++;
    ck_assert_ptr_nonnull(
        strstr(replay_once(frame, sizeof frame, NULL, 1, 64).error.text, "limit"));
}
END_TEST

/* Reads until something other than samples comes; -1 for a failure. */
static int drain(struct capture *capture, size_t *samples, struct error *err)
{
    struct capture_block block;
    capture_block_init(&block, 1 << 16);
    bool ok;
    while ((ok = capture_read(capture, &block, err)) && block.kind == BLOCK_SAMPLES)
        *samples += block.count;
    capture_block_free(&block);
    return ok ? (int)block.kind : -1;
}

static int feed_fifo(const void *bytes, size_t count)
{
    ck_assert_int_eq(mkfifo(path, 0600), 0);
    const int writer = open(path, O_RDWR);
    ck_assert_int_eq(write(writer, bytes, count), (ssize_t)count);
    return writer;
}

START_TEST(quiet_pipe_opens_on_a_few_bytes_idles_and_stops)
{
    const int writer = feed_fifo(noise, 21);
    struct run_context run = RUN_CONTEXT_INIT;
    const struct capture_options options = {.record_path = recording, .run = &run};
    struct error err;
    struct capture *capture = capture_open(path, &options, &err);
    size_t samples = 0;
    ck_assert(capture && capture_info(capture)->live);
    ck_assert_int_eq(drain(capture, &samples, &err), BLOCK_IDLE);
    ck_assert_uint_eq(samples, 10);
    ck_assert_int_eq(write(writer, noise + 21, 100), 100);
    ck_assert_int_eq(drain(capture, &samples, &err), BLOCK_IDLE);
    run_context_stop(&run);
    ck_assert_int_eq(drain(capture, &samples, &err), BLOCK_END);
    ck_assert_uint_eq(samples, 60);
    capture_close(capture);
    run_context_free(&run);
    close(writer);

    /* The recording leaves out the half sample too, or it would replay as cut off. */
    uint8_t kept[4096];
    const int file = open(recording, O_RDONLY);
    const size_t count = (size_t)read(file, kept, sizeof kept);
    close(file);
    uint8_t unpacked[200];
    ck_assert_uint_eq(ZSTD_decompress(unpacked, sizeof unpacked, kept, count), 120);
    ck_assert_mem_eq(unpacked, noise, 120);
}
END_TEST

START_TEST(duration_ends_a_pipe_that_nobody_writes_to)
{
    ck_assert_int_eq(mkfifo(path, 0600), 0);
    struct error err;
    const double start_s = monotonic_s();
    ck_assert_ptr_null(capture_open(path, &(struct capture_options){.duration_s = 0.2}, &err));
    ck_assert_double_ge(monotonic_s() - start_s, 0.2);
    ck_assert_ptr_nonnull(strstr(err.text, "no data came"));
}
END_TEST

START_TEST(file_that_shrinks_while_it_is_read_fails)
{
    const int file = open(path, O_WRONLY | O_CREAT, 0600);
    for (size_t bytes = 0; bytes < 4000000; bytes += NOISE_BYTES)
        ck_assert_int_eq(write(file, noise, NOISE_BYTES), NOISE_BYTES);
    struct error err;
    struct capture *capture = capture_open(path, &(struct capture_options){0}, &err);
    ck_assert_int_eq(ftruncate(file, 3000000), 0);
    size_t samples = 0;
    ck_assert_int_eq(drain(capture, &samples, &err), -1);
    ck_assert_uint_eq(samples, 1500000);
    ck_assert_ptr_nonnull(strstr(err.text, "cut short"));
    capture_close(capture);
    close(file);
}
END_TEST

START_TEST(live_vcd_is_delivered_as_it_comes)
{
    static const char text[] =
        "$comment A writer that pauses in the middle of a word must neither hold "
        "back what it has sent nor be misread. $end $var wire 1 ! a $end "
        "$enddefinitions $end\n#0 0!\n#10 1!\n#2";
    const int writer = feed_fifo(text, sizeof text - 1);
    struct error err;
    struct capture *capture = capture_open(path, &(struct capture_options){0}, &err);
    ck_assert(capture_select(capture, &(struct capture_line){0, 0}, 1, &err));
    struct capture_block block;
    capture_block_init(&block, 4096);
    ck_assert(capture_read(capture, &block, &err) && block.count == 1);
    ck_assert(capture_read(capture, &block, &err) && block.kind == BLOCK_IDLE);
    ck_assert_int_eq(write(writer, "0\n", 2), 2);
    close(writer);
    ck_assert(capture_read(capture, &block, &err) && block.count == 1);
    ck_assert(capture_read(capture, &block, &err) && block.kind == BLOCK_END);
    ck_assert_int_eq(block.tick, 20);
    capture_block_free(&block);
    capture_close(capture);
}
END_TEST

START_TEST(folder_scans_go_by_name_then_by_content)
{
    static const char *const taken[] = {"a.sr", "A.VCD", "a.raw.zst", "a.zst", "a.csv", "a.pcapng"};
    static const char *const left[] = {"a.sr.ini",  "a.md",  "a.json",
                                       "a.u16.zst", "a.npy", "README"};
    for (size_t i = 0; i < COUNT_OF(taken); i++)
        ck_assert_msg(capture_recognises(taken[i]) && !capture_recognises(left[i]), "%zu", i);

    static const char *const contents[] = {"$var wire 1 ! a $end $enddefinitions $end 0!\n",
                                           "Notes on the board.\nIt has a second line.\n",
                                           "\1\2\3\4"};
    for (size_t i = 0; i < COUNT_OF(contents); i++) {
        FILE *file = fopen(path, "w");
        fputs(contents[i], file);
        fclose(file);
        ck_assert_int_eq(capture_recognises(path), i == 0);
    }
    ck_assert(!capture_recognises(folder));

    struct error err;
    struct run_context run = RUN_CONTEXT_INIT;
    capture_close(capture_open(path, &(struct capture_options){.run = &run}, &err));
    ck_assert(!outfile_allowed(&run, path, &err));
    run_context_free(&run);
}
END_TEST

TEST_SUITE("stream")
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, samples_of_each_size_and_order_are_read, 0, 16);
    tcase_add_test(tests, half_a_sample_fails_after_the_whole_ones);
    tcase_add_test(tests, sigroks_rate_line_is_no_sample);
    tcase_add_test(tests, zstd_frames_are_joined);
    tcase_add_test(tests, bad_zstd_fails_after_its_whole_blocks);
    tcase_add_test(tests, zstd_window_is_limited);
    tcase_add_test(tests, quiet_pipe_opens_on_a_few_bytes_idles_and_stops);
    tcase_add_test(tests, duration_ends_a_pipe_that_nobody_writes_to);
    tcase_add_test(tests, file_that_shrinks_while_it_is_read_fails);
    tcase_add_test(tests, live_vcd_is_delivered_as_it_comes);
    tcase_add_test(tests, folder_scans_go_by_name_then_by_content);
}
