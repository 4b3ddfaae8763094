#include "decode/autodetect/polarity.h"

enum { SETTLE_ROWS = 20, STEADY_ROWS_MIN = 16 };

/* Indexed by the pin's level. */
struct level_counts {
    size_t edges;
    size_t rows[2];
    size_t settled_rows[2], changes[2]; /* well after the pin's last edge; of the word there */
};

static struct level_counts count_levels(const struct latched *probe, enum pin pin)
{
    struct level_counts counts = {0};
    bool level = false, known = false;
    size_t since = 0;
    for (size_t index = 0, e = 0; e <= probe->event_count; e++) {
        const struct latch_event *event = e < probe->event_count ? &probe->events[e] : NULL;
        for (const size_t end = event ? event->index : probe->count; index < end; index++) {
            const bool settled = known && index >= since + SETTLE_ROWS;
            counts.rows[level] += known;
            counts.settled_rows[level] += settled;
            counts.changes[level] += settled && probe->words[index] != probe->words[index - 1];
        }
        if (!event || event->kind > EVENT_SKIP)
            continue;
        const bool moved = pin_in(event->high, pin) != level;
        counts.edges += moved && known && event->kind == EVENT_PINS;
        if (moved || event->kind != EVENT_PINS)
            since = index;
        level = pin_in(event->high, pin);
        known = !pin_in(event->unknown, pin);
    }
    return counts;
}

static double change_rate(const struct level_counts *counts, bool level)
{
    return (double)counts->changes[level] / (double)MAX(counts->settled_rows[level], 1);
}

static bool is_steady_at(const struct level_counts *counts, bool level)
{
    return counts->settled_rows[level] >= STEADY_ROWS_MIN && change_rate(counts, level) < 0.1;
}

static bool is_pulse_at(const struct level_counts *counts, bool level)
{
    return counts->edges >= 2 && 2 * counts->rows[level] < counts->rows[!level];
}

static bool blanks_at(const struct level_counts *counts, bool level)
{
    if (!counts->edges || !is_steady_at(counts, level))
        return false;
    /* A simulated scene without noise is steady too, but for its edges. */
    if (is_steady_at(counts, !level))
        return counts->changes[!level] >= 4 &&
               change_rate(counts, !level) > 1.4 * change_rate(counts, level);
    return change_rate(counts, !level) > 3 * change_rate(counts, level) + 0.05;
}

static void detect(struct chip_state *state, enum setting setting, bool high, bool low)
{
    if (state->from[setting] == ORIGIN_DEFAULT && high != low) {
        state->value[setting] = high;
        state->from[setting] = ORIGIN_DETECTED;
    }
}

void polarity_detect(const struct latched *probe, const struct pinmap *map,
                     struct control_setup *setup)
{
    const struct chip *chip = setup->basis.chip;
    struct chip_state *state = &setup->state;
    if (pin_in(map->connected, PIN_OBP) &&
        (chip->obp.invertible || pin_in(chip->polarity_unknown, PIN_OBP))) {
        const struct level_counts obp = count_levels(probe, PIN_OBP);
        detect(state, SETTING_OBP_HIGH, is_pulse_at(&obp, true), is_pulse_at(&obp, false));
    }
    if (!pin_in(map->connected, PIN_PBLK))
        return;
    const struct level_counts pblk = count_levels(probe, PIN_PBLK);
    if (chip->blank.level != BLANK_ANALOG)
        detect(state, SETTING_PBLK_HIGH, blanks_at(&pblk, true), blanks_at(&pblk, false));
    if (pin_in(chip->polarity_unknown, PIN_PBLK))
        detect(state, SETTING_PBLK_HIGH, is_pulse_at(&pblk, true), is_pulse_at(&pblk, false));
    setup->trust_pblk = pblk.edges || (!map->pins[PIN_PBLK].assumed &&
                                       is_steady_at(&pblk, state->value[SETTING_PBLK_HIGH]));
}
