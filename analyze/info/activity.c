/* Reads a whole capture to see how long it is and what each of its lines does. */
#include "analyze/info/activity.h"

#include "base/mem.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_BYTES = 256 << 10,
    /* A file is read as often as fits in REREAD_BYTES, between these bounds. */
    PASSES_MIN = 4,
    PASSES_MAX = 1024,
    REREAD_BYTES = 256 << 20,
    BYTE_SUM_MAX = 255,
};

/* One reading, of up to CAPTURE_LINES_MAX lines. */
struct pass {
    struct line_activity lines[CAPTURE_LINES_MAX]; /* by bit of a sample or a change */
    bool running;                                  /* a state holds: no gap has come since */
    bool started;
    uint64_t levels, unknown;
    int64_t since[CAPTURE_LINES_MAX]; /* when each line took its state */
    int64_t first_tick, run_tick, end_tick;
    uint64_t recorded_ticks, gaps;
};

static uint64_t load(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return le64toh(word);
}

static void start_run(struct pass *pass, int64_t tick, uint64_t levels, uint64_t unknown)
{
    pass->first_tick = pass->started ? pass->first_tick : tick;
    pass->started = pass->running = true;
    pass->run_tick = tick;
    pass->levels = levels;
    pass->unknown = unknown;
    for (size_t line = 0; line < CAPTURE_LINES_MAX; line++)
        pass->since[line] = tick;
}

/* Books the time that `lines` have spent in their present state. */
static void settle(struct pass *pass, uint64_t lines, int64_t tick)
{
    while (lines) {
        const unsigned line = lines_pop(&lines);
        const uint64_t ticks = (uint64_t)tick - (uint64_t)pass->since[line];
        pass->lines[line].high_ticks += pass->levels >> line & 1 ? ticks : 0;
        pass->lines[line].unknown_ticks += pass->unknown >> line & 1 ? ticks : 0;
        pass->since[line] = tick;
    }
}

static void end_run(struct pass *pass, int64_t tick, bool sampled)
{
    if (!pass->running)
        return;
    pass->end_tick = MAX(pass->end_tick, tick);
    if (!sampled)
        settle(pass, UINT64_MAX, pass->end_tick);
    pass->recorded_ticks += (uint64_t)pass->end_tick - (uint64_t)pass->run_tick;
    pass->running = false;
}

static void count_changes(struct pass *pass, const struct capture_block *block)
{
    const struct capture_change *changes = block->storage;
    if (!pass->running)
        start_run(pass, changes[0].tick, changes[0].levels, changes[0].unknown);
    for (size_t i = 0; i < block->count; i++) {
        const uint64_t changed = changes[i].levels ^ pass->levels;
        settle(pass, changed | (changes[i].unknown ^ pass->unknown), changes[i].tick);
        for (uint64_t toggled = changed & ~(changes[i].unknown | pass->unknown); toggled;)
            pass->lines[lines_pop(&toggled)].toggles++;
        pass->levels = changes[i].levels;
        pass->unknown = changes[i].unknown;
    }
    pass->end_tick = changes[block->count - 1].tick + 1;
}

/* Counts the word at `offset` of each of `groups` groups of eight samples, a byte to a count. */
static void count_words(struct pass *pass, const uint8_t *samples, size_t size, size_t offset,
                        size_t groups)
{
    const uint64_t low_bits = UINT64_C(0x0101010101010101);
    uint64_t highs[8] = {0}, toggles[8] = {0};
    for (const uint8_t *at = samples + offset; groups--; at += 8 * size) {
        const uint64_t word = load(at);
        const uint64_t changed = word ^ load(at - size);
#pragma GCC unroll 8
        for (size_t bit = 0; bit < 8; bit++) {
            highs[bit] += word >> bit & low_bits;
            toggles[bit] += changed >> bit & low_bits;
        }
    }
    for (size_t byte = 0; byte < 8; byte++) {
        struct line_activity *lines = pass->lines + (offset + byte) % size * 8;
        for (size_t bit = 0; bit < 8; bit++) {
            lines[bit].high_ticks += highs[bit] >> 8 * byte & 0xFF;
            lines[bit].toggles += toggles[bit] >> 8 * byte & 0xFF;
        }
    }
}

static void count_samples(struct pass *pass, const struct capture_block *block, size_t size)
{
    uint8_t *samples = block->storage;
    if (!pass->running)
        start_run(pass, block->tick, load(samples), 0);
    const uint64_t last = htole64(pass->levels);
    memcpy(samples - size, &last, size);

    size_t done = 0;
    for (size_t groups; (groups = MIN((block->count - done) / 8, BYTE_SUM_MAX)); done += 8 * groups)
        for (size_t word = 0; word < size; word++)
            count_words(pass, samples + done * size, size, 8 * word, groups);
    for (; done < block->count; done++) {
        const uint64_t sample = load(samples + done * size);
        const uint64_t changed = sample ^ load(samples + done * size - size);
        for (size_t line = 0; line < 8 * size; line++) {
            pass->lines[line].high_ticks += sample >> line & 1;
            pass->lines[line].toggles += changed >> line & 1;
        }
    }
    pass->levels = load(samples + (block->count - 1) * size);
    pass->end_tick = block->tick + (int64_t)block->count;
}

