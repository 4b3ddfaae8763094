#include "decode/rows/row_decoder.h"

#include "decode/kernels/kernels.h"

#include <math.h>
#include <stdlib.h>

enum { LOST_BATCH_ROWS = 16384 };

/* How a run of words becomes codes. */
enum reading { READ_UNKNOWN, READ_ABSOLUTE, READ_DIFFERENCE, READ_UNCODED, READ_TEST, READINGS };

struct timeline {
    struct kernels kernels;
    rows_consumer *consume;
    void *context;
    bool stopped;
    uint64_t rows, unknown_rows;
    uint16_t past_words[ROWS_HISTORY], past_codes[ROWS_HISTORY];

    struct coding codings[READINGS];
    bool differential, plain_blank;
    unsigned lanes_known; /* how many of the last two rows a difference can build on */
    bool pins_changed;
    struct span usual_spans[1 << CONDITION_COUNT];

    /* The block being fed, its batch that is being gathered, and the run not yet decoded. */
    struct latched *block;
    size_t batch_start, batch_span, batch_fault;
    pin_set batch_active, batch_high, batch_unknown;
    struct port_word write;
    bool has_write, powers_on;
    size_t edge_count;
    size_t taken, run_start; /* rows that are in spans; rows that are decoded */
    enum reading run_reading;

    /* A gap whose rows are still to be counted. */
    double lost_step_ticks;
    bool in_gap;
    int64_t row_tick; /* of the latest row */
    struct latched lost;

    struct steering steering;
};

static struct span usual_span(unsigned conditions)
{
    return (struct span){
        .region = conditions >> IN_BLANK & 1    ? REGION_BLANK
                  : conditions >> IN_MARGIN & 1 ? REGION_MARGIN
                  : conditions >> IN_WINDOW & 1 ? REGION_BLACK
                                                : REGION_ACTIVE,
        .driven = true,
        .known = true,
        .window = conditions >> IN_WINDOW & 1,
    };
}

struct timeline *timeline_create(void)
{
    struct timeline *timeline = mem_zeroed(1, sizeof *timeline);
    kernels_init(&timeline->kernels, cpu_level());
    for (unsigned conditions = 0; conditions < COUNT_OF(timeline->usual_spans); conditions++)
        timeline->usual_spans[conditions] = usual_span(conditions);
    return timeline;
}

void timeline_destroy(struct timeline *timeline)
{
    if (!timeline)
        return;
    latched_free(&timeline->lost);
    free(timeline);
}

static void adopt_coding(struct timeline *timeline)
{
    const int32_t *value = timeline->steering.state.value;
    const unsigned bits = timeline->steering.setup.basis.chip->bits;
    const uint16_t flip = inversion_mask((enum inversion)value[SETTING_INVERT], bits);
    const uint16_t lines = (uint16_t)((1u << bits) - 1);
    timeline->codings[READ_ABSOLUTE] = timeline->codings[READ_DIFFERENCE] =
        (struct coding){flip, lines, value[SETTING_CODE] & CODE_GRAY};
    timeline->codings[READ_UNCODED] = (struct coding){0, lines, false};
    timeline->codings[READ_TEST] = (struct coding){flip, lines, false};
    timeline->differential = value[SETTING_CODE] & CODE_DIFF;
    timeline->plain_blank = value[SETTING_PLAIN_BLANK];
}

void timeline_start(struct timeline *timeline, const struct steering_setup *setup,
                    rows_consumer *consume, void *context)
{
    steering_init(&timeline->steering, setup);
    adopt_coding(timeline);
    timeline->consume = consume;
    timeline->context = context;
    timeline->stopped = timeline->in_gap = false;
    timeline->rows = timeline->unknown_rows = 0;
    timeline->lanes_known = 0;
    memset(timeline->past_words, 0, sizeof timeline->past_words);
    memset(timeline->past_codes, 0xFF, sizeof timeline->past_codes);
}

struct timeline_totals timeline_totals(const struct timeline *timeline)
{
    return (struct timeline_totals){timeline->rows, timeline->unknown_rows,
                                    &timeline->steering.state, timeline->steering.moved};
}

