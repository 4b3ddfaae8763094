#include "decode/rows/row_decoder.h"

#include "decode/rows/coding.h"

#include <math.h>
#include <stdlib.h>

enum { LOST_BATCH_ROWS = 16384 };

/* How a run of words becomes codes. */
enum read_method {
    READ_UNKNOWN,
    READ_ABSOLUTE,
    READ_DIFFERENCE,
    READ_BLANK,
    READ_TEST,
    METHOD_COUNT
};

struct row_decoder {
    struct kernels kernels;
    rows_consumer *consume;
    void *context;
    uint64_t rows, unknown_rows;
    uint16_t past_words[ROWS_HISTORY], past_codes[ROWS_HISTORY];

    struct coding codings[METHOD_COUNT];
    bool differential, reversed, blank_skips_coder;
    bool stopped, pins_changed;
    unsigned lanes_known; /* how many of the last two rows a difference can build on */
    struct span usual_spans[1 << CONDITION_COUNT];

    /* The block being fed, its batch that is being gathered, and the run not yet decoded. */
    struct latched *block;
    size_t batch_start, batch_span, batch_fault;
    pin_set batch_active, batch_high, batch_unknown;
    bool has_write, powers_on;
    struct port_word write;
    size_t edge_count;
    size_t taken, run_start; /* rows that are in spans; rows that are decoded */
    enum read_method run_method;

    /* A gap whose rows are still to be counted. */
    bool in_gap;
    double lost_step_ticks;
    int64_t row_tick; /* of the latest row */
    struct latched lost;

