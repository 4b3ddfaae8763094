/* Gives each line its role in turn: serial port, clock, line-rate pulses, and then the data. */
#include "analyze/info/suggest.h"

#include "analyze/info/bit_order.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

#include <stdlib.h>

enum { DATA_LINES_MIN = 3, ROWS_MIN = 32, VECTOR_BITS_MIN = 4, REST_TICKS_MAX = 4096 };

struct suggesting {
    struct map_suggestion *out;
    const struct activity *activity;
    const struct capture_info *info;
    const struct chip *chip;
    uint64_t moving; /* lines that move and have no role yet */
    uint64_t still;
    uint64_t known_pins, known_data;
};

#define NOTE(work, ...)                                                                            \
    text_append((work)->out->notes[(work)->out->note_count++], sizeof(work)->out->notes[0],        \
                __VA_ARGS__)

static struct pin_source take(struct suggesting *work, unsigned line, bool inverted)
{
    work->moving &= ~line_bit(line);
    work->still &= ~line_bit(line);
    return (struct pin_source){.connected = true,
                               .inverted = inverted,
                               .line = work->activity->traced[line],
                               .position = line};
}

static void place(struct suggesting *work, enum pin pin, unsigned line, bool inverted)
{
    if (line == NO_LINE || work->known_pins >> line & 1 || pin_in(work->out->map.connected, pin))
        return;
    const struct pin_source source = take(work, line, inverted);
    if (!work->chip->pin_names[pin])
        return;
    work->out->map.pins[pin] = source;
    work->out->map.connected |= PIN_BIT(pin);
}

static void place_pulse(struct suggesting *work, enum pin pin, const struct periodic_pulse *pulse)
{
    const bool differs = pulse->active_high != pin_in(work->chip->active_high, pin);
    place(work, pin, pulse->line, differs && !pin_in(work->chip->polarity_unknown, pin));
}

static uint64_t traced_bit(const struct activity *activity, struct capture_line wanted)
{
    for (uint64_t left = activity->traced_lines; left;) {
        const unsigned line = lines_pop(&left);
        if (activity->traced[line].signal == wanted.signal &&
            activity->traced[line].bit == wanted.bit)
            return line_bit(line);
    }
    return 0;
}

static void keep_known(struct suggesting *work, const struct pinmap *known)
{
    struct pinmap *map = &work->out->map;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        if (!known->pins[pin].connected || known->pins[pin].assumed)
            continue;
        map->pins[pin] = known->pins[pin];
        map->connected |= PIN_BIT(pin);
        work->known_pins |= traced_bit(work->activity, known->pins[pin].line);
    }
    map->bits = known->bits;
    map->per_clock = known->per_clock && known->bits;
    for (unsigned bit = 0; bit < known->bits; bit++) {
        map->data[bit] = known->data[bit];
        work->known_data |= traced_bit(work->activity, known->data[bit].line);
    }
}

/* The lines of the busiest vector, which come in order; or none. */
static uint64_t find_vector(const struct suggesting *work)
{
    const struct activity *activity = work->activity;
    uint64_t best = 0, best_toggles = 0;
    for (uint64_t left = activity->traced_lines; left;) {
        const unsigned first = (unsigned)__builtin_ctzll(left);
        uint64_t lines = 0, toggles = 0;
        while (left &&
               activity->traced[__builtin_ctzll(left)].signal == activity->traced[first].signal) {
            const unsigned line = lines_pop(&left);
            lines |= line_bit(line);
            toggles += activity->trace.toggles[line];
        }
        if (lines_count(lines) >= VECTOR_BITS_MIN && toggles > best_toggles) {
            best = lines;
            best_toggles = toggles;
        }
    }
    return best;
}

/* A vector that is too wide gives the highest lines that move. */
static struct bit_order order_vector(struct suggesting *work, uint64_t vector, unsigned wanted)
{
    const unsigned first = (unsigned)__builtin_ctzll(vector);
    const unsigned top = 64 - (unsigned)__builtin_clzll((vector & work->moving) | line_bit(first));
    struct bit_order order = {.bits = MIN(lines_count(vector), wanted)};
    const unsigned low = MAX(first + order.bits, top) - order.bits;
    for (unsigned bit = 0; bit < order.bits; bit++)
        order.lines[bit] = low + bit;
    if (low > first)
        NOTE(work, "The bus is wider than %u lines, so its lowest %u are left out.", wanted,
             low - first);
    return order;
}

static uint64_t busiest(const struct suggesting *work, unsigned wanted)
{
    const uint64_t *toggles = work->activity->trace.toggles;
    uint64_t lines = work->moving;
    while (lines_count(lines) > wanted) {
        unsigned quietest = (unsigned)__builtin_ctzll(lines);
        for (uint64_t left = lines; left;) {
            const unsigned line = lines_pop(&left);
            quietest = toggles[line] < toggles[quietest] ? line : quietest;
        }
        lines &= ~line_bit(quietest);
    }
    return lines;
}

/* A dark picture leaves the upper lines still: they are taken to follow the others' channels. */
static void add_still_lines(struct suggesting *work, struct bit_order *order, unsigned wanted)
{
    const unsigned top = order->lines[order->bits - 1];
    const unsigned step = top > order->lines[0] ? 1 : -1u;
    struct bit_order longer = *order;
    for (unsigned line = top + step;
         longer.bits < wanted && line < CAPTURE_LINES_MAX && work->still >> line & 1; line += step)
        longer.lines[longer.bits++] = line;
    if (longer.bits < wanted || longer.bits == order->bits)
        return;
    NOTE(work, "The lines from D%u up never move: they are taken to be the next channels.",
         order->bits);
    work->out->unsure |= (1u << wanted) - (1u << order->bits);
    *order = longer;
}

