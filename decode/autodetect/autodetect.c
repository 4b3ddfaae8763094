#include "decode/autodetect/autodetect.h"

#include "decode/autodetect/chip_settings.h"
#include "decode/autodetect/latch_config.h"
#include "decode/autodetect/probe_rows.h"
#include "decode/pipeline.h"

enum { STALL_BLOCKS = 5, STALL_MOVES_MIN = 256 };

struct autodetect {
    struct rewind_buffer *rewindable;
    const struct decoder_options *options;
    unsigned idle_blocks;
    struct probe_rows probe;
};

/* Called after each block. */
static bool goes_on(struct autodetect *detect, const struct capture_block *block, bool has_signal)
{
    const struct decoder_options *options = detect->options;
    if (block->kind == BLOCK_END || rewind_buffer_is_full(detect->rewindable))
        return false;
    if (!options->on_wait)
        return true;
    struct capture_stats stats;
    rewind_buffer_stats(detect->rewindable, &stats);
    options->on_wait(options->wait_context, &stats);
    detect->idle_blocks = block->kind == BLOCK_IDLE ? detect->idle_blocks + 1 : 0;
    return !has_signal || detect->idle_blocks < STALL_BLOCKS;
}

static bool detect_timing(struct autodetect *detect, size_t block_bytes,
                          struct stream_params *params, struct latch_config *config,
                          struct error *err)
{
    const struct timing_sampler_setup setup = {.falling_edge = params->options->falling_edge,
                                               .active_high = params->chip.active_high};
    struct timing_sampler *sampler = timing_sampler_create(&params->map, params->info, &setup);
    const struct timing_totals *totals = timing_totals(sampler);
    struct capture_block block;
    capture_block_init(&block, block_bytes);
    do {
        rewind_buffer_read(detect->rewindable, &block);
        timing_sampler_feed(sampler, &block, NULL);
    } while (!timing_sampler_has_enough(sampler) &&
             goes_on(detect, &block, totals->eye.total >= STALL_MOVES_MIN));
    block.kind = BLOCK_END;
    timing_sampler_feed(sampler, &block, NULL);
    const bool ok = latch_config_clocked(params, totals, config, err);
    capture_block_free(&block);
    timing_sampler_destroy(sampler);
    if (ok)
        rewind_buffer_restart(detect->rewindable, false);
    return ok;
}

static bool gather_rows(void *context, struct latched *latched)
{
    struct autodetect *detect = context;
    probe_rows_add(&detect->probe, latched);
    return !detect->probe.complete;
}

static bool gather_block(void *context, const struct capture_block *block,
                         const struct capture_stats *stats, struct phase_steps *steps,
                         int64_t edge_tick)
{
    struct autodetect *detect = context;
    (void)stats, (void)steps, (void)edge_tick;
    return goes_on(detect, block, detect->probe.signal_chunks > 0);
}

/* A role that only the raw default placed is not connected unless it moves. */
static void drop_still_pins(struct pinmap *map, const struct latched *rows)
{
    pin_set high = 0, low = 0;
    for (size_t i = 0; i < rows->event_count; i++) {
        if (rows->events[i].kind <= EVENT_SKIP) {
            high |= rows->events[i].high;
            low |= ~rows->events[i].high;
        }
    }
    for (enum pin pin = PIN_OBP; pin < PIN_COUNT; pin++) {
        if (map->pins[pin].assumed && !pin_in(high & low, pin)) {
            map->pins[pin].connected = false;
            map->connected &= ~PIN_BIT(pin);
        }
    }
}

static bool detect_settings(struct autodetect *detect, size_t block_bytes,
                            struct stream_params *params, const struct latch_config *config,
                            struct control_setup *setup)
{
    const struct chip *chip = &params->chip;
    probe_rows_init(&detect->probe, &params->map);
    const struct pipeline_stages stages = {detect, gather_rows, gather_block, NULL};
    struct error again; /* the run proper will meet it too, after the rows before it */
    const bool latched = pipeline_run(detect->rewindable, config, block_bytes, 1, &stages, &again);
    drop_still_pins(&params->map, &detect->probe.rows);

    *setup = (struct control_setup){
        .basis = {chip, params->clock_hz, params->options->skew_rows, CHIP_UNSTATED},
        .state = params->state,
        .connected = params->map.connected,
        .period_ticks = params->period_ticks,
        .sample_period_ticks = params->time.sample_period_ticks,
    };
    const bool wants_code =
        chip->any_bus ? params->options->chip.detect_code : chip->has_coder || chip->has_inversion;
    params->evidence =
        autodetect_chip_settings(&detect->probe.rows, &params->map, wants_code, setup);
    params->state = setup->state;
    params->blank_end_clocks = setup->basis.blank_end_clocks;
    setup->connected = config->map.connected; /* a pin that was still may move yet */
    setup->awaited = config->map.connected & ~params->map.connected;
    const bool has_rows = !latched || detect->probe.rows.count || detect->probe.chunks;
    probe_rows_free(&detect->probe);
    return has_rows;
}

/* Rows are decoded in order, so what an edge causes on the bus must not come before the edge. */
static bool check_skew(const struct stream_params *params, struct error *err)
{
    const int skew = params->options->skew_rows;
    const int32_t *value = params->state.value;
    const int pipeline = chip_pipeline_clocks(&params->chip, &params->state);
    if (value[SETTING_CODE] & CODE_DIFF && pin_in(params->map.connected, PIN_OBP) &&
        skew < -value[SETTING_STANDARD_ROW])
        return FAIL(err,
                    "--skew %d puts the standard pair before the edge of OBP that causes it, and "
                    "cannot be decoded: the limit is --skew %d. Delay the data in the capture, or "
                    "the control pins less",
                    skew, -value[SETTING_STANDARD_ROW]);
    if (pipeline != CHIP_UNSTATED && skew < -pipeline - 1)
        return FAIL(err,
                    "--skew %d puts each pixel before the control pins' edges that mark it: the "
                    "limit is --skew %d",
                    skew, -pipeline - 1);
    return true;
}

bool autodetect_stream(struct rewind_buffer *rewindable, size_t block_bytes,
                       struct stream_params *params, struct latch_config *config,
                       struct control_setup *setup, struct error *err)
{
    struct autodetect detect = {.rewindable = rewindable, .options = params->options};
    bool ok = params->map.per_clock ? latch_config_per_clock(params, config, err)
                                    : detect_timing(&detect, block_bytes, params, config, err);
    if (ok && !detect_settings(&detect, block_bytes, params, config, setup) &&
        !rewind_buffer_is_full(rewindable))
        ok = FAIL(err, "%s",
                  params->map.pins[PIN_VALID].connected
                      ? "there are no rows: VALID is never active (--map VALID=!CHANNEL inverts it)"
                      : "there are no rows: no samples came");
    ok = ok && check_skew(params, err);
    /* With nothing to show, the damage is the likelier cause. */
    if (!ok && rewind_buffer_error(rewindable))
        *err = *rewind_buffer_error(rewindable);
    if (ok)
        rewind_buffer_restart(rewindable, true);
    return ok;
}
