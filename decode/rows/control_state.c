#include "decode/rows/control_state.h"

#define PINS_TIMING ((pin_set)(PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK)))

static void adopt_state(struct control_state *control)
{
    const int32_t *value = control->state.value;
    control->delays = delays_for(&control->setup.basis, &control->state);
    control->active_high = (control->setup.basis.chip->active_high & ~PINS_TIMING) |
                           (value[SETTING_OBP_HIGH] ? PIN_BIT(PIN_OBP) : 0) |
                           (value[SETTING_PBLK_HIGH] ? PIN_BIT(PIN_PBLK) : 0);
    control->unusual = true;
}

void control_init(struct control_state *control, const struct control_setup *setup)
{
    const struct port_spec *port = &setup->basis.chip->port;
    memset(control, 0, sizeof *control);
    control->setup = *setup;
    control->state = setup->state;
    control->restarts = true;
    control->reads_port = port->kind != PORT_NONE && !(port_pins(port) & ~setup->connected);
    adopt_state(control);
}

bool control_event(struct control_state *control, const struct latch_event *event,
                   struct port_word *word)
{
    if (event->kind >= EVENT_UNREAD) {
        control->unread = event->kind != EVENT_READ;
        control->undefined = event->kind == EVENT_UNDEFINED;
        control->unusual = true;
        return false;
    }
    const pin_set became_known = event->unknown ^ control->unknown;
    const pin_set changed = (event->high ^ control->high) | became_known;
    control->high = event->high;
    control->unknown = event->unknown;
    if (event->kind != EVENT_PINS || became_known & (PINS_TIMING | PIN_BIT(PIN_OUTPUT_OFF)))
        control->restarts = true;
    control->newly_known |= became_known;
    if (event->kind == EVENT_START)
        control->port = (struct port_reader){0};
    for (unsigned pins = changed & ~PINS_PORT; pins; pins &= pins - 1) {
        control->changed[__builtin_ctz(pins)].tick = event->tick;
        control->changed[__builtin_ctz(pins)].edge_tick = event->edge_tick;
    }
    return control->reads_port && (changed & PINS_PORT || event->kind == EVENT_START) &&
           port_feed(&control->port, &control->setup.basis.chip->port, event->tick, event->high,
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

static void shift_written_pair(struct chip_state *state, int rows)
{
    if (state->from[SETTING_STANDARD_ROW] == ORIGIN_SERIAL)
        state->value[SETTING_STANDARD_ROW] += rows;
}

void control_write(struct control_state *control, const struct port_word *word, uint64_t row)
{
    static const enum setting recoding[] = {
        SETTING_CODE,     SETTING_INVERT,    SETTING_STANDARD_ROW, SETTING_TEST,
        SETTING_OBP_HIGH, SETTING_PBLK_HIGH, SETTING_OBP_FALLING};
    if (!word->taken)
        return;
    const struct chip *chip = control->setup.basis.chip;
    const struct chip_state before = control->state, *now = &control->state;
    shift_written_pair(&control->state, -control->setup.pair_bias);
    port_apply(chip, word->word, ORIGIN_SERIAL, &control->state);
    shift_written_pair(&control->state, control->setup.pair_bias);
    adopt_state(control);
    control->has_written = true;

    const struct delays *delays = &control->delays;
    const uint64_t refilled_row = row + delays->refill;
    for (size_t i = 0; i < COUNT_OF(recoding); i++) {
        if (differs(&before, now, recoding[i])) {
            control->restarts = true;
            postpone(&control->coded_row, row + delays->recode);
            postpone(&control->settled_row, refilled_row);
        }
    }
    if (differs(&before, now, SETTING_CLAMP) || differs(&before, now, SETTING_INPUT))
        postpone(&control->settled_row, refilled_row);
    if (differs(&before, now, SETTING_STANDBY) || differs(&before, now, SETTING_SLEEP)) {
        postpone(&control->driven_row, row + delays->drive);
        postpone(&control->settled_row, refilled_row);
    }
    if (before.value[SETTING_RESET] > now->value[SETTING_RESET] ||
        before.value[SETTING_SLEEP] > now->value[SETTING_SLEEP])
        postpone(&control->settled_row, refilled_row + (uint64_t)chip->clamp.calibration_clocks);
}

/* The pins whose changes are edges. */
static pin_set followed_pins(const struct control_state *control)
{
    return ~control->unknown & control->setup.connected & PINS_SLOW & ~PINS_PORT;
}

static pin_set active_now(const struct control_state *control)
{
    return ~(control->high ^ control->active_high) & followed_pins(control);
}

void control_adopt_known(struct control_state *control)
{
    const pin_set pins = control->newly_known;
    control->row_active ^= (control->row_active ^ active_now(control)) & pins;
    control->row_high ^= (control->row_high ^ control->high) & pins;
    control->row_unknown = control->unknown;
    control->newly_known = 0;
}

bool control_has_first_edge(const struct control_state *control)
{
    return (active_now(control) ^ control->row_active) & control->setup.awaited & ~control->moved;
}

static void look_at_pins(struct control_state *control)
{
    control->newly_known = PINS_ALL;
    control_adopt_known(control);
}

pin_set control_active(const struct control_state *control)
{
    const pin_set trusted = control->moved | (control->setup.trust_pblk ? PIN_BIT(PIN_PBLK) : 0);
    return control->row_active & (pin_set)(trusted | ~PINS_TIMING);
}

static void open_blank(struct control_state *control, uint64_t row, bool near_clock_edge)
{
    const struct delays *delays = &control->delays;
    const uint64_t sure_row = row + delays->blank_sure + near_clock_edge;
    const uint64_t maybe_row = row + delays->blank_maybe - (near_clock_edge && delays->blank_maybe);
    schedule_interval(&control->schedule, maybe_row, sure_row, IN_MARGIN);
    schedule_add(&control->schedule, sure_row, IN_BLANK, 1);
    control->blank_open = true;
    control->unblank_row = 0;
}

static void close_blank(struct control_state *control, uint64_t row)
{
    const struct delays *delays = &control->delays;
    if (control->blank_open)
        schedule_add(&control->schedule, row + delays->unblank_maybe, IN_BLANK, 0);
    schedule_interval(&control->schedule, control->blank_open ? row + delays->unblank_maybe : row,
                      row + delays->unblank_sure, IN_MARGIN);
    control->unblank_row =
        control->blank_open && delays->unblank_seen ? row + delays->unblank_seen : 0;
    control->blank_open = false;
}

void control_restart(struct control_state *control, uint64_t row)
{
    schedule_clear(&control->schedule);
    if (control->odd_line)
        schedule_add(&control->schedule, row, IN_ODD_LINE, 1);
    control->restarts = control->blank_open = control->window_open = false;
    control->unusual = true;
    look_at_pins(control);
    if (!pin_in(control->setup.connected, PIN_PBLK) || pin_in(control->unknown, PIN_PBLK))
        return;
    /* Blanking may have ended, or begun, just before. */
    if (pin_in(control_active(control), PIN_PBLK)) {
        schedule_interval(&control->schedule, row, row + control->delays.blank_sure, IN_MARGIN);
        open_blank(control, row, true);
    } else {
        close_blank(control, row);
    }
}

/* The chip may have seen this edge a clock later than the analyser did. */
static bool is_near_clock_edge(const struct control_state *control, const struct row_edge *edge)
{
    return edge->since_clock_ticks >= 0 &&
           control->setup.period_ticks - (double)edge->since_clock_ticks <=
               1.2 * control->setup.sample_period_ticks;
}

static void follow_obp(struct control_state *control, uint64_t row, bool active)
{
    const struct delays *delays = &control->delays;
    struct schedule *schedule = &control->schedule;
    if (active) {
        if (control->odd_line != (row & 1))
            schedule_add(schedule, row, IN_ODD_LINE, row & 1);
        control->odd_line = row & 1;
        if (control->state.value[SETTING_CODE] & CODE_DIFF)
            schedule_interval(schedule, row + delays->pair, row + delays->pair + 2, IN_PAIR);
    }
    if (!delays->window_follows_obp) {
        if (active)
            schedule_interval(schedule, row + delays->window_open, row + delays->window_close,
                              IN_WINDOW);
    } else if (active != control->window_open) {
        schedule_add(schedule, row + (active ? delays->window_open : delays->window_close),
                     IN_WINDOW, active);
        control->window_open = active;
    }
}

static inline void follow_edge(struct control_state *control, uint64_t row,
                               const struct row_edge *edge)
{
    if (edge->pin == PIN_OBP) {
        follow_obp(control, row, edge->active);
    } else if (edge->pin == PIN_PBLK && edge->active) {
        open_blank(control, row, is_near_clock_edge(control, edge));
    } else if (edge->pin == PIN_PBLK) {
        close_blank(control, row);
    } else if (edge->pin == PIN_OUTPUT_OFF) {
        postpone(&control->driven_row, row + control->delays.drive);
        control->unusual = true;
    }
}

static inline struct row_edge make_edge(uint32_t index, unsigned pin, pin_set active, int64_t tick,
                                        int64_t clock_tick)
{
    return (struct row_edge){index, (uint8_t)pin, pin_in(active, (enum pin)pin), tick,
                             clock_tick == TICK_NONE ? -1 : tick - clock_tick};
}

size_t control_lone_edges(struct control_state *control, const struct latch_event *events,
                          size_t count, uint64_t block_row, uint32_t batch_start,
                          struct row_edge *edges)
{
    const unsigned usual = followed_pins(control) & control->moved & ~PIN_BIT(PIN_OUTPUT_OFF);
    const pin_set active_low = ~control->active_high, unknown = control->unknown;
    pin_set high = control->high;
    size_t taken = 0;
    for (; taken < count && !schedule_is_crowded(&control->schedule); taken++) {
        const struct latch_event *event = &events[taken];
        const unsigned pin = event->high ^ high;
        if (event->kind != EVENT_PINS || event->unknown != unknown || !(pin & usual) ||
            pin & (pin - 1) || event[1].index == event->index)
            break;
        high = event->high;
        edges[taken] = make_edge(event->index - batch_start, (unsigned)__builtin_ctz(pin),
                                 high ^ active_low, event->tick, event->edge_tick);
        follow_edge(control, block_row + event->index, &edges[taken]);
    }
    control->row_high = control->high = high;
    control->row_active = active_now(control);
    return taken;
}

size_t control_edges(struct control_state *control, uint64_t row, uint32_t index,
                     struct row_edge *edges)
{
    const pin_set active = active_now(control), pins = active ^ control->row_active;
    control->row_active = active;
    control->row_high = control->high;
    control->moved |= pins;
    size_t count = 0;
    for (unsigned left = pins; left; left &= left - 1) {
        const unsigned pin = (unsigned)__builtin_ctz(left);
        edges[count] = make_edge(index, pin, active, control->changed[pin].tick,
                                 control->changed[pin].edge_tick);
        follow_edge(control, row, &edges[count++]);
    }
    return count;
}
