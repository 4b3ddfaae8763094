#include "decode/rows/control_state.h"

#define PINS_TIMING ((pin_set)(PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK)))

static void adopt_state(struct steering *steering)
{
    const int32_t *value = steering->state.value;
    steering->delays = delays_for(&steering->setup.basis, &steering->state);
    steering->active_high =
        (pin_set)((steering->setup.basis.chip->active_high & ~PINS_TIMING) |
                  value[SETTING_OBP_HIGH] << PIN_OBP | value[SETTING_PBLK_HIGH] << PIN_PBLK);
    steering->unusual = true;
}

void steering_init(struct steering *steering, const struct steering_setup *setup)
{
    const struct port_spec *port = &setup->basis.chip->port;
    memset(steering, 0, sizeof *steering);
    steering->setup = *setup;
    steering->state = setup->state;
    steering->restarts = true;
    steering->reads_port = port->kind != PORT_NONE && !(port_pins(port) & ~setup->connected);
    adopt_state(steering);
}

bool steering_event(struct steering *steering, const struct latch_event *event,
                    struct port_word *word)
{
    if (event->kind == EVENT_UNREAD || event->kind == EVENT_READ) {
        steering->unread = event->kind == EVENT_UNREAD;
        steering->unusual = true;
        return false;
    }
    const pin_set became_known = event->unknown ^ steering->unknown;
    const pin_set changed = (event->high ^ steering->high) | became_known;
    steering->high = event->high;
    steering->unknown = event->unknown;
    if (event->kind != EVENT_PINS || became_known & (PINS_TIMING | PIN_BIT(PIN_OUTPUT_OFF)))
        steering->restarts = true;
    steering->newly_known |= became_known;
    if (event->kind == EVENT_START)
        steering->port = (struct port_reader){0};
    for (unsigned pins = changed & (pin_set)~PINS_PORT; pins; pins &= pins - 1) {
        steering->changed[__builtin_ctz(pins)].tick = event->tick;
        steering->changed[__builtin_ctz(pins)].edge_tick = event->edge_tick;
    }
    return steering->reads_port && (changed & PINS_PORT || event->kind == EVENT_START) &&
           port_feed(&steering->port, &steering->setup.basis.chip->port, event->tick, event->high,
                     event->unknown, word);
}

static bool differs(const struct chip_state *a, const struct chip_state *b, enum setting setting)
{
    return a->value[setting] != b->value[setting];
}

static void postpone(uint64_t *until_row, uint64_t row)
{
    *until_row = MAX(*until_row, row);
}

void steering_write(struct steering *steering, const struct port_word *word, uint64_t row)
{
    static const enum setting recoding[] = {
        SETTING_CODE,     SETTING_INVERT,    SETTING_STANDARD_ROW, SETTING_TEST,
        SETTING_OBP_HIGH, SETTING_PBLK_HIGH, SETTING_OBP_FALLING};
    if (!word->taken)
        return;
    const struct chip *chip = steering->setup.basis.chip;
    const struct chip_state before = steering->state, *now = &steering->state;
    port_apply(chip, word->word, ORIGIN_SERIAL, &steering->state);
    adopt_state(steering);
    steering->has_written = true;

    const struct delays *delays = &steering->delays;
    const uint64_t refilled_row = row + delays->refill;
    for (size_t i = 0; i < COUNT_OF(recoding); i++) {
        if (differs(&before, now, recoding[i])) {
            steering->restarts = true;
            postpone(&steering->coded_row, row + delays->recode);
            postpone(&steering->settled_row, refilled_row);
        }
    }
    if (differs(&before, now, SETTING_CLAMP) || differs(&before, now, SETTING_INPUT))
        postpone(&steering->settled_row, refilled_row);
    if (differs(&before, now, SETTING_STANDBY) || differs(&before, now, SETTING_SLEEP)) {
        postpone(&steering->driven_row, row + delays->drive);
        postpone(&steering->settled_row, refilled_row);
    }
    if (before.value[SETTING_RESET] > now->value[SETTING_RESET] ||
        before.value[SETTING_SLEEP] > now->value[SETTING_SLEEP])
        postpone(&steering->settled_row, refilled_row + (uint64_t)chip->clamp.calibration_clocks);
}

/* The pins whose changes are edges. */
static pin_set followed_pins(const struct steering *steering)
{
    return (pin_set)~steering->unknown & steering->setup.connected & PINS_SLOW &
           (pin_set)~PINS_PORT;
}

static pin_set active_now(const struct steering *steering)
{
    return (pin_set) ~(steering->high ^ steering->active_high) & followed_pins(steering);
}

void steering_adopt_known(struct steering *steering)
{
    const pin_set pins = steering->newly_known;
    steering->row_active ^= (steering->row_active ^ active_now(steering)) & pins;
    steering->row_high ^= (steering->row_high ^ steering->high) & pins;
    steering->row_unknown = steering->unknown;
    steering->newly_known = 0;
}

bool steering_has_news(const struct steering *steering)
{
    return (active_now(steering) ^ steering->row_active) & steering->setup.awaited &
           ~steering->moved;
}

static void look_at_pins(struct steering *steering)
{
    steering->newly_known = UINT16_MAX;
    steering_adopt_known(steering);
}

pin_set steering_active(const struct steering *steering)
{
    const pin_set trusted = steering->moved | (steering->setup.trust_pblk ? PIN_BIT(PIN_PBLK) : 0);
    return steering->row_active & (pin_set)(trusted | ~PINS_TIMING);
}

