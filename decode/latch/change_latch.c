/* Two cursors run over a window of changes: one follows the clock and the slow pins, and the other,
 * a phase ahead or behind, the data lines. */
#include "decode/latch/change_latch.h"

#include "decode/pinmap/pin_reader.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WINDOW_CHANGES = 16384, READ_CHANGES = 2048, BATCH_ROWS = 16384 };

/* Without a clock a pause becomes rows. No buffer holds this many, so the ticks are not clocks. */
enum { REPEAT_ROWS_MAX = 1 << 27 };

struct change_latch {
    const struct latch_config *config;
    latched_consumer *consume;
    void *context;
    bool stopped, failed;
    struct error err;
    struct pin_reader *reader;

    struct pin_change window[WINDOW_CHANGES];
    size_t count, control, data;

    bool open;
    struct pin_change last; /* the change before the control cursor */
    int64_t first_tick, end_tick;
    int64_t rise_tick, fall_tick;
    int64_t steps;           /* without a clock: rows' worth of ticks since `first_tick` */
    enum event_kind reading; /* the latest of EVENT_READ, EVENT_UNREAD and EVENT_UNDEFINED */

    int64_t shift_ticks;    /* in force */
    struct phase_step *due; /* the steps that the control cursor has not reached */
    size_t due_count, due_capacity;

    struct latched out;
    int64_t ticks[BATCH_ROWS];
};

struct change_latch *change_latch_create(const struct latch_config *config,
                                         latched_consumer *consume, void *context)
{
    struct change_latch *latch = mem_zeroed(1, sizeof *latch);
    latch->config = config;
    latch->consume = consume;
    latch->context = context;
    latch->reader = pin_reader_create(&config->map, config->info, ~PINS_CDS, true);
    latch->rise_tick = TICK_NONE;
    latch->reading = EVENT_READ;
    latched_reset(&latch->out, BATCH_ROWS);
    return latch;
}

void change_latch_destroy(struct change_latch *latch)
{
    if (!latch)
        return;
    pin_reader_destroy(latch->reader);
    latched_free(&latch->out);
    free(latch->due);
    free(latch);
}

int64_t change_latch_edge_tick(const struct change_latch *latch)
{
    return latch->rise_tick;
}

const struct error *change_latch_error(const struct change_latch *latch)
{
    return latch->failed ? &latch->err : NULL;
}

static void hand_on(struct change_latch *latch)
{
    latch->out.times.ticks = latch->ticks;
    if (!latch->stopped)
        latch->stopped = !latch->consume(latch->context, &latch->out);
    latched_reset(&latch->out, BATCH_ROWS);
}

static void add_event(struct change_latch *latch, enum event_kind kind,
                      const struct pin_change *change)
{
    latched_add_event(&latch->out,
                      (struct latch_event){(uint32_t)latch->out.count, (uint8_t)kind,
                                           change->high & PINS_SLOW, change->unknown & PINS_SLOW,
                                           change->tick, latch->rise_tick});
}

static inline void add_row(struct change_latch *latch, int64_t tick, const struct pin_change *data,
                           bool unread)
{
    const enum event_kind reading = unread               ? EVENT_UNREAD
                                    : data->word_unknown ? EVENT_UNDEFINED
                                                         : EVENT_READ;
    if (reading != latch->reading)
        add_event(latch, reading, data);
    latch->reading = reading;
    latch->ticks[latch->out.count] = tick;
    latch->out.words[latch->out.count] = data->word;
    if (++latch->out.count == BATCH_ROWS)
        hand_on(latch);
}

static bool is_valid(const struct change_latch *latch, const struct pin_change *change)
{
    return pin_in(change->high | ~latch->config->map.connected, PIN_VALID);
}

/* Without a clock, the last change holds for every row until `tick`. */
static void repeat_until(struct change_latch *latch, int64_t tick)
{
    const double step = latch->config->step_ticks;
    const double ticks = (double)tick - (double)latch->first_tick;
    const int64_t end = step == 1 ? (int64_t)ticks : (int64_t)ceil(ticks / step - 0.5);
    if (end - latch->steps > REPEAT_ROWS_MAX && is_valid(latch, &latch->last) && !latch->stopped) {
        hand_on(latch);
        latch->failed = !latch->stopped;
        latch->stopped = true;
        error_set(&latch->err,
                  "after row %" PRId64 " nothing changes for %" PRId64
                  " rows, and the limit is %d. "
                  "If the capture has a clock, give it with --map ADCLK=CHANNEL",
                  latch->steps, end - latch->steps, REPEAT_ROWS_MAX);
    }
    for (int64_t at = latch->steps; at < end && is_valid(latch, &latch->last) && !latch->stopped;
         at++) {
        add_row(latch, latch->first_tick + (int64_t)((double)at * step), &latch->last, false);
        if (latch->out.count == 0 && run_context_stopped(latch->config->run))
            break;
    }
    latch->steps = end;
}

static bool is_unsteady(const struct change_latch *latch, int64_t read_tick)
{
    const struct pin_change *window = latch->window;
    const int64_t sample_ticks = latch->config->sample_period_ticks;
    bool before = false, after = false;
    for (size_t i = latch->data; i && window[i].tick > read_tick - sample_ticks; i--)
        before |= window[i].word != window[i - 1].word;
    for (size_t i = latch->data + 1;
         before && i < latch->count && window[i].tick <= read_tick + sample_ticks; i++)
        after |= window[i].word != window[i - 1].word;
    return after;
}