/* `picker` may be NULL. */
static bool read_pass(struct pass *pass, struct capture *capture, struct trace_picker *picker,
                      struct error *err)
{
    const unsigned size = capture_info(capture)->sample_bytes;
    struct capture_block block;
    capture_block_init(&block, BLOCK_BYTES);
    memset(block.storage, 0, BLOCK_BYTES);
    bool read;
    while ((read = capture_read(capture, &block, err)) && block.kind != BLOCK_END) {
        if (block.kind == BLOCK_GAP) {
            pass->gaps++;
            end_run(pass, block.tick, size);
        } else if (block.kind != BLOCK_IDLE) {
            if (size)
                count_samples(pass, &block, size);
            else
                count_changes(pass, &block);
            if (picker)
                trace_picker_add(picker, &block);
        }
    }
    end_run(pass, read ? block.tick : pass->end_tick, size);
    capture_block_free(&block);
    return read;
}

/* The lines from `*next` on, which it advances. Returns how many. */
static size_t next_lines(const struct capture_info *info, struct capture_line *next,
                         struct capture_line *lines)
{
    size_t count = 0;
    while (count < CAPTURE_LINES_MAX && next->signal < info->signal_count) {
        lines[count++] = *next;
        if (++next->bit == info->signals[next->signal].width)
            *next = (struct capture_line){next->signal + 1, 0};
    }
    return count;
}

static unsigned position(const struct capture_info *info, const struct capture_line *lines,
                         size_t index)
{
    return info->sample_bytes ? info->signals[lines[index].signal].number : (unsigned)index;
}

static bool measure_lines(struct activity *activity, const struct run_context *run,
                          struct capture *capture, struct capture_line *next, struct error *err)
{
    const struct capture_info *info = capture_info(capture);
    struct capture_line lines[CAPTURE_LINES_MAX];
    const size_t count = next_lines(info, next, lines);
    const bool first = activity->line_count == 0;
    struct trace_picker picker;
    trace_picker_init(&picker, info, lines, count);
    struct pass pass = {.end_tick = INT64_MIN};
    const bool read = capture_select(capture, lines, count, err) &&
                      read_pass(&pass, capture, first ? &picker : NULL, err);
    if (first) {
        activity->trace = trace_picker_finish(&picker);
        activity->first_tick = pass.first_tick;
        activity->end_tick = pass.started ? pass.end_tick : 0;
        activity->recorded_ticks = pass.recorded_ticks;
        activity->gaps = pass.gaps;
        capture_stats(capture, &activity->stats);
    } else if (run_context_stopped(run)) {
        return read;
    }
    void *grown = mem_try_resize(activity->lines, activity->line_count + count + 1,
                                 sizeof *activity->lines, err);
    if (!grown)
        return false;
    activity->lines = grown;
    for (size_t i = 0; i < count; i++)
        activity->lines[activity->line_count++] = pass.lines[position(info, lines, i)];
    return read;
}

bool activity_measure(struct activity *activity, struct capture *capture, const char *source,
                      const struct capture_options *options, struct error *err)
{
    *activity = (struct activity){0};
    const struct capture_info *info = capture_info(capture);
    struct capture_line next = {0};
    bool read = measure_lines(activity, options->run, capture, &next, err);
    if (info->live || strcmp(source, "-") == 0)
        return read;
    const uint64_t affordable = REREAD_BYTES / MAX(activity->stats.bytes_total, 1);
    const uint64_t passes = MIN(MAX(affordable, PASSES_MIN), PASSES_MAX);
    struct capture_options again = *options;
    again.record_path = NULL;
    for (uint64_t pass = 1;
         pass < passes && next.signal < info->signal_count && !run_context_stopped(options->run);
         pass++) {
        /* A cut comes again in every pass: the first report of it stands. */
        struct error later;
        struct capture *reopened = capture_open(source, &again, read ? err : &later);
        if (!reopened)
            return false;
        if (capture_info(reopened)->signal_count != info->signal_count ||
            capture_info(reopened)->signals[next.signal].width <= next.bit) {
            capture_close(reopened);
            return FAIL(err, "the file changed while it was being read");
        }
        read &= measure_lines(activity, options->run, reopened, &next, read ? err : &later);
        capture_close(reopened);
    }
    return read;
}

void activity_free(struct activity *activity)
{
    free(activity->lines);
    free(activity->trace.points);
}
