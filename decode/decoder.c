#include "decode/decoder.h"

#include "base/os/cpu.h"
#include "decode/autodetect/autodetect.h"
#include "decode/automap/automap.h"
#include "decode/latch/sample_latch.h"
#include "decode/pipeline.h"
#include "decode/rows/row_decoder.h"

#include <math.h>
#include <stdlib.h>

/* A block, its rows and their codes then fit a second-level cache. */
enum { BLOCK_BYTES = 256 << 10 };

struct state_change {
    int64_t tick;
    struct chip_state state;
};

struct decoder {
    struct decoder_options options; /* with the defaults filled in */
    struct capture *capture;        /* owned by `rewindable` */
    struct rewind_buffer *rewindable;
    struct stream_params params;
    struct latch_config config;
    struct control_setup setup;

    const struct row_sink *sink;
    struct row_decoder *row_decoder;
    struct timing_sampler *sampler; /* NULL without a clock */
    /* The state since the start of the current timing window, and each change of it. */
    struct state_change *log;
    size_t log_count, log_capacity;
    int64_t first_tick;
    struct code_watch code_watch;
    struct decoder_totals totals;
};

/* --signed turns two's complement into offset binary by flipping the sample's top line. */
static bool check_sign(const struct stream_params *params, struct error *err)
{
    const unsigned top = params->map.data[params->map.bits - 1].position;
    if (!params->options->capture.packets.is_signed || top + 1 == params->info->signal_count)
        return true;
    return FAIL(err,
                "--signed takes channel %zu for the sign, but the bus ends at channel %u: give "
                "--sample-bits %u, or --bits %zu",
                params->info->signal_count - 1, top, top + 1, params->info->signal_count);
}

static bool open_source(struct decoder *decoder, const char *source, struct error *err)
{
    const struct decoder_options *options = &decoder->options;
    struct stream_params *params = &decoder->params;
    params->options = options;
    if (!chip_resolve(&options->chip, &params->chip, &params->state, err))
        return false;
    struct capture *capture = capture_open(source, &options->capture, err);
    if (!capture)
        return false;
    decoder->capture = capture;
    params->info = capture_info(capture);
    decoder->rewindable = rewind_buffer_create(capture, source, &options->capture, &params->map);
    if (!automap_resolve(params, &params->findings, capture, decoder->rewindable,
                         options->block_bytes, err) ||
        !automap_require_bus(params, &params->findings, err) || !check_sign(params, err))
        return false;
    if (!params->chip.bits)
        chip_set_bits(&params->chip, params->map.bits);
    return chip_codes_fit(&params->chip, &params->state, err);
}

struct decoder *decoder_open(const char *source, const struct decoder_options *options,
                             struct error *err)
{
    struct decoder *decoder = mem_zeroed(1, sizeof *decoder);
    struct decoder_options *own = &decoder->options;
    *own = *options;
    own->threads = MIN(own->threads ? own->threads : MIN(cpu_count(), 3), DECODER_THREADS_MAX);
    own->capture.threads = own->threads;
    own->block_bytes =
        own->block_bytes ? MAX(own->block_bytes, sizeof(struct capture_change)) : BLOCK_BYTES;
    if (!open_source(decoder, source, err) ||
        !autodetect_stream(decoder->rewindable, own->block_bytes, &decoder->params,
                           &decoder->config, &decoder->setup, err) ||
        !capture_accept(decoder->capture, err)) {
        decoder_close(decoder);
        return NULL;
    }
    decoder->totals.state = decoder->params.state;
    decoder->totals.last_edge_tick = TICK_NONE;
    return decoder;
}

void decoder_close(struct decoder *decoder)
{
    if (!decoder)
        return;
    timing_sampler_destroy(decoder->sampler);
    row_decoder_destroy(decoder->row_decoder);
    rewind_buffer_destroy(decoder->rewindable);
    code_watch_free(&decoder->code_watch);
    free(decoder->log);
    free(decoder);
}

const struct stream_params *decoder_params(const struct decoder *decoder)
{
    return &decoder->params;
}