static void note_unsure(struct suggesting *work, unsigned pairs)
{
    char list[100] = "";
    for (unsigned low = 0; low < BUS_BITS_MAX; low++) {
        unsigned high = low;
        while (pairs >> high & 1)
            high++;
        if (high > low)
            text_append(list, sizeof list, "%sD%u to D%u", list[0] ? ", " : "", low, high);
        low = high;
    }
    work->out->unsure |= pairs | pairs << 1;
    if (pairs)
        NOTE(work,
             "The data does not show the order of %s: they are listed as their channels "
             "run. Check that against the probes.",
             list);
}

static void place_data(struct suggesting *work, const struct clocked_levels *latched,
                       uint64_t vector, const struct pulse_lines *pulses)
{
    const struct chip *chip = work->chip;
    const unsigned wanted = chip->bits ? chip->bits : BUS_BITS_MAX;
    struct bit_order order;
    if (vector) {
        order = order_vector(work, vector, wanted);
    } else {
        order = bit_order_find(latched, busiest(work, wanted), chip->has_coder, pulses);
        note_unsure(work, order.unsure);
        add_still_lines(work, &order, chip->bits);
    }
    work->out->map.bits = order.bits;
    for (unsigned bit = 0; bit < order.bits; bit++)
        work->out->map.data[bit] = take(work, order.lines[bit], false);
    work->out->needs_generic = order.bits < chip->bits;
    if (work->out->needs_generic)
        NOTE(work, "%u data lines were found, and the %s has %u.", order.bits, chip->title,
             chip->bits);
}

/* With no clock, rows can only be samples, and then most samples differ from the last. */
static bool looks_per_clock(const struct suggesting *work)
{
    const struct level_trace *trace = &work->activity->trace;
    uint64_t ticks = 0;
    for (size_t i = 1; i < trace->count; i++)
        ticks += MIN((uint64_t)trace->points[i].tick - (uint64_t)trace->points[i - 1].tick,
                     REST_TICKS_MAX);
    return work->info->per_clock || ticks < 2 * trace->count;
}

static void place_bus(struct suggesting *work, uint64_t vector)
{
    const struct level_trace *trace = &work->activity->trace;
    struct clock_lines clock;
    const bool clocked = roles_find_clock(trace, work->moving, &clock) &&
                         !(vector >> clock.line & 1) && !work->info->per_clock;
    if (!clocked && !looks_per_clock(work)) {
        NOTE(work, "No channel behaves like a steady clock, so no bus is suggested.");
        return;
    }
    const uint64_t others = work->moving & ~(clocked ? clock.alike : 0);
    const struct clocked_levels latched = roles_latch(trace, others, clocked ? &clock : NULL);
    struct pulse_lines pulses;
    roles_find_pulses(&latched, others, vector, &pulses);
    const struct suggesting before = *work;
    const struct pinmap port_only = work->out->map;
    work->moving = others;
    place_pulse(work, PIN_OBP, &pulses.obp);
    place_pulse(work, PIN_PBLK, &pulses.pblk);
    place_pulse(work, PIN_VD, &pulses.vd);
    place(work, PIN_MARK, pulses.mark, false);
    work->moving &= ~(work->known_pins | work->known_data);
    if (work->out->map.bits) {
        free(latched.rows);
        return;
    }
    if (latched.count >= ROWS_MIN && (vector || lines_count(work->moving) >= DATA_LINES_MIN)) {
        place(work, PIN_CLOCK, clocked ? clock.line : NO_LINE, false);
        work->out->map.per_clock = !pin_in(work->out->map.connected, PIN_CLOCK);
        if (clocked && lines_count(clock.alike) > 1)
            NOTE(work,
                 "%u channels run at the clock's rate: the one nearest to half duty is "
                 "taken for it.",
                 lines_count(clock.alike));
        place_data(work, &latched, vector, &pulses);
    } else {
        *work = before;
        work->out->map = port_only;
        NOTE(work, "Too few channels move with a clock to make a bus.");
    }
    free(latched.rows);
}

void suggest_map(struct map_suggestion *suggestion, const struct activity *activity,
                 const struct capture_info *info, const struct chip *chip,
                 const struct pinmap *known)
{
    *suggestion = (struct map_suggestion){0};
    struct suggesting work = {.out = suggestion, .activity = activity, .info = info, .chip = chip};
    for (unsigned line = 0; line < CAPTURE_LINES_MAX; line++)
        work.moving |= (uint64_t)(activity->trace.toggles[line] > 0) << line;
    work.still = activity->traced_lines & ~work.moving;
    if (work.moving == 0) {
        NOTE(&work, "No channel moves, so no map is suggested.");
        return;
    }
    keep_known(&work, known);
    const uint64_t vector = known->bits ? work.known_data : find_vector(&work);
    struct port_lines port;
    if (roles_find_port(&activity->trace, work.moving & ~vector, &port)) {
        place(&work, PIN_SCK, port.clock, false);
        place(&work, PIN_SDATA, port.data, false);
        place(&work, PIN_SELECT, port.select, false);
    }
    place_bus(&work, vector);
    suggestion->found = suggestion->map.bits || suggestion->map.connected & ~known->connected;
    if (suggestion->map.bits && work.moving)
        NOTE(&work, "%u more line%s moved, in no way that shows a role.", lines_count(work.moving),
             units_plural(lines_count(work.moving)));
}
