/* sigrok files and the zip layer under them. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "capture/format.h"
#include "capture/io/archive.h"
#include "tests/unit/support/packing.h"
#include "tests/unit/support/replay.h"

#include <stdio.h>
#include <stdlib.h>

#define DEVICE "[device 1]\ncapturefile=logic-1\n"
#define USUAL DEVICE "unitsize=2\nsamplerate=8 MHz\nprobe1=a\n"

static struct replay read_threaded(struct packed zip)
{
    const struct replay alone = replay_once(zip.bytes, zip.count, NULL, SIZE_MAX, 1 << 16);
    for (unsigned threads = 2; threads <= 5; threads += 3) {
        const struct capture_options options = {.threads = threads};
        const struct replay shared = replay_once(zip.bytes, zip.count, &options, SIZE_MAX, 50001);
        replay_compare(&alone, &shared);
    }
    return alone;
}

static struct replay read_members(const struct packed_member *members, size_t count)
{
    struct replay results[2];
    for (int deflate = 0; deflate < 2; deflate++) {
        const struct packed zip = pack_zip(members, count, deflate);
        results[deflate] = replay_every_way(zip.bytes, zip.count, NULL);
        const struct replay threaded = read_threaded(zip);
        replay_compare(&results[deflate], &threaded);
        free(zip.bytes);
    }
    replay_compare(&results[0], &results[1]);
    return results[0];
}

static struct replay read_metadata(const char *metadata)
{
    const struct packed_member members[] = {{"metadata", metadata, 0},
                                            {"logic-1", "0123456789", 0}};
    return read_members(members, COUNT_OF(members));
}

START_TEST(chunks_are_joined_by_number_and_may_split_a_sample)
{
    static const struct packed_member members[] = {
        {"logic-1-1", "a", 0}, {"logic-1-10", "jk", 0}, {"logic-1-11", "l", 0},
        {"logic-1-2", "b", 0}, {"logic-1-3", "c", 0},   {"analog-1-2-1", "zzzz", 0},
        {"logic-1-4", "d", 0}, {"logic-1-5", "e", 0},   {"logic-1-6", "f", 0},
        {"logic-1-7", "g", 0}, {"logic-1-8", "h", 0},   {"logic-1-9", "i", 0},
        {"version", "2\n", 0}, {"metadata", USUAL, 0},
    };
    const struct replay replay = read_members(members, COUNT_OF(members));
    ck_assert_str_eq(replay.error.text, "");
    ck_assert_int_eq(replay.end_tick, 6);
    for (unsigned i = 0; i < 6; i++)
        ck_assert_uint_eq(replay.first[i].levels, 0x6261 + i * 0x0202);
}
END_TEST

START_TEST(metadata_is_read_in_every_spelling)
{
    struct replay replay =
        read_metadata("[global]\r\nprobe2=no\r\n[device 1]\r\nunitsize = 5\r\n"
                      "probe1 = A 0\r\n trigger1 = r\r\nprobe40 = \\s\xB5\\\\\r\n"
                      "probe41=beyond\r\nsamplerate = 2 mHz\r\ncapturefile = logic-1");
    ck_assert_str_eq(replay.names, "A 0  \u00B5\\");
    ck_assert_double_eq(replay.info.rate_hz, 2e6);
    ck_assert_uint_eq(replay.first[1].levels, 0x3938373635);

    replay = read_metadata(DEVICE "unitsize=1\nsamplerate=0 Hz\n");
    ck_assert(!replay.failed && replay.info.unnamed);
    ck_assert_double_eq(replay.info.tick_s, 0);
    ck_assert_str_eq(read_metadata(DEVICE "unitsize=1\nprobe1=a;b\nprobe2=#c: d=e\n").names,
                     "a;b #c: d=e");
}
END_TEST

static void assert_complaint(struct replay replay, const char *complaint, uint64_t count)
{
    ck_assert_msg(strstr(replay.error.text, complaint), "%s", replay.error.text);
    ck_assert_uint_eq(replay.count, count);
}

START_TEST(what_cannot_be_read_is_named)
{
    assert_complaint(read_metadata("[device 1]\nanalog1=A\n"), "analog channels only", 0);
    assert_complaint(read_metadata(DEVICE "unitsize=9\n"), "unitsize", 0);
    assert_complaint(read_metadata(DEVICE "unitsize=1\nsamplerate=fast\n"), "samplerate", 0);
    assert_complaint(read_metadata(DEVICE "unitsize=3\n"), "cut off inside sample 3", 3);

    struct packed_member members[] = {{"metadata", USUAL, 0},
                                      {"logic-1-1", "abcd", 0},
                                      {"logic-1-3", "ef", 0},
                                      {"version", "3", 0}};
    assert_complaint(read_members(members, 4), "version \"3\"", 0);
    assert_complaint(read_members(members, 3), "logic-1-2 of the samples is missing", 2);
    assert_complaint(read_members(members, 1), "holds no samples", 0);
    assert_complaint(read_members(members + 1, 2), "zip archive, but no", 0);
}
END_TEST

enum { CHUNKS = 5 };

static struct packed pack_chunks(const uint8_t *samples, size_t chunk_bytes, bool deflate)
{
    char names[CHUNKS][16];
    struct packed_member members[CHUNKS + 1] = {{"metadata", USUAL, 0}};
    for (size_t i = 0; i < CHUNKS; i++) {
        snprintf(names[i], sizeof names[i], "logic-1-%zu", i + 1);
        members[i + 1] = (struct packed_member){names[i], samples + i * chunk_bytes, chunk_bytes};
    }
    return pack_zip(members, COUNT_OF(members), deflate);
}

static uint8_t *noisy_samples(size_t bytes, size_t hold_bytes)
{
    uint8_t *samples = mem_zeroed(bytes, 1);
    uint64_t seed = 7;
    for (size_t i = 0; i < bytes; i++)
        samples[i] = i % hold_bytes ? samples[i - 1] : (uint8_t)(test_random(&seed) % 9);
    return samples;
}

static uint64_t digest_of(const uint8_t *samples, size_t count, unsigned sample_bytes)
{
    const struct capture_options raw = {.format = "raw", .sample_bytes = sample_bytes};
    return replay_once(samples, count * sample_bytes, &raw, SIZE_MAX, 1 << 16).digest;
}

START_TEST(cut_file_gives_what_was_readable_and_fails)
{
    enum { CHUNK_BYTES = 600 };
    uint8_t *samples = noisy_samples((size_t)CHUNKS * CHUNK_BYTES, 1);
    struct packed zip = pack_chunks(samples, CHUNK_BYTES, _i);
    const size_t whole = zip.count;
    uint64_t before = 0;
    for (zip.count = 4; zip.count < whole; zip.count += 23) {
        const struct replay replay = read_threaded(zip);
        ck_assert_msg(strstr(replay.error.text, "cut off"), "%s", replay.error.text);
        ck_assert_uint_ge(replay.count, before);
        ck_assert_uint_eq(replay.digest, digest_of(samples, replay.count, 2));
        before = replay.count;
    }
    ck_assert_uint_eq(before, CHUNKS * CHUNK_BYTES / 2);
    free(zip.bytes);
    free(samples);
}
END_TEST

START_TEST(flipped_bit_never_passes_as_other_samples)
{
    uint8_t *samples = noisy_samples((size_t)CHUNKS * 100, 1);
    const struct packed zip = pack_chunks(samples, 100, _i);
    const uint64_t digest = digest_of(samples, CHUNKS * 50, 2);
    /* No checksum covers names, so a last chunk that loses its own is just another member. */
    const size_t last_name = zip.count - strlen("logic-1-5") - 22;
    for (size_t at = 10; at < last_name; at++) {
        zip.bytes[at] ^= 4;
        const struct replay replay = replay_once(zip.bytes, zip.count, NULL, SIZE_MAX, 4096);
        ck_assert_msg(replay.failed || replay.digest == digest, "byte %zu", at);
        zip.bytes[at] ^= 4;
    }
    free(zip.bytes);
    free(samples);
}
END_TEST

