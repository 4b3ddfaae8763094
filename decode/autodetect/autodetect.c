#include "decode/autodetect/autodetect.h"

#include "decode/autodetect/chip_settings.h"
#include "decode/autodetect/latch_config.h"
#include "decode/autodetect/probe_rows.h"
#include "decode/pipeline.h"

enum { STALL_BLOCKS = 5, STALL_MOVES_MIN = 256 };

struct head {
    struct spool *spool;
    const struct decoder_options *options;
    unsigned idle_blocks;
    struct evidence evidence;
};

/* Called after each block. */
static bool goes_on(struct head *head, const struct capture_block *block, bool has_evidence)
{
    const struct decoder_options *options = head->options;
    if (block->kind == BLOCK_END || spool_is_full(head->spool))
        return false;
    if (!options->on_wait)
        return true;
    struct capture_stats stats;
    spool_stats(head->spool, &stats);
    options->on_wait(options->wait_context, &stats);
    head->idle_blocks = block->kind == BLOCK_IDLE ? head->idle_blocks + 1 : 0;
    return !has_evidence || head->idle_blocks < STALL_BLOCKS;
}

static bool study_timing(struct head *head, size_t block_bytes, struct bus *bus,
                         struct latch_plan *plan, struct error *err)
{
    const struct survey_setup setup = {bus->options->falling_edge, bus->chip.active_high, 0, NULL,
                                       NULL};
    struct survey *survey = survey_create(&bus->map, bus->info, &setup);
    const struct survey_totals *totals = survey_totals(survey);
    struct capture_block block;
    capture_block_init(&block, block_bytes);
    do {
        spool_read(head->spool, &block);
        survey_feed(survey, &block);
    } while (!survey_has_enough(survey) &&
             goes_on(head, &block, totals->eye.total >= STALL_MOVES_MIN));
    block.kind = BLOCK_END;
    survey_feed(survey, &block);
    const bool ok = plan_clocked(bus, totals, plan, err);
    capture_block_free(&block);
    survey_destroy(survey);
    if (ok)
        spool_rewind(head->spool, false);
    return ok;
}

static bool gather_rows(void *context, struct latched *latched)
{
    struct head *head = context;
    evidence_add(&head->evidence, latched);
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
            low |= (pin_set)~rows->events[i].high;
        }
    }
    for (enum pin pin = PIN_OBP; pin < PIN_COUNT; pin++) {
        if (map->pins[pin].assumed && !pin_in(high & low, pin)) {
            map->pins[pin].connected = false;
            map->connected &= (pin_set)~PIN_BIT(pin);
        }
    }
}

static bool study_rows(struct head *head, size_t block_bytes, struct bus *bus,
                       const struct latch_plan *plan, struct steering_setup *setup)
{
    const struct chip *chip = &bus->chip;
    evidence_init(&head->evidence, &bus->map);
    const struct pipeline_stages stages = {head, gather_rows, gather_block, NULL};
    struct error again; /* the run proper will meet it too, after the rows before it */
    const bool latched = pipeline_run(head->spool, plan, block_bytes, 1, &stages, &again);
    drop_still_pins(&bus->map, &head->evidence.rows);

    *setup = (struct steering_setup){
        .basis = {chip, bus->clock_hz, bus->options->skew_rows, CHIP_UNSTATED, 0},
        .state = bus->state,
        .connected = bus->map.connected,
        .period_ticks = bus->period_ticks,
        .grain_ticks = bus->time.grain_ticks,
    };
    const bool wants_code =
        chip->any_bus ? bus->options->chip.detect_code : chip->has_coder || chip->has_inversion;
    bus->evidence = detect_settings(&head->evidence.rows, &bus->map, wants_code, setup);
    bus->state = setup->state;
    bus->blank_end_clocks = setup->basis.blank_end_clocks;
    setup->connected = plan->map.connected; /* a pin that was still may move yet */
    setup->awaited = plan->map.connected & (pin_set)~bus->map.connected;
    const bool has_rows = !latched || head->evidence.rows.count || head->evidence.chunks;
    evidence_free(&head->evidence);
    return has_rows;
}

bool head_study(struct spool *spool, size_t block_bytes, struct bus *bus, struct latch_plan *plan,
                struct steering_setup *setup, struct error *err)
{
    struct head head = {.spool = spool, .options = bus->options};
    bool ok = bus->map.per_clock ? plan_per_clock(bus, plan, err)
                                 : study_timing(&head, block_bytes, bus, plan, err);
    if (ok && !study_rows(&head, block_bytes, bus, plan, setup) && !spool_is_full(spool))
        ok = FAIL(err, "%s",
                  bus->map.pins[PIN_VALID].connected
                      ? "there are no rows: VALID is never active (--map VALID=!CHANNEL inverts it)"
                      : "there are no rows: no samples came");
    /* With nothing to show, the damage is the likelier cause. */
    if (!ok && spool_error(spool))
        *err = *spool_error(spool);
    if (ok)
        spool_rewind(spool, true);
    return ok;
}