static void decode_run(struct timeline *timeline, size_t end)
{
    const size_t count = end - timeline->run_start;
    const uint16_t *words = timeline->block->words + timeline->run_start;
    uint16_t *codes = timeline->block->codes + timeline->run_start;
    const struct coding coding = timeline->codings[timeline->run_reading];
    timeline->run_start = end;
    if (!count)
        return;
    if (timeline->run_reading == READ_DIFFERENCE) {
        timeline->kernels.differential(words, count, coding, codes);
    } else if (timeline->run_reading == READ_UNKNOWN) {
        memset(codes, 0xFF, count * sizeof *codes);
        timeline->unknown_rows += count;
    } else {
        timeline->kernels.plain(words, count, coding, codes);
    }
}

static bool before_row(uint64_t row, uint64_t until_row, uint64_t *end_row)
{
    if (row < until_row)
        *end_row = MIN(*end_row, until_row);
    return row < until_row;
}

/* The chip's modes, and the waits after a change of them. */
static void allow_for_modes(struct timeline *timeline, uint64_t row, uint64_t *end_row,
                            struct span *span, enum reading *reading)
{
    struct steering *steering = &timeline->steering;
    const int32_t *value = steering->state.value;
    const bool floats = before_row(row, steering->driven_row, end_row) || steering->unread ||
                        chip_state_is_asleep(&steering->state) ||
                        pin_in(steering->row_active | steering->unknown, PIN_OUTPUT_OFF);
    const bool uncoded = before_row(row, steering->coded_row, end_row) ||
                         (timeline->differential && pin_in(steering->unknown, PIN_OBP));
    const bool unsettled = before_row(row, steering->settled_row, end_row);
    const bool unsure = value[SETTING_RESET] || pin_in(steering->unknown, PIN_PBLK);
    const bool unblanked =
        steering->setup.basis.chip->blank.plain_output_only && value[SETTING_INVERT];
    if (value[SETTING_TEST]) {
        span->region = REGION_TEST;
        *reading = READ_TEST;
    }
    if (unsettled || (unsure && !value[SETTING_TEST]) ||
        (unblanked && span->region == REGION_BLANK))
        span->region = REGION_MARGIN;
    span->driven = !floats;
    if (floats || uncoded)
        *reading = READ_UNKNOWN;
    steering->unusual =
        floats || uncoded || unsettled || unsure || unblanked || value[SETTING_TEST];
}

/* Where the blank word bypasses the coder, only the word itself tells whether a row near the end
 * of blanking is blank. */
static enum reading read_around_blank(const struct timeline *timeline, size_t index,
                                      enum reading otherwise, uint64_t *end_row)
{
    const struct steering *steering = &timeline->steering;
    const uint64_t row = timeline->rows + index;
    if (schedule_in(&steering->schedule, IN_BLANK))
        return READ_UNCODED;
    if (!schedule_in(&steering->schedule, IN_MARGIN))
        return otherwise;
    *end_row = row + 1;
    if (timeline->block->words[index] != steering->state.value[SETTING_CLAMP])
        return otherwise;
    /* Past its usual end, this is blanking a clock late, or a pixel with the same word. */
    return steering->unblank_row && row >= steering->unblank_row ? READ_UNKNOWN : READ_UNCODED;
}

static inline struct span *new_span(struct latched *block)
{
    if (block->span_count == block->span_capacity)
        block->spans = mem_reserve(block->spans, &block->span_capacity, block->span_count + 1,
                                   sizeof *block->spans);
    return &block->spans[block->span_count++];
}

/* Cuts the rows before `end` into spans, and decodes them run by run. */
static void take_spans(struct timeline *timeline, size_t end)
{
    struct steering *steering = &timeline->steering;
    struct schedule *schedule = &steering->schedule;
    const uint64_t first_row = timeline->rows;
    for (size_t index = timeline->taken; index < end;) {
        const uint64_t row = first_row + index, change_row = schedule_advance(schedule, row);
        uint64_t end_row = MIN(first_row + end, change_row);
        struct span *span = new_span(timeline->block);
        *span = timeline->usual_spans[schedule->conditions];
        enum reading reading = !timeline->differential || schedule_in(schedule, IN_PAIR)
                                   ? READ_ABSOLUTE
                               : timeline->lanes_known == 2 ? READ_DIFFERENCE
                                                            : READ_UNKNOWN;
        if (timeline->plain_blank)
            reading = read_around_blank(timeline, index, reading, &end_row);
        if (steering->unusual)
            allow_for_modes(timeline, row, &end_row, span, &reading);
        if (reading == READ_UNKNOWN)
            span->known = false;

        const uint32_t count = (uint32_t)(end_row - row);
        span->first = (uint32_t)(index - timeline->batch_start);
        span->count = count;
        span->lane = (row & 1) != schedule_in(schedule, IN_ODD_LINE);
        const bool carries_lanes = reading == READ_ABSOLUTE || reading == READ_DIFFERENCE;
        timeline->lanes_known = carries_lanes ? MIN(timeline->lanes_known + count, 2) : 0;
        if (reading != timeline->run_reading) {
            decode_run(timeline, index);
            timeline->run_reading = reading;
        }
        index += count;
    }
    timeline->taken = end;
    schedule_compact(schedule);
}