/* With helpers these chunks are inflated in one piece, and without them block by block. */
START_TEST(damage_reads_alike_in_one_piece_and_in_blocks)
{
    enum { CHUNK_BYTES = 300000, FLIPS = 40 };
    uint8_t *samples = noisy_samples((size_t)CHUNKS * CHUNK_BYTES, 5);
    const struct packed zip = pack_chunks(samples, CHUNK_BYTES, true);
    ck_assert_uint_eq(read_threaded(zip).digest, digest_of(samples, CHUNKS * CHUNK_BYTES / 2, 2));
    uint64_t seed = 1;
    for (int flip = 0; flip < FLIPS; flip++) {
        uint8_t *byte = &zip.bytes[zip.count / 10 + test_random(&seed) % (zip.count * 8 / 10)];
        *byte ^= 16;
        ck_assert(read_threaded(zip).failed);
        *byte ^= 16;
    }
    free(zip.bytes);
    free(samples);
}
END_TEST

START_TEST(a_stop_is_obeyed_between_chunks)
{
    enum { CHUNK_BYTES = 300000 };
    uint8_t *samples = noisy_samples((size_t)CHUNKS * CHUNK_BYTES, 5);
    const struct packed zip = pack_chunks(samples, CHUNK_BYTES, true);
    struct run_context run = RUN_CONTEXT_INIT;
    const struct capture_options options = {.threads = 2, .run = &run};
    struct error err;
    struct capture *capture =
        capture_open_stream(stream_from_memory(zip.bytes, zip.count, SIZE_MAX), &options, &err);
    ck_assert_ptr_nonnull(capture);
    struct capture_block block;
    capture_block_init(&block, 4096);
    run_context_stop(&run);
    size_t count = 0;
    while (capture_read(capture, &block, &err) && block.kind != BLOCK_END)
        count += block.count;
    ck_assert_uint_le(count, CHUNK_BYTES / 2);
    capture_block_free(&block);
    capture_close(capture);
    free(zip.bytes);
    free(samples);
}
END_TEST

