/* The decoder says where each row is, and a second reading of the capture follows it with the pins.
 *
 * The cut runs from the clock edge before the first row to the one after the last, so it decodes
 * to the same words. A dump with one sample per clock is given a clock for the same reason. */
#include "cli/export/extract_cut.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "cli/export/extract_pins.h"

#include <inttypes.h>
#include <math.h>

enum {
    VECTOR_CODE,
    VECTOR_ROW,
    TICKS_PER_MADE_CLOCK = 4,
    SAMPLES_PER_CLOCK_MAX = 1000, /* where samples are made from a simulation's changes */
};

#define SAMPLES_MAX ((int64_t)1 << 32)
#define UNTIMED_CLOCK_HZ 25e6 /* for a format that must have times when the capture has none */

struct cut {
    const struct cut_request *request;
    const struct stream_params *params;
    struct sink *sink;
    struct cut_outcome *outcome;
    struct pin_cursor *cursor;
    unsigned position[PIN_COUNT];
    pin_set pins; /* those that are copied */

    int64_t before_tick; /* of the row before the first */
    int64_t start_tick;
    double step_ticks; /* of the capture in one of the output; with a made clock, in a period */
    char comment[256];
    struct writer *writer;
    struct writer_state state; /* held back until something later comes */
    uint64_t clock_bit;        /* of a made clock */
    bool complete, too_long;
};

static void choose_step(struct cut *cut)
{
    const struct stream_params *params = cut->params;
    cut->step_ticks = 1;
    if (!params->map.per_clock && !cut->request->format->samples)
        return;
    cut->step_ticks = fmax(params->time.sample_period_ticks, 1);
    if (params->map.per_clock)
        return;
    while (params->period_ticks / cut->step_ticks > SAMPLES_PER_CLOCK_MAX &&
           !params->info->sample_bytes)
        cut->step_ticks *= 10;
}

static int64_t output_tick(struct cut *cut, int64_t tick)
{
    const int64_t since = tick - cut->start_tick;
    const double steps = (double)since / cut->step_ticks;
    if (cut->clock_bit)
        return llround(steps) * TICKS_PER_MADE_CLOCK;
    /* Times in text are rounded, so a change may be a little off its analyser's grid. */
    if (fabs(steps - round(steps)) * cut->step_ticks >
        fmax(cut->params->time.sample_period_ticks, 1) / 4)
        cut->outcome->rounded_to_s = cut->step_ticks * cut->params->time.tick_s;
    return cut->step_ticks == 1 ? since : llround(steps);
}

static void lay_out_lines(struct cut *cut, struct writer_layout *layout)
{
    const struct stream_params *params = cut->params;
    unsigned used = params->chip.bits;
    for (unsigned line = 0; line < used; line++)
        layout->lines[line] = writer_data_names[line];
    cut->pins = params->map.connected;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        if ((pin != PIN_CLOCK && !pin_in(cut->pins, pin)) || !params->chip.pin_names[pin]) {
            cut->pins &= (pin_set)~PIN_BIT(pin);
            continue;
        }
        cut->position[pin] = used;
        layout->lines[used++] = params->chip.pin_names[pin];
    }
    cut->clock_bit = params->map.per_clock ? (uint64_t)1 << cut->position[PIN_CLOCK] : 0;
    layout->sample_bytes = used <= 8 ? 1 : used <= 16 ? 2 : 4;
}

static void lay_out_time(struct cut *cut, struct writer_layout *layout)
{
    const struct stream_params *params = cut->params;
    const double per_step = cut->clock_bit ? TICKS_PER_MADE_CLOCK : 1;
    double step_s = params->time.tick_s * cut->step_ticks;
    if (step_s == 0 && params->clock_hz)
        step_s = 1 / (params->clock_hz * (cut->clock_bit ? 1 : fmax(params->period_ticks, 1)));
    const bool timed = step_s > 0;
    if (!timed)
        step_s = cut->clock_bit
                     ? 1 / UNTIMED_CLOCK_HZ
                     : 1e-9 * ceil(1e9 / UNTIMED_CLOCK_HZ / fmax(params->period_ticks, 1));
    layout->tick_s = step_s / per_step;
    const bool sampled =
        cut->clock_bit || cut->request->format->samples || params->info->sample_bytes;
    layout->rate_hz = !timed ? 0 : sampled ? 1 / layout->tick_s : params->info->rate_hz;

    const double start_s =
        params->time.origin_s + (double)cut->start_tick / cut->step_ticks * step_s;
    layout->origin_s = fmax(start_s, 0);
    layout->comment = cut->comment;
    text_append(cut->comment, sizeof cut->comment, "Cut by adcscope extract from row %" PRIu64 ".",
                cut->request->first_row);
    if (start_s < 0)
        text_append(cut->comment, sizeof cut->comment, " Time 0 is %.12f s in the capture.",
                    start_s);
    if (cut->clock_bit)
        text_append(cut->comment, sizeof cut->comment,
                    " The capture has no clock: ADCLK is added.");
    if (!timed)
        text_append(cut->comment, sizeof cut->comment, " It has no times: these are arbitrary.");
}

/* Writes the state that was held back, unless `tick` is still its own. */
static void move_to(struct cut *cut, int64_t tick)
{
    cut->too_long = cut->too_long || (cut->request->format->samples && tick > SAMPLES_MAX);
    if (tick <= cut->state.tick || cut->too_long)
        return;
    cut->outcome->unknown_as_low |= cut->state.unknown && cut->request->format->samples;
    writer_change(cut->writer, &cut->state);
    cut->state.tick = tick;
}