void decoder_watch_blocks(struct decoder *decoder,
                          void (*see)(void *context, const struct capture_block *block),
                          void *context)
{
    rewind_buffer_watch(decoder->rewindable, see, context);
}

static void log_state(struct decoder *decoder, int64_t tick, const struct chip_state *state)
{
    decoder->log = mem_reserve(decoder->log, &decoder->log_capacity, decoder->log_count + 1,
                               sizeof *decoder->log);
    decoder->log[decoder->log_count++] = (struct state_change){tick, *state};
}

static const struct chip_state *state_at(const struct decoder *decoder, int64_t tick, size_t *index)
{
    *index = 0;
    while (*index + 1 < decoder->log_count && decoder->log[*index + 1].tick <= tick)
        ++*index;
    return &decoder->log[*index].state;
}

/* A pin that was still during autodetection counts from its first edge, which begins a batch. */
static void connect_moved_pins(struct pinmap *map, pin_set moved)
{
    for (unsigned pins = moved & ~map->connected; pins; pins &= pins - 1) {
        map->pins[__builtin_ctz(pins)].connected = true;
        map->connected |= pins & -pins;
    }
}

static bool hand_on_rows(void *context, const struct rows *rows)
{
    struct decoder *decoder = context;
    connect_moved_pins(&decoder->params.map, row_decoder_totals(decoder->row_decoder).moved);
    if (rows->write && rows->write->taken && decoder->sampler)
        log_state(decoder, rows->write->tick, rows->state);
    if (rows->first == 0 && rows->count)
        decoder->first_tick = rows_tick(rows, 0);
    code_watch_feed(&decoder->code_watch, &decoder->params, rows);
    return !decoder->sink->rows || decoder->sink->rows(decoder->sink->context, rows);
}

static bool changes_timing(const struct chip_state *a, const struct chip_state *b)
{
    static const enum setting settings[] = {SETTING_INPUT, SETTING_CDS_INVERTED, SETTING_STANDBY,
                                            SETTING_SLEEP, SETTING_LOW_POWER};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (a->value[settings[i]] != b->value[settings[i]])
            return true;
    return false;
}

static uint64_t row_near(const struct decoder *decoder, int64_t tick)
{
    const double period = decoder->config.period_ticks;
    return period > 0 && tick > decoder->first_tick
               ? (uint64_t)ceil((double)(tick - decoder->first_tick) / period)
               : 0;
}

/* Passes on the windows in which the chip is awake and its timing does not change. */
static bool hand_on_window(void *context, struct timing_window *window)
{
    const struct decoder *decoder = context;
    const struct latch_config *config = &decoder->config;
    const int64_t first_tick = window->changes[0].tick;
    /* The rows lag the timing sampler by up to this much, so a later write may not have been seen.
     */
    const int64_t lag_ticks = OVERLAP_LAG_SAMPLES + llabs(config->phase_ticks) +
                              config->shift_max_ticks + config->sample_period_ticks;
    size_t first, last;
    const struct chip_state *state = state_at(decoder, first_tick, &first);
    state_at(decoder, window->changes[window->count - 1].tick - lag_ticks, &last);
    for (size_t i = first + 1; i <= last; i++)
        if (changes_timing(state, &decoder->log[i].state))
            return false;
    if (chip_state_is_asleep(state))
        return false;
    window->row = row_near(decoder, first_tick);
    if (decoder->sink->window)
        decoder->sink->window(decoder->sink->context, window, state);
    return true;
}

static bool decode_rows(void *context, struct latched *latched)
{
    struct decoder *decoder = context;
    return row_decoder_feed(decoder->row_decoder, latched);
}

static void sample_timing(struct decoder *decoder, const struct capture_block *block,
                          struct phase_steps *steps)
{
    for (size_t i = 0; i < steps->count; i++) {
        if (steps->items[i].is_late && !decoder->totals.phase_jumps++) {
            decoder->totals.first_jump_tick = steps->items[i].tick;
            decoder->totals.first_jump_row = row_near(decoder, steps->items[i].tick);
        }
    }
    timing_sampler_feed(decoder->sampler, block, steps);
    size_t needed;
    state_at(decoder, timing_sampler_pending_tick(decoder->sampler), &needed);
    decoder->log_count -= needed;
    memmove(decoder->log, decoder->log + needed, decoder->log_count * sizeof *decoder->log);
}