START_TEST(chunk_larger_than_a_workers_buffer_is_read_whole)
{
    enum { FIRST_BYTES = (4 << 20) + 80000, BYTES = FIRST_BYTES + 800 };
    uint8_t *samples = noisy_samples(BYTES, 101);
    const struct packed_member members[] = {{"metadata", DEVICE "unitsize=8\n", 0},
                                            {"logic-1-1", samples, FIRST_BYTES},
                                            {"logic-1-2", samples + FIRST_BYTES, 800}};
    const struct packed zip = pack_zip(members, COUNT_OF(members), true);
    const struct replay replay = read_threaded(zip);
    ck_assert(!replay.failed);
    ck_assert_uint_eq(replay.digest, digest_of(samples, BYTES / 8, 8));
    free(zip.bytes);
    free(samples);
}
END_TEST

START_TEST(huge_directory_is_refused_unread)
{
    const struct packed_member member = {"metadata", USUAL, 0};
    const struct packed zip = pack_zip(&member, 1, false);
    zip.bytes[zip.count - 7] =
        ARCHIVE_DIRECTORY_BYTES_MAX / (1 << 24) + 1; /* top byte of its size */
    assert_complaint(read_threaded(zip), "over the limit", 0);
    free(zip.bytes);
}
END_TEST

TEST_SUITE("sr")
{
    tcase_add_test(tests, chunks_are_joined_by_number_and_may_split_a_sample);
    tcase_add_test(tests, metadata_is_read_in_every_spelling);
    tcase_add_test(tests, what_cannot_be_read_is_named);
    tcase_add_loop_test(tests, cut_file_gives_what_was_readable_and_fails, 0, 2);
    tcase_add_loop_test(tests, flipped_bit_never_passes_as_other_samples, 0, 2);
    tcase_add_test(tests, damage_reads_alike_in_one_piece_and_in_blocks);
    tcase_add_test(tests, a_stop_is_obeyed_between_chunks);
    tcase_add_test(tests, chunk_larger_than_a_workers_buffer_is_read_whole);
    tcase_add_test(tests, huge_directory_is_refused_unread);
}