static void note_interval(struct change_latch *latch, enum fault_kind kind, int64_t since_tick,
                          int64_t tick, int64_t limit)
{
    if (since_tick == TICK_NONE || !limit)
        return;
    if (kind == FAULT_LONG_PERIOD ? tick - since_tick > limit : tick - since_tick <= limit)
        latched_add_fault(&latch->out, latch->out.count, kind, tick, tick - since_tick);
}

static void take_edge(struct change_latch *latch, int64_t tick)
{
    const struct latch_config *config = latch->config;
    note_interval(latch, FAULT_RUNT, latch->fall_tick, tick, config->rules.low_short);
    note_interval(latch, FAULT_LONG_PERIOD, latch->rise_tick, tick, config->rules.period_max);
    note_interval(latch, FAULT_SHORT_PERIOD, latch->rise_tick, tick, config->rules.period_short);
    latch->rise_tick = tick;
    if (!is_valid(latch, &latch->last))
        return;
    while (latch->due_count && latch->due[0].tick <= tick) {
        latch->shift_ticks = latch->due[0].shift_ticks;
        memmove(latch->due, latch->due + 1, --latch->due_count * sizeof *latch->due);
    }
    const int64_t shifted_tick = tick + latch->shift_ticks;
    const int64_t read_tick = shifted_tick + config->phase_ticks;
    while (latch->data + 1 < latch->count && latch->window[latch->data + 1].tick <= read_tick)
        latch->data++;
    if (config->watch_steadiness && is_unsteady(latch, read_tick))
        latched_add_fault(&latch->out, latch->out.count, FAULT_UNSTEADY, tick, 0);
    add_row(latch, tick, &latch->window[latch->data],
            shifted_tick + config->phase_max_ticks < latch->first_tick ||
                shifted_tick + config->phase_min_ticks >= latch->end_tick);
}

static void follow(struct change_latch *latch, const struct pin_change *change)
{
    const struct pin_change *last = &latch->last;
    const pin_set moved = change->high ^ last->high;
    if (!latch->open) {
        latch->open = true;
        latch->first_tick = change->tick;
        latch->end_tick = MAX(latch->end_tick, change->tick + 1);
        latch->rise_tick = latch->fall_tick = TICK_NONE;
        latch->steps = 0;
        add_event(latch, EVENT_START, change);
        latch->last = *change;
        return;
    }
    if (latch->config->map.per_clock) {
        repeat_until(latch, change->tick);
    } else if (pin_in(moved & ~(change->unknown | last->unknown), PIN_CLOCK)) {
        if (pin_in(change->high, PIN_CLOCK) != latch->config->falling_edge) {
            take_edge(latch, change->tick);
        } else {
            note_interval(latch, FAULT_RUNT, latch->rise_tick, change->tick,
                          latch->config->rules.high_short);
            latch->fall_tick = change->tick;
        }
    }
    if ((moved | (change->unknown ^ last->unknown)) & PINS_SLOW)
        add_event(latch, EVENT_PINS, change);
    latch->last = *change;
}

/* Follows the changes whose data is known, everything up to `known_tick` being in the window. */
static void advance(struct change_latch *latch, int64_t known_tick)
{
    const struct latch_config *config = latch->config;
    const int64_t until_tick = known_tick - MAX(config->phase_ticks + config->shift_max_ticks, 0) -
                               config->sample_period_ticks;
    const size_t overdue = latch->count - MIN(latch->count, WINDOW_CHANGES / 4);
    for (; latch->control < latch->count &&
           (latch->window[latch->control].tick <= until_tick || latch->control < overdue);
         latch->control++)
        follow(latch, &latch->window[latch->control]);
    if (!latch->control)
        return;

    const int64_t needed_tick = latch->last.tick +
                                MIN(config->phase_ticks - config->shift_max_ticks, 0) -
                                config->sample_period_ticks;
    size_t keep = latch->control - 1;
    while (keep && latch->window[keep].tick > needed_tick &&
           latch->control - keep < WINDOW_CHANGES / 4)
        keep--;
    latch->count -= keep;
    latch->control -= keep;
    latch->data = MAX(latch->data, keep) - keep;
    memmove(latch->window, latch->window + keep, latch->count * sizeof *latch->window);
}

bool change_latch_feed(struct change_latch *latch, const struct capture_block *block,
                       const struct phase_steps *steps)
{
    for (size_t i = 0; i < steps->count; i++) {
        latch->due =
            mem_reserve(latch->due, &latch->due_capacity, latch->due_count + 1, sizeof *latch->due);
        latch->due[latch->due_count++] = steps->items[i];
    }
    if (block->kind == BLOCK_SAMPLES || block->kind == BLOCK_CHANGES) {
        latch->end_tick = INT64_MAX;
        for (size_t next = 0; next < block->count && !latch->stopped;) {
            latch->count += pin_reader_convert(latch->reader, block, &next, block->count,
                                               latch->window + latch->count, READ_CHANGES);
            advance(latch, block->kind == BLOCK_SAMPLES
                               ? block->tick + (int64_t)next - 1
                               : ((const struct capture_change *)block->storage)[next - 1].tick);
        }
    } else if (block->kind != BLOCK_IDLE && latch->count) {
        latch->end_tick = MAX(block->tick, latch->window[latch->count - 1].tick + 1);
        advance(latch, INT64_MAX);
        /* A list that stops at its last change does not say how long that held: one clock. */
        const bool stops_at_change = block->tick == latch->last.tick + 1;
        if (latch->config->map.per_clock)
            repeat_until(latch, stops_at_change
                                    ? latch->last.tick + (int64_t)ceil(latch->config->step_ticks)
                                    : block->tick);
        latch->open = false;
        latch->count = latch->control = latch->data = 0;
        pin_reader_restart(latch->reader);
    }
    hand_on(latch);
    return !latch->stopped;
}
