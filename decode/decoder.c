#include "decode/decoder.h"

#include "base/os/cpu.h"
#include "decode/autodetect/autodetect.h"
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
    struct spool *spool;
    struct bus bus;
    struct latch_plan plan;
    struct steering_setup setup;

    const struct row_sink *sink;
    struct timeline *timeline;
    struct survey *survey; /* NULL without a clock */
    /* The state since the start of the window being surveyed, and each change of it. */
    struct state_change *log;
    size_t log_count, log_capacity;
    int64_t first_tick;
    struct decoder_totals totals;
};

/* --signed turns two's complement into offset binary by flipping the sample's top line. */
static bool check_sign(const struct bus *bus, struct error *err)
{
    const unsigned top = bus->map.data[bus->map.bits - 1].position;
    if (!bus->options->capture.packets.is_signed || top + 1 == bus->info->signal_count)
        return true;
    return FAIL(err,
                "--signed takes channel %zu for the sign, but the bus ends at channel %u: give "
                "--sample-bits %u, or --bits %zu",
                bus->info->signal_count - 1, top, top + 1, bus->info->signal_count);
}

static bool open_bus(struct decoder *decoder, const char *source, struct error *err)
{
    const struct decoder_options *options = &decoder->options;
    struct bus *bus = &decoder->bus;
    bus->options = options;
    if (!chip_resolve(&options->chip, &bus->chip, &bus->state, err))
        return false;
    struct capture *capture = capture_open(source, &options->capture, err);
    if (!capture)
        return false;
    bus->info = capture_info(capture);
    decoder->spool = spool_create(capture, source, &options->capture, &decoder->plan.map);
    if (!pinmap_resolve(&bus->map, bus->info, &bus->chip, &options->map, err) ||
        !pinmap_require_bus(&bus->map, bus->info, &bus->chip, err) || !check_sign(bus, err))
        return false;
    if (!bus->chip.bits)
        chip_set_bits(&bus->chip, bus->map.bits);
    return chip_codes_fit(&bus->chip, &bus->state, err) && pinmap_select(&bus->map, capture, err);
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
    if (!open_bus(decoder, source, err) ||
        !head_study(decoder->spool, own->block_bytes, &decoder->bus, &decoder->plan,
                    &decoder->setup, err)) {
        decoder_close(decoder);
        return NULL;
    }
    decoder->totals.state = decoder->bus.state;
    decoder->totals.last_edge_tick = TICK_NONE;
    return decoder;
}

void decoder_close(struct decoder *decoder)
{
    if (!decoder)
        return;
    survey_destroy(decoder->survey);
    timeline_destroy(decoder->timeline);
    spool_destroy(decoder->spool);
    free(decoder->log);
    free(decoder);
}