static void note_pins(struct timeline *timeline)
{
    timeline->batch_active = steering_active(&timeline->steering);
    timeline->batch_high = timeline->steering.row_high;
    timeline->batch_unknown = timeline->steering.row_unknown;
}

/* Delivers the rows gathered before `end`, and begins the next batch there. */
static void deliver(struct timeline *timeline, size_t end, bool is_last)
{
    struct latched *block = timeline->block;
    const uint32_t start = (uint32_t)timeline->batch_start;
    take_spans(timeline, end);
    decode_run(timeline, end);
    size_t fault_end = timeline->batch_fault;
    for (; fault_end < block->fault_count && (is_last || block->faults[fault_end].index < end);
         fault_end++)
        block->faults[fault_end].index -= start;
    block->times.base = start;
    const struct rows rows = {
        .first = timeline->rows + start,
        .count = end - start,
        .words = block->words + start,
        .codes = block->codes + start,
        .spans = block->spans + timeline->batch_span,
        .span_count = block->span_count - timeline->batch_span,
        .edges = block->edges,
        .edge_count = timeline->edge_count,
        .faults = block->faults ? block->faults + timeline->batch_fault : NULL,
        .fault_count = fault_end - timeline->batch_fault,
        .active = timeline->batch_active,
        .high = timeline->batch_high,
        .unknown = timeline->batch_unknown,
        .state = &timeline->steering.state,
        .write = timeline->has_write ? &timeline->write : NULL,
        .times = &block->times,
        .start_tick = timeline->has_write ? timeline->write.tick : timeline->row_tick,
        .powers_on = timeline->has_write && timeline->powers_on,
    };
    if (!timeline->stopped && (rows.count || rows.write || rows.fault_count))
        timeline->stopped = !timeline->consume(timeline->context, &rows);
    for (size_t i = timeline->batch_span; start && i < block->span_count; i++)
        block->spans[i].first += start;
    block->times.base = 0;
    timeline->batch_start = end;
    timeline->batch_span = block->span_count;
    timeline->batch_fault = fault_end;
    note_pins(timeline);
    timeline->edge_count = 0;
    timeline->has_write = false;
}

static void take_event(struct timeline *timeline, const struct latch_event *event, size_t index)
{
    struct steering *steering = &timeline->steering;
    struct port_word word;
    timeline->pins_changed = true;
    if (steering_is_upset_by(steering, event) || timeline->plain_blank ||
        schedule_is_crowded(&steering->schedule))
        take_spans(timeline, index);
    if (!steering_event(steering, event, &word))
        return;
    deliver(timeline, index, false);
    const bool is_first = !steering->has_written;
    steering_write(steering, &word, timeline->rows + index);
    adopt_coding(timeline);
    timeline->write = word;
    timeline->has_write = true;
    timeline->powers_on = is_first && word.taken && steering->state.value[SETTING_RESET];
}

static struct row_edge *room_for_edges(struct timeline *timeline, size_t count)
{
    struct latched *block = timeline->block;
    if (timeline->edge_count + count > block->edge_capacity)
        block->edges = mem_reserve(block->edges, &block->edge_capacity,
                                   timeline->edge_count + count, sizeof *block->edges);
    return block->edges + timeline->edge_count;
}

static void take_pins(struct timeline *timeline, size_t index)
{
    struct steering *steering = &timeline->steering;
    timeline->pins_changed = false;
    if (steering->restarts || steering->newly_known || steering_has_news(steering)) {
        if (index > timeline->batch_start)
            deliver(timeline, index, false);
        if (steering->restarts) {
            steering_restart(steering, timeline->rows + index);
            timeline->lanes_known = 0;
        }
        steering_adopt_known(steering);
        note_pins(timeline);
    }
    timeline->edge_count +=
        steering_edges(steering, timeline->rows + index, (uint32_t)(index - timeline->batch_start),
                       room_for_edges(timeline, PIN_COUNT));
}

