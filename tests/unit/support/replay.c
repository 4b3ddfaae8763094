#include "tests/unit/support/replay.h"

#include "base/mem.h"
#include "base/text.h"
#include "capture/format.h"

#include <endian.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PROMISE(condition) ((condition) ? (void)0 : broken(#condition))

struct player {
    struct replay result;
    uint64_t lines; /* a bit for each selected line */
    int64_t next_tick;
    bool started, after_gap;
    struct capture_change last;
};

static void broken(const char *promise)
{
    fprintf(stderr, "the reader broke a promise: %s\n", promise);
    abort();
}

static void digest(struct replay *result, uint64_t value)
{
    result->digest = (result->digest ^ value) * 0x9E3779B97F4A7C15u;
    result->digest ^= result->digest >> 29;
}

static void keep(struct replay *result, struct capture_change change)
{
    if (result->count < REPLAY_KEPT)
        result->first[result->count] = change;
    result->count++;
    digest(result, (uint64_t)change.tick);
    digest(result, change.levels);
    digest(result, change.unknown);
}

static void take_samples(struct player *player, const struct capture_block *block)
{
    const size_t size = player->result.info.sample_bytes;
    PROMISE(size >= 1 && size <= 8 && block->count >= 1);
    PROMISE(block->count * size <= block->storage_bytes);
    PROMISE(!player->started || block->tick == player->next_tick ||
            (player->after_gap && block->tick > player->next_tick));
    for (size_t i = 0; i < block->count && player->result.count < REPLAY_ITEMS_MAX; i++) {
        uint64_t sample = 0;
        memcpy(&sample, (const uint8_t *)block->storage + i * size, size);
        keep(&player->result,
             (struct capture_change){block->tick + (int64_t)i, le64toh(sample), 0});
    }
    player->next_tick = block->tick + (int64_t)block->count;
    player->started = true;
    player->after_gap = false;
}

static void take_changes(struct player *player, const struct capture_block *block)
{
    const struct capture_change *changes = block->storage;
    PROMISE(player->result.info.sample_bytes == 0 && block->count >= 1);
    PROMISE(block->count * sizeof *changes <= block->storage_bytes);
    for (size_t i = 0; i < block->count && player->result.count < REPLAY_ITEMS_MAX; i++) {
        const struct capture_change change = changes[i];
        PROMISE(change.tick < INT64_MAX && (!player->started || change.tick >= player->next_tick));
        PROMISE((change.levels & change.unknown & player->lines) == 0);
        if (!player->started || player->after_gap || change.levels != player->last.levels ||
            change.unknown != player->last.unknown)
            keep(&player->result, change);
        player->last = change;
        player->next_tick = change.tick + 1;
        player->started = true;
        player->after_gap = false;
    }
}

static void take_gap(struct player *player, const struct capture_block *block)
{
    PROMISE(!player->started || block->tick >= player->next_tick);
    player->after_gap = true;
    player->result.gaps++;
    digest(&player->result, (uint64_t)block->tick);
    digest(&player->result, block->gap.cause);
    digest(&player->result, block->gap.samples);
}

static bool select_lines(struct player *player, struct capture *capture)
{
    const struct capture_info *info = capture_info(capture);
    struct replay *result = &player->result;
    struct capture_line lines[CAPTURE_LINES_MAX];
    size_t count = 0;
    for (uint32_t i = 0; i < MIN(info->signal_count, 4096); i++) {
        const struct capture_signal *signal = &info->signals[i];
        PROMISE(signal->name && signal->width >= 1);
        PROMISE(!info->sample_bytes || signal->number < 8 * info->sample_bytes);
        text_append(result->names, sizeof result->names, "%s%s", i ? " " : "", signal->name);
        if (signal->width > 1)
            text_append(result->names, sizeof result->names, "[%d:%d]",
                        signal->low_index + (int32_t)signal->width - 1, signal->low_index);
        for (uint32_t bit = 0; bit < signal->width && count < CAPTURE_LINES_MAX; bit++) {
            player->lines |= (uint64_t)1 << count;
            lines[count++] = (struct capture_line){i, bit};
        }
    }
    return capture_select(capture, lines, count, &result->error);
}

static bool play(struct player *player, struct capture *capture, struct capture_block *block)
{
    struct replay *result = &player->result;
    while (result->count < REPLAY_ITEMS_MAX) {
        if (!capture_read(capture, block, &result->error))
            return false;
        if (block->kind == BLOCK_SAMPLES) {
            take_samples(player, block);
        } else if (block->kind == BLOCK_CHANGES) {
            take_changes(player, block);
        } else if (block->kind == BLOCK_GAP) {
            take_gap(player, block);
        } else if (block->kind == BLOCK_END) {
            PROMISE(!player->started || block->tick >= player->next_tick);
            result->end_tick = block->tick;
            break;
        }
    }
    return true;
}

struct replay replay_once(const void *bytes, size_t count, const struct capture_options *options,
                          size_t chunk_bytes, size_t block_bytes)
{
    const struct capture_options unstated = {0};
    struct player player = {.result.failed = true};
    struct replay *result = &player.result;
    struct capture *capture = capture_open_stream(stream_from_memory(bytes, count, chunk_bytes),
                                                  options ? options : &unstated, &result->error);
    if (capture) {
        result->opened = true;
        result->info = *capture_info(capture);
        result->info.signals = NULL;
        result->info.detail = NULL;
        struct capture_block block;
        capture_block_init(&block, block_bytes);
        result->failed = !select_lines(&player, capture) || !play(&player, capture, &block);
        capture_block_free(&block);
        capture_close(capture);
    }
    if (!result->failed)
        result->error.text[0] = '\0';
    PROMISE(!result->failed || result->error.text[0]);
    return *result;
}

static void show(const struct replay *replay)
{
    fprintf(stderr, "  %ju items, %ju gaps, end %jd, digest %jx, lines \"%s\", error \"%s\"\n",
            (uintmax_t)replay->count, (uintmax_t)replay->gaps, (intmax_t)replay->end_tick,
            (uintmax_t)replay->digest, replay->names, replay->error.text);
}

void replay_compare(const struct replay *a, const struct replay *b)
{
    if (a->opened == b->opened && a->count == b->count && a->gaps == b->gaps &&
        a->end_tick == b->end_tick && a->digest == b->digest && strcmp(a->names, b->names) == 0 &&
        strcmp(a->error.text, b->error.text) == 0)
        return;
    fputs("two readings of one capture differ:\n", stderr);
    show(a);
    show(b);
    abort();
}

struct replay replay_every_way(const void *bytes, size_t count,
                               const struct capture_options *options)
{
    enum { LEAST = sizeof(struct capture_change), USUAL = 256 << 10 };
    static const struct {
        size_t chunk_bytes, block_bytes;
    } ways[] = {
        {1, LEAST}, {1, USUAL},    {2, 100},      {3, LEAST + 1},    {7, 2 * (size_t)LEAST},
        {64, 1000}, {1021, 20001}, {4096, USUAL}, {SIZE_MAX, LEAST},
    };
    const struct replay whole = replay_once(bytes, count, options, SIZE_MAX, USUAL);
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        const struct replay other =
            replay_once(bytes, count, options, ways[i].chunk_bytes, ways[i].block_bytes);
        replay_compare(&whole, &other);
    }
    return whole;
}
