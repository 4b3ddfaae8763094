#include "decode/autodetect/autodetect.h"

#include "decode/autodetect/chip_settings.h"
#include "decode/autodetect/latch_config.h"
#include "decode/autodetect/probe_rows.h"
#include "decode/pipeline.h"

enum { STALL_BLOCKS = 5, STALL_MOVES_MIN = 256 };

struct head {
    struct rewind_buffer *rewindable;
    const struct decoder_options *options;
    unsigned idle_blocks;
    struct probe_rows evidence;
};

/* Called after each block. */
static bool goes_on(struct head *head, const struct capture_block *block, bool has_evidence)
{
    const struct decoder_options *options = head->options;
    if (block->kind == BLOCK_END || rewind_buffer_is_full(head->rewindable))
        return false;
    if (!options->on_wait)
        return true;
    struct capture_stats stats;
    rewind_buffer_stats(head->rewindable, &stats);
    options->on_wait(options->wait_context, &stats);
    head->idle_blocks = block->kind == BLOCK_IDLE ? head->idle_blocks + 1 : 0;
    return !has_evidence || head->idle_blocks < STALL_BLOCKS;
}

static bool study_timing(struct head *head, size_t block_bytes, struct stream_params *params,
                         struct latch_config *config, struct error *err)
{
    const struct timing_sampler_setup setup = {params->options->falling_edge,
                                               params->chip.active_high, 0, NULL, NULL};
    struct timing_sampler *sampler = timing_sampler_create(&params->map, params->info, &setup);
    const struct timing_totals *totals = timing_totals(sampler);
    struct capture_block block;
    capture_block_init(&block, block_bytes);
    do {
        rewind_buffer_read(head->rewindable, &block);
        timing_sampler_feed(sampler, &block);
    } while (!timing_sampler_has_enough(sampler) &&
             goes_on(head, &block, totals->eye.total >= STALL_MOVES_MIN));
    block.kind = BLOCK_END;
    timing_sampler_feed(sampler, &block);
    const bool ok = latch_config_clocked(params, totals, config, err);
    capture_block_free(&block);
    timing_sampler_destroy(sampler);
    if (ok)
        rewind_buffer_restart(head->rewindable, false);
    return ok;
}

static bool gather_rows(void *context, struct latched *latched)
{
    struct head *head = context;
    probe_rows_add(&head->evidence, latched);
    return !head->evidence.complete;
}

static bool gather_block(void *context, const struct capture_block *block,
                         const struct capture_stats *stats, int64_t edge_tick)
{
    struct head *head = context;
    (void)stats, (void)edge_tick;
    return goes_on(head, block, head->evidence.lively_chunks > 0);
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

static bool study_rows(struct head *head, size_t block_bytes, struct stream_params *params,
                       const struct latch_config *config, struct control_setup *setup)
{
    const struct chip *chip = &params->chip;
    probe_rows_init(&head->evidence, &params->map);
    const struct pipeline_stages stages = {head, gather_rows, gather_block, NULL};
    struct error again; /* the run proper will meet it too, after the rows before it */
    const bool latched = pipeline_run(head->rewindable, config, block_bytes, 1, &stages, &again);
    drop_still_pins(&params->map, &head->evidence.rows);

    *setup = (struct control_setup){
        .basis = {chip, params->clock_hz, params->options->skew_rows, CHIP_UNSTATED, 0},
        .state = params->state,
        .connected = params->map.connected,
        .period_ticks = params->period_ticks,
        .sample_period_ticks = params->time.sample_period_ticks,
    };
    const bool wants_code =
        chip->any_bus ? params->options->chip.detect_code : chip->has_coder || chip->has_inversion;
    params->evidence =
        autodetect_chip_settings(&head->evidence.rows, &params->map, wants_code, setup);
    params->state = setup->state;
    params->blank_end_clocks = setup->basis.blank_end_clocks;
    setup->connected = config->map.connected; /* a pin that was still may move yet */
    setup->awaited = config->map.connected & ~params->map.connected;
    const bool has_rows = !latched || head->evidence.rows.count || head->evidence.chunks;
    probe_rows_free(&head->evidence);
    return has_rows;
}

bool autodetect_stream(struct rewind_buffer *rewindable, size_t block_bytes,
                       struct stream_params *params, struct latch_config *config,
                       struct control_setup *setup, struct error *err)
{
    struct head head = {.rewindable = rewindable, .options = params->options};
    bool ok = params->map.per_clock ? latch_config_per_clock(params, config, err)
                                    : study_timing(&head, block_bytes, params, config, err);
    if (ok && !study_rows(&head, block_bytes, params, config, setup) &&
        !rewind_buffer_is_full(rewindable))
        ok = FAIL(err, "%s",
                  params->map.pins[PIN_VALID].connected
                      ? "there are no rows: VALID is never active (--map VALID=!CHANNEL inverts it)"
                      : "there are no rows: no samples came");
    /* With nothing to show, the damage is the likelier cause. */
    if (!ok && rewind_buffer_error(rewindable))
        *err = *rewind_buffer_error(rewindable);
    if (ok)
        rewind_buffer_restart(rewindable, true);
    return ok;
}