/* Most events are these. Returns the first that is left, the block's last at the latest. */
static size_t take_lone_edges(struct timeline *timeline, size_t event)
{
    const struct latched *block = timeline->block;
    if (event + 1 >= block->event_count || timeline->plain_blank)
        return event;
    const size_t most = MIN(block->event_count - 1 - event, SCHEDULE_CROWDED);
    const size_t taken =
        steering_lone_edges(&timeline->steering, block->events + event, most, timeline->rows,
                            (uint32_t)timeline->batch_start, room_for_edges(timeline, most));
    timeline->edge_count += taken;
    return event + taken;
}

static void open_block(struct timeline *timeline, struct latched *block)
{
    memcpy(block->words - ROWS_HISTORY, timeline->past_words, sizeof timeline->past_words);
    memcpy(block->codes - ROWS_HISTORY, timeline->past_codes, sizeof timeline->past_codes);
    block->spans = mem_reserve(block->spans, &block->span_capacity, 1, sizeof *block->spans);
    block->span_count = 0;
    timeline->block = block;
    timeline->taken = 0;
    timeline->batch_start = timeline->batch_span = timeline->batch_fault = timeline->run_start = 0;
    note_pins(timeline);
}

static void close_block(struct timeline *timeline)
{
    const struct latched *block = timeline->block;
    deliver(timeline, block->count, true);
    memcpy(timeline->past_words, block->words + block->count - ROWS_HISTORY,
           sizeof timeline->past_words);
    memcpy(timeline->past_codes, block->codes + block->count - ROWS_HISTORY,
           sizeof timeline->past_codes);
    timeline->rows += block->count;
    if (block->count)
        timeline->row_tick = row_times_tick(&block->times, block->count - 1);
}

/* Delivers the rows that would have come before one at `tick`. */
static void fill_gap(struct timeline *timeline, double tick)
{
    const double step = timeline->lost_step_ticks;
    double left = step > 0 ? round((tick - (double)timeline->row_tick) / step) - 1 : 0;
    timeline->in_gap = false;
    while (left > 0 && !timeline->stopped) {
        struct latched *lost = &timeline->lost;
        latched_reset(lost, LOST_BATCH_ROWS);
        lost->count = (size_t)fmin(left, LOST_BATCH_ROWS);
        lost->times = (struct row_times){.first_tick = timeline->row_tick + llround(step),
                                         .step_ticks = step};
        memset(lost->words, 0, lost->count * sizeof *lost->words);
        open_block(timeline, lost);
        *new_span(lost) = (struct span){.count = (uint32_t)lost->count, .region = REGION_MARGIN};
        timeline->taken = lost->count;
        timeline->run_reading = READ_UNKNOWN;
        close_block(timeline);
        left -= (double)lost->count;
    }
}

bool timeline_feed(struct timeline *timeline, struct latched *latched)
{
    mem_prefetch(timeline, offsetof(struct timeline, steering.schedule.changes[SCHEDULE_CROWDED]));
    if (timeline->in_gap && latched->count)
        fill_gap(timeline, (double)row_times_tick(&latched->times, 0));
    open_block(timeline, latched);
    const struct latch_event *events = latched->events;
    const size_t count = latched->count, event_count = latched->event_count;
    for (size_t index = 0, event = 0;;) {
        for (; event < event_count && events[event].index <= index; event++)
            take_event(timeline, &events[event], index);
        if (index == count)
            break;
        if (timeline->pins_changed) {
            take_pins(timeline, index);
            event = take_lone_edges(timeline, event);
        }
        index = event < event_count ? events[event].index : count;
    }
    close_block(timeline);
    return !timeline->stopped;
}

bool timeline_gap(struct timeline *timeline, const struct capture_gap *gap, int64_t tick,
                  double step_ticks)
{
    const bool countable =
        gap->samples && timeline->rows && (!timeline->in_gap || timeline->lost_step_ticks > 0);
    timeline->lost_step_ticks = countable ? step_ticks : 0;
    timeline->in_gap = true;
    const struct rows rows = {.first = timeline->rows,
                              .words = timeline->past_words + ROWS_HISTORY,
                              .codes = timeline->past_codes + ROWS_HISTORY,
                              .state = &timeline->steering.state,
                              .gap = gap,
                              .start_tick = tick};
    if (!timeline->stopped)
        timeline->stopped = !timeline->consume(timeline->context, &rows);
    return !timeline->stopped;
}

void timeline_end(struct timeline *timeline, int64_t tick)
{
    if (timeline->in_gap)
        fill_gap(timeline, (double)tick);
}