static uint64_t line_bits(const struct cut *cut, uint16_t word, pin_set pins)
{
    uint64_t bits = word & ((1u << cut->params->chip.bits) - 1);
    for (pins &= cut->pins; pins; pins &= (pin_set)(pins - 1))
        bits |= (uint64_t)1 << cut->position[__builtin_ctz(pins)];
    return bits;
}

static void take_levels(struct cut *cut, const struct pin_change *change)
{
    move_to(cut, output_tick(cut, change->tick));
    cut->state.levels = line_bits(cut, change->word, change->high);
    cut->state.unknown = line_bits(cut, change->word_unknown, change->unknown);
}

static void copy_pins(struct cut *cut, int64_t end_tick)
{
    for (struct pin_change change; pin_cursor_next(cut->cursor, end_tick, &change);)
        take_levels(cut, &change);
}

/* Without a clock, a change belongs to the nearest row, which may be the one before it. */
static int64_t settled_tick(const struct cut *cut, int64_t row_tick)
{
    return row_tick + (cut->params->map.per_clock
                           ? (int64_t)((cut->params->time.sample_period_ticks - 1) / 2)
                           : 0);
}

static void begin(struct cut *cut, int64_t first_tick)
{
    const struct cut_request *request = cut->request;
    const int64_t from = cut->params->map.per_clock ? settled_tick(cut, first_tick)
                         : request->first_row       ? cut->before_tick
                                                    : INT64_MIN;
    struct pin_change levels = pin_cursor_seek(cut->cursor, from);
    const uint64_t last_row = request->first_row + request->rows - 1;
    struct writer_layout layout = {
        .vectors = {[VECTOR_CODE] = {"code", cut->params->chip.bits},
                    [VECTOR_ROW] = {"row", 64 - (unsigned)__builtin_clzll(last_row | 2)}},
        .vector_count = 2,
        .split_vectors = request->split_vectors};
    choose_step(cut);
    /* A clock edge is on the analyser's grid, which the time of a starting state need not be. */
    const double lead = round((double)(first_tick - levels.tick) / cut->step_ticks);
    cut->start_tick = first_tick - llround(lead * cut->step_ticks);
    lay_out_lines(cut, &layout);
    lay_out_time(cut, &layout);
    cut->writer = writer_create(request->format, cut->sink, &layout);
    levels.tick = cut->start_tick;
    take_levels(cut, &levels);
}

static void copy_row(struct cut *cut, int64_t tick, uint16_t code, bool known)
{
    copy_pins(cut, settled_tick(cut, tick) + 1);
    const int64_t at = output_tick(cut, tick);
    move_to(cut, at);
    cut->state.values[VECTOR_CODE] = code;
    cut->state.known[VECTOR_CODE] = known;
    cut->state.values[VECTOR_ROW] = cut->request->first_row + cut->outcome->rows++;
    cut->state.known[VECTOR_ROW] = true;
    if (cut->clock_bit) {
        move_to(cut, at + TICKS_PER_MADE_CLOCK / 2);
        cut->state.levels |= cut->clock_bit;
        move_to(cut, at + TICKS_PER_MADE_CLOCK);
        cut->state.levels &= ~cut->clock_bit;
    }
}

static void finish(struct cut *cut, int64_t end_tick)
{
    copy_pins(cut, end_tick);
    const int64_t end = MAX(output_tick(cut, end_tick), cut->state.tick + 1);
    move_to(cut, end);
    if (!cut->too_long)
        writer_finish(cut->writer, end);
    cut->complete = true;
}

static bool on_rows(void *context, const struct rows *rows)
{
    struct cut *cut = context;
    const uint64_t first = cut->request->first_row, end = first + cut->request->rows;
    cut->outcome->rows_seen = MIN(rows->first + rows->count, end);
    if (first > rows->first && first <= rows->first + rows->count)
        cut->before_tick = rows_tick(rows, first - 1 - rows->first);
    for (size_t k = 0; k < rows->span_count; k++) {
        const struct span *span = &rows->spans[k];
        const size_t skipped = first > rows->first ? first - rows->first : 0;
        for (size_t i = MAX(span->first, skipped); i < span->first + span->count; i++) {
            const int64_t tick = rows_tick(rows, i);
            if (rows->first + i == end) {
                finish(cut, tick);
                return false;
            }
            if (!cut->writer)
                begin(cut, tick);
            copy_row(cut, tick, rows->codes[i], span->known);
        }
    }
    return !cut->too_long && !sink_error(cut->sink);
}

static bool run_cut(struct cut *cut, struct decoder *decoder, struct error *err)
{
    const struct row_sink sink = {.context = cut, .rows = on_rows};
    /* Damage past the cut is of no concern. */
    if (!decoder_run(decoder, &sink, err) && !cut->complete)
        return false;
    struct decoder_totals totals;
    decoder_totals(decoder, &totals);
    if (cut->writer && !cut->complete && totals.ended)
        finish(cut, totals.end_tick);
    return !cut->too_long ||
           FAIL(err, "these rows take over %s samples; write a .vcd, or fewer --rows",
                units_count(SAMPLES_MAX).text);
}

bool extract_cut(const char *source, const struct decoder_options *options,
                 const struct cut_request *request, struct sink *sink, struct cut_outcome *outcome,
                 struct error *err)
{
    *outcome = (struct cut_outcome){0};
    struct decoder *decoder = decoder_open(source, options, err);
    if (!decoder)
        return false;
    struct cut cut = {
        .request = request, .params = decoder_params(decoder), .sink = sink, .outcome = outcome};
    cut.cursor = pin_cursor_open(source, cut.params, err);
    const bool ok = cut.cursor && run_cut(&cut, decoder, err);
    writer_destroy(cut.writer);
    pin_cursor_close(cut.cursor);
    decoder_close(decoder);
    return ok;
}