static void update_totals(struct decoder *decoder)
{
    const struct row_decoder_totals now = row_decoder_totals(decoder->row_decoder);
    decoder->totals.rows = now.rows;
    decoder->totals.unknown_rows = now.unknown_rows;
    decoder->totals.state = *now.state;
}

static bool finish_block(void *context, const struct capture_block *block,
                         const struct capture_stats *stats, struct phase_steps *steps,
                         int64_t edge_tick)
{
    struct decoder *decoder = context;
    const struct latch_config *config = &decoder->config;
    bool goes_on = true;
    if (decoder->sampler)
        sample_timing(decoder, block, steps);
    if (block->kind == BLOCK_GAP) {
        goes_on = row_decoder_gap(decoder->row_decoder, &block->gap, block->tick,
                                  config->map.pins[PIN_VALID].connected ? 0 : config->period_ticks);
        edge_tick = TICK_NONE;
    } else if (block->kind == BLOCK_END) {
        row_decoder_end(decoder->row_decoder, block->tick);
        decoder->totals.ended = true;
        decoder->totals.end_tick = block->tick;
    }
    update_totals(decoder);
    if (block->kind != BLOCK_END || decoder->totals.last_edge_tick != TICK_NONE)
        decoder->totals.last_edge_tick = edge_tick;
    decoder->totals.capture = *stats;
    if (decoder->sink->on_progress)
        decoder->sink->on_progress(decoder->sink->context);
    return goes_on;
}

static void hand_on_spans(void *context, unsigned thread, const struct latched *latched)
{
    const struct row_sink *sink = ((const struct decoder *)context)->sink;
    if (sink->unordered_spans && latched->span_count)
        sink->unordered_spans(sink->context, thread, latched->codes, latched->spans,
                              latched->span_count);
}

bool decoder_run(struct decoder *decoder, const struct row_sink *sink, struct error *err)
{
    const struct stream_params *params = &decoder->params;
    decoder->sink = sink;
    decoder->first_tick = INT64_MAX;
    decoder->row_decoder = row_decoder_create();
    row_decoder_start(decoder->row_decoder, &decoder->setup, hand_on_rows, decoder);
    if (!params->map.per_clock) {
        struct timing_sampler_setup setup = decoder->config.sampling;
        setup.hook = hand_on_window;
        setup.context = decoder;
        decoder->sampler = timing_sampler_create(&decoder->config.map, params->info, &setup);
        log_state(decoder, INT64_MIN, &params->state);
    }
    const struct pipeline_stages stages = {decoder, decode_rows, finish_block, hand_on_spans};
    const bool one_will_do = rewind_buffer_holds_all(decoder->rewindable) || params->info->threaded;
    const bool latched =
        pipeline_run(decoder->rewindable, &decoder->config, decoder->options.block_bytes,
                     one_will_do ? 1 : decoder->options.threads, &stages, err);
    update_totals(decoder);
    code_watch_finish(&decoder->code_watch, params);
    if (!decoder->totals.ended || !rewind_buffer_error(decoder->rewindable))
        return latched;
    *err = *rewind_buffer_error(decoder->rewindable);
    return false;
}

void decoder_totals(const struct decoder *decoder, struct decoder_totals *totals)
{
    const struct code_watch *watch = &decoder->code_watch;
    *totals = decoder->totals;
    totals->code_change = watch->change;
    totals->code_coverage =
        watch->sees_levels ? 1 : (double)watch->window_rows / (double)MAX(totals->rows, 1);
    if (decoder->sampler && decoder->params.period_ticks > 0) {
        totals->eye = timing_totals(decoder->sampler)->eye;
        eye_find(&totals->eye, decoder->params.chip.any_bus);
        /* It belongs to the same edge as the eye in which the data is read. */
        const double lag_ticks = decoder->params.eye.centre_ticks - totals->eye.centre_ticks;
        if (totals->eye.open_ticks > 0 && lag_ticks > totals->eye.period_ticks / 2)
            totals->eye.centre_ticks += totals->eye.period_ticks;
    }
}