    struct control_state control;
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

struct row_decoder *row_decoder_create(void)
{
    struct row_decoder *row_decoder = mem_zeroed(1, sizeof *row_decoder);
    kernels_init(&row_decoder->kernels, cpu_level());
    for (unsigned conditions = 0; conditions < COUNT_OF(row_decoder->usual_spans); conditions++)
        row_decoder->usual_spans[conditions] = usual_span(conditions);
    return row_decoder;
}

void row_decoder_destroy(struct row_decoder *row_decoder)
{
    if (!row_decoder)
        return;
    latched_free(&row_decoder->lost);
    free(row_decoder);
}

static void adopt_coding(struct row_decoder *row_decoder)
{
    const int32_t *value = row_decoder->control.state.value;
    const unsigned bits = row_decoder->control.setup.basis.chip->bits;
    const struct coding coding = coding_of(&row_decoder->control.state, bits);
    row_decoder->codings[READ_ABSOLUTE] = row_decoder->codings[READ_DIFFERENCE] = coding;
    row_decoder->codings[READ_BLANK] = value[SETTING_BLANK_WORD] == BLANK_WORD_GRAY
                                           ? coding
                                           : (struct coding){0, coding.lines, false};
    row_decoder->codings[READ_TEST] = (struct coding){coding.flip, coding.lines, false};
    row_decoder->differential = value[SETTING_CODE] & CODE_DIFF;
    row_decoder->blank_skips_coder =
        value[SETTING_BLANK_WORD] == BLANK_WORD_PLAIN ||
        (value[SETTING_BLANK_WORD] == BLANK_WORD_GRAY && row_decoder->differential);
    row_decoder->reversed = value[SETTING_DIFF_REVERSED];
}

void row_decoder_start(struct row_decoder *row_decoder, const struct control_setup *setup,
                       rows_consumer *consume, void *context)
{
    control_init(&row_decoder->control, setup);
    adopt_coding(row_decoder);
    row_decoder->consume = consume;
    row_decoder->context = context;
    row_decoder->stopped = row_decoder->in_gap = false;
    row_decoder->rows = row_decoder->unknown_rows = 0;
    row_decoder->lanes_known = 0;
    memset(row_decoder->past_words, 0, sizeof row_decoder->past_words);
    memset(row_decoder->past_codes, 0xFF, sizeof row_decoder->past_codes);
}

struct row_decoder_totals row_decoder_totals(const struct row_decoder *row_decoder)
{
    return (struct row_decoder_totals){row_decoder->rows, row_decoder->unknown_rows,
                                       &row_decoder->control.state, row_decoder->control.moved};
}

static void decode_run(struct row_decoder *row_decoder, size_t end)
{
    const size_t count = end - row_decoder->run_start;
    const uint16_t *words = row_decoder->block->words + row_decoder->run_start;
    uint16_t *codes = row_decoder->block->codes + row_decoder->run_start;
    const struct coding coding = row_decoder->codings[row_decoder->run_method];
    row_decoder->run_start = end;
    if (!count)
        return;
    if (row_decoder->run_method == READ_DIFFERENCE && row_decoder->reversed) {
        /* Reversed differences are the usual ones of the codes' complements. */
        codes[-2] ^= coding.lines;
        codes[-1] ^= coding.lines;
        row_decoder->kernels.differential(words, count, coding, codes);
        row_decoder->kernels.plain(codes - 2, count + 2,
                                   (struct coding){coding.lines, coding.lines, false}, codes - 2);
    } else if (row_decoder->run_method == READ_DIFFERENCE) {
        row_decoder->kernels.differential(words, count, coding, codes);
    } else if (row_decoder->run_method == READ_UNKNOWN) {
        memset(codes, 0xFF, count * sizeof *codes);
        row_decoder->unknown_rows += count;
    } else {
        row_decoder->kernels.plain(words, count, coding, codes);
    }
}

static bool before_row(uint64_t row, uint64_t until_row, uint64_t *end_row)
{
    if (row < until_row)
        *end_row = MIN(*end_row, until_row);
    return row < until_row;
}

/* The chip's modes, and the waits after a change of them. */
static void allow_for_modes(struct row_decoder *row_decoder, uint64_t row, uint64_t *end_row,
                            struct span *span, enum read_method *method)
{
    struct control_state *control = &row_decoder->control;
    const int32_t *value = control->state.value;
    const bool is_off = before_row(row, control->driven_row, end_row) ||
                        chip_state_is_asleep(&control->state) ||
                        pin_in(control->row_active | control->unknown, PIN_OUTPUT_OFF);
    const bool floats = is_off || control->unread;
    const bool uncoded = before_row(row, control->coded_row, end_row) ||
                         (row_decoder->differential && pin_in(control->unknown, PIN_OBP));
    const bool unsettled = before_row(row, control->settled_row, end_row);
    const bool unsure = value[SETTING_RESET] || pin_in(control->unknown, PIN_PBLK);
    const bool unblanked =
        control->setup.basis.chip->blank.plain_output_only && value[SETTING_INVERT];
    if (value[SETTING_TEST]) {
        span->region = REGION_TEST;
        *method = READ_TEST;
    }
    if (unsettled || (unsure && !value[SETTING_TEST]) ||
        (unblanked && span->region == REGION_BLANK))
        span->region = REGION_MARGIN;
    span->driven = !floats;
    span->undefined = control->undefined && !is_off;
    if (floats || uncoded)
        *method = READ_UNKNOWN;
    control->unusual = floats || uncoded || unsettled || unsure || unblanked || value[SETTING_TEST];
}

/* Where the blank word bypasses the coder, only the word itself tells whether a row near the end
 * of blanking is blank. */
static enum read_method read_around_blank(const struct row_decoder *row_decoder, size_t index,
                                          enum read_method otherwise, uint64_t *end_row)
{
    const struct control_state *control = &row_decoder->control;
    const uint64_t row = row_decoder->rows + index;
    if (schedule_in(&control->schedule, IN_BLANK))
        return READ_BLANK;
    if (!schedule_in(&control->schedule, IN_MARGIN))
        return otherwise;
    *end_row = row + 1;
    if (coding_undo(row_decoder->codings[READ_BLANK], row_decoder->block->words[index]) !=
        control->state.value[SETTING_CLAMP])
        return otherwise;
    /* Past its usual end, this is blanking a clock late, or a pixel with the same word. */
    return control->unblank_row && row >= control->unblank_row ? READ_UNKNOWN : READ_BLANK;
}

static inline struct span *new_span(struct latched *block)
{
    if (block->span_count == block->span_capacity)
        block->spans = mem_reserve(block->spans, &block->span_capacity, block->span_count + 1,
                                   sizeof *block->spans);
    return &block->spans[block->span_count++];
}

/* Cuts the rows before `end` into spans, and decodes them run by run. */
static void take_spans(struct row_decoder *row_decoder, size_t end)
{
    struct control_state *control = &row_decoder->control;
    struct schedule *schedule = &control->schedule;
    const uint64_t first_row = row_decoder->rows;
    for (size_t index = row_decoder->taken; index < end;) {
        const uint64_t row = first_row + index, change_row = schedule_advance(schedule, row);
        uint64_t end_row = MIN(first_row + end, change_row);
        struct span *span = new_span(row_decoder->block);
        *span = row_decoder->usual_spans[schedule->conditions];
        enum read_method method = !row_decoder->differential || schedule_in(schedule, IN_PAIR)
                                      ? READ_ABSOLUTE
                                  : row_decoder->lanes_known == 2 ? READ_DIFFERENCE
                                                                  : READ_UNKNOWN;
        if (row_decoder->blank_skips_coder)
            method = read_around_blank(row_decoder, index, method, &end_row);
        if (control->unusual)
            allow_for_modes(row_decoder, row, &end_row, span, &method);
        if (method == READ_UNKNOWN)
            span->known = false;

        const uint32_t count = (uint32_t)(end_row - row);
        span->first = (uint32_t)(index - row_decoder->batch_start);
        span->count = count;
        span->lane = (row & 1) != schedule_in(schedule, IN_ODD_LINE);
        const bool carries_lanes = method == READ_ABSOLUTE || method == READ_DIFFERENCE;
        row_decoder->lanes_known = carries_lanes ? MIN(row_decoder->lanes_known + count, 2) : 0;
        if (method != row_decoder->run_method) {
            decode_run(row_decoder, index);
            row_decoder->run_method = method;
        }
        index += count;
    }
    row_decoder->taken = end;
    schedule_compact(schedule);
}

static void note_pins(struct row_decoder *row_decoder)
{
    row_decoder->batch_active = control_active(&row_decoder->control);
    row_decoder->batch_high = row_decoder->control.row_high;
    row_decoder->batch_unknown = row_decoder->control.row_unknown;
}

/* Delivers the rows gathered before `end`, and begins the next batch there. */
static void deliver(struct row_decoder *row_decoder, size_t end, bool is_last)
{
    struct latched *block = row_decoder->block;
    const uint32_t start = (uint32_t)row_decoder->batch_start;
    take_spans(row_decoder, end);
    decode_run(row_decoder, end);
    size_t fault_end = row_decoder->batch_fault;
    for (; fault_end < block->fault_count && (is_last || block->faults[fault_end].index < end);
         fault_end++)
        block->faults[fault_end].index -= start;
    block->times.base = start;
    const struct rows rows = {
        .first = row_decoder->rows + start,
        .count = end - start,
        .words = block->words + start,
        .codes = block->codes + start,
        .spans = block->spans + row_decoder->batch_span,
        .span_count = block->span_count - row_decoder->batch_span,
        .edges = block->edges,
        .edge_count = row_decoder->edge_count,
        .faults = block->faults ? block->faults + row_decoder->batch_fault : NULL,
        .fault_count = fault_end - row_decoder->batch_fault,
        .active = row_decoder->batch_active,
        .high = row_decoder->batch_high,
        .unknown = row_decoder->batch_unknown,
        .state = &row_decoder->control.state,
        .write = row_decoder->has_write ? &row_decoder->write : NULL,
        .times = &block->times,
        .start_tick = row_decoder->has_write ? row_decoder->write.tick : row_decoder->row_tick,
        .powers_on = row_decoder->has_write && row_decoder->powers_on,
    };
    if (!row_decoder->stopped && (rows.count || rows.write || rows.fault_count))
        row_decoder->stopped = !row_decoder->consume(row_decoder->context, &rows);
    for (size_t i = row_decoder->batch_span; start && i < block->span_count; i++)
        block->spans[i].first += start;
    block->times.base = 0;
    row_decoder->batch_start = end;
    row_decoder->batch_span = block->span_count;
    row_decoder->batch_fault = fault_end;
    note_pins(row_decoder);
    row_decoder->edge_count = 0;
    row_decoder->has_write = false;
}

static void take_event(struct row_decoder *row_decoder, const struct latch_event *event,
                       size_t index)
{
    struct control_state *control = &row_decoder->control;
    struct port_word word;
    row_decoder->pins_changed = true;
    if (control_needs_earlier_rows(control, event) || row_decoder->blank_skips_coder ||
        schedule_is_crowded(&control->schedule))
        take_spans(row_decoder, index);
    if (!control_event(control, event, &word))
        return;
    deliver(row_decoder, index, false);
    const bool is_first = !control->has_written;
    control_write(control, &word, row_decoder->rows + index);
    adopt_coding(row_decoder);
    row_decoder->write = word;
    row_decoder->has_write = true;
    row_decoder->powers_on = is_first && word.taken && control->state.value[SETTING_RESET];
}

static struct row_edge *room_for_edges(struct row_decoder *row_decoder, size_t count)
{
    struct latched *block = row_decoder->block;
    if (row_decoder->edge_count + count > block->edge_capacity)
        block->edges = mem_reserve(block->edges, &block->edge_capacity,
                                   row_decoder->edge_count + count, sizeof *block->edges);
    return block->edges + row_decoder->edge_count;
}

static void take_pins(struct row_decoder *row_decoder, size_t index)
{
    struct control_state *control = &row_decoder->control;
    row_decoder->pins_changed = false;
    if (control->restarts || control->newly_known || control_has_first_edge(control)) {
        if (index > row_decoder->batch_start)
            deliver(row_decoder, index, false);
        if (control->restarts) {
            control_restart(control, row_decoder->rows + index);
            row_decoder->lanes_known = 0;
        }
        control_adopt_known(control);
        note_pins(row_decoder);
    }
    row_decoder->edge_count += control_edges(control, row_decoder->rows + index,
                                             (uint32_t)(index - row_decoder->batch_start),
                                             room_for_edges(row_decoder, PIN_COUNT));
}

/* Most events are these. Returns the first that is left, the block's last at the latest. */
static size_t take_lone_edges(struct row_decoder *row_decoder, size_t event)
{
    const struct latched *block = row_decoder->block;
    if (event + 1 >= block->event_count || row_decoder->blank_skips_coder)
        return event;
    const size_t most = MIN(block->event_count - 1 - event, SCHEDULE_CROWDED);
    const size_t taken =
        control_lone_edges(&row_decoder->control, block->events + event, most, row_decoder->rows,
                           (uint32_t)row_decoder->batch_start, room_for_edges(row_decoder, most));
    row_decoder->edge_count += taken;
    return event + taken;
}

static void open_block(struct row_decoder *row_decoder, struct latched *block)
{
    memcpy(block->words - ROWS_HISTORY, row_decoder->past_words, sizeof row_decoder->past_words);
    memcpy(block->codes - ROWS_HISTORY, row_decoder->past_codes, sizeof row_decoder->past_codes);
    block->spans = mem_reserve(block->spans, &block->span_capacity, 1, sizeof *block->spans);
    block->span_count = 0;
    row_decoder->block = block;
    row_decoder->taken = 0;
    row_decoder->batch_start = row_decoder->batch_span = row_decoder->batch_fault =
        row_decoder->run_start = 0;
    note_pins(row_decoder);
}

static void close_block(struct row_decoder *row_decoder)
{
    const struct latched *block = row_decoder->block;
    deliver(row_decoder, block->count, true);
    memcpy(row_decoder->past_words, block->words + block->count - ROWS_HISTORY,
           sizeof row_decoder->past_words);
    memcpy(row_decoder->past_codes, block->codes + block->count - ROWS_HISTORY,
           sizeof row_decoder->past_codes);
    row_decoder->rows += block->count;
    if (block->count)
        row_decoder->row_tick = row_times_tick(&block->times, block->count - 1);
}

/* Delivers the rows that would have come before one at `tick`. */
static void fill_gap(struct row_decoder *row_decoder, double tick)
{
    const double step = row_decoder->lost_step_ticks;
    double left = step > 0 ? round((tick - (double)row_decoder->row_tick) / step) - 1 : 0;
    row_decoder->in_gap = false;
    while (left > 0 && !row_decoder->stopped) {
        struct latched *lost = &row_decoder->lost;
        latched_reset(lost, LOST_BATCH_ROWS);
        lost->count = (size_t)fmin(left, LOST_BATCH_ROWS);
        lost->times = (struct row_times){.first_tick = row_decoder->row_tick + llround(step),
                                         .step_ticks = step};
        memset(lost->words, 0, lost->count * sizeof *lost->words);
        open_block(row_decoder, lost);
        *new_span(lost) = (struct span){.count = (uint32_t)lost->count, .region = REGION_MARGIN};
        row_decoder->taken = lost->count;
        row_decoder->run_method = READ_UNKNOWN;
        close_block(row_decoder);
        left -= (double)lost->count;
    }
}

bool row_decoder_feed(struct row_decoder *row_decoder, struct latched *latched)
{
    mem_prefetch(row_decoder,
                 offsetof(struct row_decoder, control.schedule.changes[SCHEDULE_CROWDED]));
    if (row_decoder->in_gap && latched->count)
        fill_gap(row_decoder, (double)row_times_tick(&latched->times, 0));
    open_block(row_decoder, latched);
    const struct latch_event *events = latched->events;
    const size_t count = latched->count, event_count = latched->event_count;
    for (size_t index = 0, event = 0;;) {
        for (; event < event_count && events[event].index <= index; event++)
            take_event(row_decoder, &events[event], index);
        if (index == count)
            break;
        if (row_decoder->pins_changed) {
            take_pins(row_decoder, index);
            event = take_lone_edges(row_decoder, event);
        }
        index = event < event_count ? events[event].index : count;
    }
    close_block(row_decoder);
    return !row_decoder->stopped;
}

bool row_decoder_gap(struct row_decoder *row_decoder, const struct capture_gap *gap, int64_t tick,
                     double step_ticks)
{
    const bool countable = gap->samples && row_decoder->rows &&
                           (!row_decoder->in_gap || row_decoder->lost_step_ticks > 0);
    row_decoder->lost_step_ticks = countable ? step_ticks : 0;
    row_decoder->in_gap = true;
    const struct rows rows = {.first = row_decoder->rows,
                              .words = row_decoder->past_words + ROWS_HISTORY,
                              .codes = row_decoder->past_codes + ROWS_HISTORY,
                              .state = &row_decoder->control.state,
                              .gap = gap,
                              .start_tick = tick};
    if (!row_decoder->stopped)
        row_decoder->stopped = !row_decoder->consume(row_decoder->context, &rows);
    return !row_decoder->stopped;
}

void row_decoder_end(struct row_decoder *row_decoder, int64_t tick)
{
    if (row_decoder->in_gap)
        fill_gap(row_decoder, (double)tick);
}