const struct bus *decoder_bus(const struct decoder *decoder)
{
    return &decoder->bus;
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

/* A pin that was still in the head counts from its first edge, which begins a batch. */
static void connect_moved_pins(struct pinmap *map, pin_set moved)
{
    for (unsigned pins = moved & (pin_set)~map->connected; pins; pins &= pins - 1) {
        map->pins[__builtin_ctz(pins)].connected = true;
        map->connected |= (pin_set)(pins & -pins);
    }
}

static bool hand_on_rows(void *context, const struct rows *rows)
{
    struct decoder *decoder = context;
    connect_moved_pins(&decoder->bus.map, timeline_totals(decoder->timeline).moved);
    if (rows->write && rows->write->taken && decoder->survey)
        log_state(decoder, rows->write->tick, rows->state);
    if (rows->first == 0 && rows->count)
        decoder->first_tick = rows_tick(rows, 0);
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

/* Passes on the windows in which the chip is awake and its timing does not change. */
static bool hand_on_window(void *context, struct survey_window *window)
{
    const struct decoder *decoder = context;
    const struct latch_plan *plan = &decoder->plan;
    const int64_t first_tick = window->changes[0].tick;
    /* The rows lag the survey by up to this much, so a later write may not have been seen. */
    const int64_t lag_ticks = SEAM_LAG_SAMPLES + llabs(plan->phase_ticks) + plan->grain_ticks;
    size_t first, last;
    const struct chip_state *state = state_at(decoder, first_tick, &first);
    state_at(decoder, window->changes[window->count - 1].tick - lag_ticks, &last);
    for (size_t i = first + 1; i <= last; i++)
        if (changes_timing(state, &decoder->log[i].state))
            return false;
    if (chip_state_is_asleep(state))
        return false;
    if (plan->period_ticks > 0 && first_tick > decoder->first_tick)
        window->row =
            (uint64_t)ceil((double)(first_tick - decoder->first_tick) / plan->period_ticks);
    if (decoder->sink->window)
        decoder->sink->window(decoder->sink->context, window, state);
    return true;
}

static bool decode_rows(void *context, struct latched *latched)
{
    struct decoder *decoder = context;
    return timeline_feed(decoder->timeline, latched);
}

static void survey_block(struct decoder *decoder, const struct capture_block *block)
{
    survey_feed(decoder->survey, block);
    size_t needed;
    state_at(decoder, survey_pending_tick(decoder->survey), &needed);
    decoder->log_count -= needed;
    memmove(decoder->log, decoder->log + needed, decoder->log_count * sizeof *decoder->log);
}

static void update_totals(struct decoder *decoder)
{
    const struct timeline_totals now = timeline_totals(decoder->timeline);
    decoder->totals.rows = now.rows;
    decoder->totals.unknown_rows = now.unknown_rows;
    decoder->totals.state = *now.state;
}

static bool finish_block(void *context, const struct capture_block *block,
                         const struct capture_stats *stats, int64_t edge_tick)
{
    struct decoder *decoder = context;
    const struct latch_plan *plan = &decoder->plan;
    bool goes_on = true;
    if (decoder->survey)
        survey_block(decoder, block);
    if (block->kind == BLOCK_GAP) {
        goes_on = timeline_gap(decoder->timeline, &block->gap, block->tick,
                               plan->map.pins[PIN_VALID].connected ? 0 : plan->period_ticks);
        edge_tick = TICK_NONE;
    } else if (block->kind == BLOCK_END) {
        timeline_end(decoder->timeline, block->tick);
        decoder->totals.ended = true;
        decoder->totals.end_tick = block->tick;
    }
    update_totals(decoder);
    if (block->kind != BLOCK_END || decoder->totals.last_edge_tick != TICK_NONE)
        decoder->totals.last_edge_tick = edge_tick;
    decoder->totals.capture = *stats;
    if (decoder->sink->pulse)
        decoder->sink->pulse(decoder->sink->context);
    return goes_on;
}

static void tally_rows(void *context, unsigned thread, const struct latched *latched)
{
    const struct row_sink *sink = ((const struct decoder *)context)->sink;
    if (sink->tally && latched->span_count)
        sink->tally(sink->context, thread, latched->codes, latched->spans, latched->span_count);
}

bool decoder_run(struct decoder *decoder, const struct row_sink *sink, struct error *err)
{
    const struct bus *bus = &decoder->bus;
    decoder->sink = sink;
    decoder->first_tick = INT64_MAX;
    decoder->timeline = timeline_create();
    timeline_start(decoder->timeline, &decoder->setup, hand_on_rows, decoder);
    if (!bus->map.per_clock) {
        const struct survey_setup setup = {decoder->plan.falling_edge, bus->chip.active_high,
                                           bus->time.grain_ticks, hand_on_window, decoder};
        decoder->survey = survey_create(&decoder->plan.map, bus->info, &setup);
        log_state(decoder, INT64_MIN, &bus->state);
    }
    const struct pipeline_stages stages = {decoder, decode_rows, finish_block, tally_rows};
    const bool one_will_do = spool_holds_all(decoder->spool) || bus->info->threaded;
    const bool latched = pipeline_run(decoder->spool, &decoder->plan, decoder->options.block_bytes,
                                      one_will_do ? 1 : decoder->options.threads, &stages, err);
    update_totals(decoder);
    if (!decoder->totals.ended || !spool_error(decoder->spool))
        return latched;
    *err = *spool_error(decoder->spool);
    return false;
}

void decoder_totals(const struct decoder *decoder, struct decoder_totals *totals)
{
    *totals = decoder->totals;
    if (decoder->survey && decoder->bus.period_ticks > 0) {
        totals->eye = survey_totals(decoder->survey)->eye;
        eye_find(&totals->eye, decoder->bus.chip.any_bus);
    }
}