static void open_blank(struct steering *steering, uint64_t row, bool close_call)
{
    const struct delays *delays = &steering->delays;
    const uint64_t sure_row = row + delays->blank_sure + close_call;
    const uint64_t maybe_row = row + delays->blank_maybe - (close_call && delays->blank_maybe);
    schedule_spell(&steering->schedule, maybe_row, sure_row, IN_MARGIN);
    schedule_add(&steering->schedule, sure_row, IN_BLANK, 1);
    steering->blank_open = true;
    steering->unblank_row = 0;
}

static void close_blank(struct steering *steering, uint64_t row)
{
    const struct delays *delays = &steering->delays;
    if (steering->blank_open)
        schedule_add(&steering->schedule, row + delays->unblank_maybe, IN_BLANK, 0);
    schedule_spell(&steering->schedule, steering->blank_open ? row + delays->unblank_maybe : row,
                   row + delays->unblank_sure, IN_MARGIN);
    steering->unblank_row =
        steering->blank_open && delays->unblank_seen ? row + delays->unblank_seen : 0;
    steering->blank_open = false;
}

void steering_restart(struct steering *steering, uint64_t row)
{
    schedule_clear(&steering->schedule);
    if (steering->odd_line)
        schedule_add(&steering->schedule, row, IN_ODD_LINE, 1);
    steering->restarts = steering->blank_open = steering->window_open = false;
    steering->unusual = true;
    look_at_pins(steering);
    if (!pin_in(steering->setup.connected, PIN_PBLK) || pin_in(steering->unknown, PIN_PBLK))
        return;
    /* Blanking may have ended, or begun, just before. */
    if (pin_in(steering_active(steering), PIN_PBLK)) {
        schedule_spell(&steering->schedule, row, row + steering->delays.blank_sure, IN_MARGIN);
        open_blank(steering, row, true);
    } else {
        close_blank(steering, row);
    }
}

/* The chip may have seen this edge a clock later than the analyser did. */
static bool is_close_call(const struct steering *steering, const struct row_edge *edge)
{
    return edge->since_clock_ticks >= 0 &&
           steering->setup.period_ticks - (double)edge->since_clock_ticks <=
               1.2 * steering->setup.grain_ticks;
}

static void follow_obp(struct steering *steering, uint64_t row, bool active)
{
    const struct delays *delays = &steering->delays;
    struct schedule *schedule = &steering->schedule;
    if (active) {
        if (steering->odd_line != (row & 1))
            schedule_add(schedule, row, IN_ODD_LINE, row & 1);
        steering->odd_line = row & 1;
        if (steering->state.value[SETTING_CODE] & CODE_DIFF)
            schedule_spell(schedule, row + delays->pair, row + delays->pair + 2, IN_PAIR);
    }
    if (!delays->window_follows_obp) {
        if (active)
            schedule_spell(schedule, row + delays->window_open, row + delays->window_close,
                           IN_WINDOW);
    } else if (active != steering->window_open) {
        schedule_add(schedule, row + (active ? delays->window_open : delays->window_close),
                     IN_WINDOW, active);
        steering->window_open = active;
    }
}

static inline void follow_edge(struct steering *steering, uint64_t row, const struct row_edge *edge)
{
    if (edge->pin == PIN_OBP) {
        follow_obp(steering, row, edge->active);
    } else if (edge->pin == PIN_PBLK && edge->active) {
        open_blank(steering, row, is_close_call(steering, edge));
    } else if (edge->pin == PIN_PBLK) {
        close_blank(steering, row);
    } else if (edge->pin == PIN_OUTPUT_OFF) {
        postpone(&steering->driven_row, row + steering->delays.drive);
        steering->unusual = true;
    }
}

static inline struct row_edge make_edge(uint32_t index, unsigned pin, pin_set active, int64_t tick,
                                        int64_t clock_tick)
{
    return (struct row_edge){index, (uint8_t)pin, pin_in(active, (enum pin)pin), tick,
                             clock_tick == TICK_NONE ? -1 : tick - clock_tick};
}

size_t steering_lone_edges(struct steering *steering, const struct latch_event *events,
                           size_t count, uint64_t block_row, uint32_t batch_start,
                           struct row_edge *edges)
{
    const unsigned usual =
        followed_pins(steering) & steering->moved & (pin_set)~PIN_BIT(PIN_OUTPUT_OFF);
    const pin_set active_low = (pin_set)~steering->active_high, unknown = steering->unknown;
    pin_set high = steering->high;
    size_t taken = 0;
    for (; taken < count && !schedule_is_crowded(&steering->schedule); taken++) {
        const struct latch_event *event = &events[taken];
        const unsigned pin = event->high ^ high;
        if (event->kind != EVENT_PINS || event->unknown != unknown || !(pin & usual) ||
            pin & (pin - 1) || event[1].index == event->index)
            break;
        high = event->high;
        edges[taken] = make_edge(event->index - batch_start, (unsigned)__builtin_ctz(pin),
                                 high ^ active_low, event->tick, event->edge_tick);
        follow_edge(steering, block_row + event->index, &edges[taken]);
    }
    steering->row_high = steering->high = high;
    steering->row_active = active_now(steering);
    return taken;
}

size_t steering_edges(struct steering *steering, uint64_t row, uint32_t index,
                      struct row_edge *edges)
{
    const pin_set active = active_now(steering), pins = active ^ steering->row_active;
    steering->row_active = active;
    steering->row_high = steering->high;
    steering->moved |= pins;
    size_t count = 0;
    for (unsigned left = pins; left; left &= left - 1) {
        const unsigned pin = (unsigned)__builtin_ctz(left);
        edges[count] = make_edge(index, pin, active, steering->changed[pin].tick,
                                 steering->changed[pin].edge_tick);
        follow_edge(steering, row, &edges[count++]);
    }
    return count;
}
