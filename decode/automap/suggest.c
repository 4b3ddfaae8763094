/* Gives each line its role in turn: serial port, clock, line-rate pulses, and then the data. */
#include "decode/automap/suggest.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "decode/automap/data_lines.h"

#include <stdlib.h>

enum { DATA_LINES_MIN = 3, ROWS_MIN = 32, VECTOR_BITS_MIN = 4 };

struct suggesting {
    struct pinmap *map;
    struct map_findings *findings;
    const struct level_trace *trace;
    const struct capture_info *info;
    const struct chip *chip;
    const struct chip_state *state;
    uint64_t moving, still; /* lines that have no role yet */
    uint64_t given_data;
    uint64_t in_vectors; /* are numbers, and so neither a clock nor a port */
};

#define NOTE(work, ...) sentences_add(&(work)->findings->notes, __VA_ARGS__)

static unsigned given_line(const struct suggesting *work, enum pin pin)
{
    return trace_find_source(work->trace, &work->map->pins[pin]);
}

static uint64_t as_set(unsigned line)
{
    return line == NO_LINE ? 0 : line_bit(line);
}

/* A line that behaves like a pin is no data, even if the pin is not wanted. */
static void place(struct suggesting *work, enum pin pin, unsigned line, bool inverted)
{
    struct pinmap *map = work->map;
    if (!(work->moving & as_set(line)) || pin_in(map->connected, pin))
        return;
    work->moving &= ~line_bit(line);
    if (!work->chip->pin_names[pin] || pin_in(map->stated, pin))
        return;
    map->pins[pin] = trace_source(work->trace, line);
    map->pins[pin].inverted = inverted;
    map->connected |= PIN_BIT(pin);
}

static void place_pulse(struct suggesting *work, enum pin pin, const struct periodic_pulse *pulse)
{
    const bool differs = pulse->active_high != pin_in(work->chip->active_high, pin);
    place(work, pin, pulse->line, differs && !pin_in(work->chip->polarity_unknown, pin));
}

static void sort_lines(struct suggesting *work)
{
    const struct level_trace *trace = work->trace;
    for (unsigned bit = 0; bit < BUS_BITS_MAX; bit++)
        work->given_data |= as_set(trace_find_source(trace, &work->map->data[bit]));
    uint64_t free_lines = trace->present & ~work->given_data;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        free_lines &= ~as_set(given_line(work, pin));
    while (free_lines) {
        const unsigned line = lines_pop(&free_lines);
        *(trace->toggles[line] ? &work->moving : &work->still) |= line_bit(line);
        if (work->info->signals[trace->lines[line].signal].width >= VECTOR_BITS_MIN)
            work->in_vectors |= line_bit(line);
    }
}

/* The lines of the busiest vector, which come in order; or none. */
static uint64_t find_vector(const struct suggesting *work)
{
    const struct level_trace *trace = work->trace;
    uint64_t best = 0, best_toggles = 0;
    for (uint64_t left = trace->present; left;) {
        const unsigned first = (unsigned)__builtin_ctzll(left);
        uint64_t lines = 0, toggles = 0;
        while (left && trace->lines[__builtin_ctzll(left)].signal == trace->lines[first].signal) {
            const unsigned line = lines_pop(&left);
            lines |= line_bit(line);
            toggles += trace->toggles[line];
        }
        if (lines_count(lines) >= VECTOR_BITS_MIN && toggles > best_toggles) {
            best = lines;
            best_toggles = toggles;
        }
    }
    return best;
}

/* A vector that is too wide gives the highest lines that move. A column of numbers has no width of
 * its own, and must be read whole. */
static void place_vector(struct suggesting *work, uint64_t vector)
{
    const unsigned first = (unsigned)__builtin_ctzll(vector);
    const unsigned top = 64 - (unsigned)__builtin_clzll((vector & work->moving) | line_bit(first));
    const bool is_numbers = work->info->signals[work->trace->lines[first].signal].width_guessed;
    unsigned bits = work->chip->bits ? work->chip->bits : BUS_BITS_MAX;
    if (is_numbers && (work->trace->points[0].levels & vector) >> first >> bits)
        bits = BUS_BITS_MAX;
    bits = MIN(lines_count(vector), is_numbers && top > first + bits ? BUS_BITS_MAX : bits);
    const unsigned low = MAX(first + bits, top) - bits;
    for (unsigned bit = 0; bit < bits; bit++)
        work->map->data[bit] = trace_source(work->trace, low + bit);
    work->map->bits = bits;
    work->moving &= ~vector;
    if (low > first)
        NOTE(work, "The bus is wider than %u lines, so its lowest %u are left out.", bits,
             low - first);
}

static void report_role(struct suggesting *work, enum pin pin, unsigned line)
{
    const struct pin_source source = trace_source(work->trace, line);
    char given[FINDING_BYTES / 4] = "", found[FINDING_BYTES / 4] = "";
    pinmap_append_source(work->info, &work->map->pins[pin], given, sizeof given);
    pinmap_append_source(work->info, &source, found, sizeof found);
    sentences_add(&work->findings->faults,
                  "%s is given as channel %s, but channel %s behaves like it: check the probes and "
                  "the board. The map does not undo that.",
                  work->chip->pin_names[pin], given, found);
}

/* False if samples are to be taken for rows. */
static bool find_clock(struct suggesting *work, struct clock_lines *clock)
{
    const unsigned given = given_line(work, PIN_CLOCK);
    if (given == NO_LINE && pin_in(work->map->stated | work->map->connected, PIN_CLOCK))
        return false;
    const uint64_t lines = work->moving | work->given_data | as_set(given);
    const bool found = roles_find_clock(work->trace, lines, NO_LINE, clock) &&
                       work->moving & ~work->in_vectors & line_bit(clock->line);
    if (given == NO_LINE && found && clock->may_be_d0 && !work->in_vectors && !work->given_data) {
        NOTE(work,
             "The fastest line counts with the others, so it is taken for D0 and not for a clock.");
        work->map->per_clock = true;
        return false;
    }
    if (given == NO_LINE)
        return found;
    if (found && !(clock->alike >> given & 1))
        report_role(work, PIN_CLOCK, clock->line);
    return roles_find_clock(work->trace, lines, given, clock);
}

static void place_clock(struct suggesting *work, const struct clock_lines *clock)
{
    if (!pin_in(work->map->connected, PIN_CLOCK) && lines_count(clock->alike) > 1)
        NOTE(work,
             "%u channels run at the clock's rate: the one nearest to half duty is taken for it.",
             lines_count(clock->alike));
    if (!pin_in(work->map->connected, PIN_CLOCK) && clock->faster)
        NOTE(work,
             "A faster clock is passed over, since the data changes at the slower one's rate.");
    place(work, PIN_CLOCK, clock->line, false);
    work->moving &= ~(clock->alike | clock->faster);
}

static void place_pulses(struct suggesting *work, const struct clocked_levels *latched,
                         struct pulse_lines *pulses)
{
    const unsigned obp = given_line(work, PIN_OBP), pblk = given_line(work, PIN_PBLK);
    const uint64_t data = work->given_data | work->in_vectors, lines = work->moving | data;
    roles_find_pulses(latched, lines, data, obp, pblk, pulses);
    if (pblk != NO_LINE && !pulses->still_rows) {
        struct pulse_lines unaided;
        roles_find_pulses(latched, lines | as_set(obp), data, NO_LINE, NO_LINE, &unaided);
        if (unaided.still_rows)
            report_role(work, PIN_PBLK, unaided.pblk.line);
    }
    place_pulse(work, PIN_OBP, &pulses->obp);
    place_pulse(work, PIN_PBLK, &pulses->pblk);
    place_pulse(work, PIN_VD, &pulses->vd);
    /* In a tone, an upper data line also leads a step: MARK needs a picture, or a line to spare. */
    if (pulses->obp.line != NO_LINE || pulses->pblk.line != NO_LINE || data ||
        lines_count(work->moving) > (work->chip->bits ? work->chip->bits : BUS_BITS_MAX))
        place(work, PIN_MARK, pulses->mark, false);
}

static void place_bus(struct suggesting *work)
{
    struct pinmap *map = work->map;
    struct clock_lines clock;
    const bool clocked = find_clock(work, &clock);
    if (!clocked && !map->per_clock && !work->info->per_clock &&
        !roles_look_per_clock(work->trace, work->moving | work->given_data)) {
        NOTE(work, "No channel behaves like a steady clock, so no bus is suggested.");
        return;
    }
    const struct pinmap port_only = *map;
    if (clocked)
        place_clock(work, &clock);
    map->per_clock = !pin_in(map->connected, PIN_CLOCK);
    const struct clocked_levels latched =
        roles_latch(work->trace, work->moving | work->given_data, clocked ? &clock : NULL);
    struct pulse_lines pulses;
    place_pulses(work, &latched, &pulses);
    const struct data_question question = {work->trace, &latched,    &pulses,      work->info,
                                           work->chip,  work->state, work->moving, work->still};
    const uint64_t vector = work->given_data || map->bits ? 0 : find_vector(work);
    if (latched.count >= ROWS_MIN && vector) {
        place_vector(work, vector);
    } else if (latched.count >= ROWS_MIN &&
               lines_count(work->moving | work->given_data) >= DATA_LINES_MIN) {
        work->moving &= ~data_lines_place(&question, map, work->findings);
    } else if (!map->bits) {
        *map = port_only;
        NOTE(work, "Too few channels move with a clock to make a bus.");
    }
    free(latched.rows);
}

void suggest_map(struct pinmap *map, struct map_findings *findings, const struct level_trace *trace,
                 const struct capture_info *info, const struct chip *chip,
                 const struct chip_state *state)
{
    *findings = (struct map_findings){0};
    struct suggesting work = {.map = map,
                              .findings = findings,
                              .trace = trace,
                              .info = info,
                              .chip = chip,
                              .state = state};
    if (trace->count < 2) {
        NOTE(&work, "No channel moves, so no map is suggested.");
        return;
    }
    sort_lines(&work);
    struct port_lines port;
    if (roles_find_port(trace, work.moving & ~work.in_vectors, &port)) {
        place(&work, PIN_SCK, port.clock, false);
        place(&work, PIN_SDATA, port.data, false);
        place(&work, PIN_SELECT, port.select, false);
    }
    place_bus(&work);
    if (map->bits && chip->bits && map->bits != chip->bits)
        NOTE(&work, "%u data lines were found, and the %s has %u.", map->bits, chip->title,
             chip->bits);
    const pin_set line_pulses = PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK);
    if (findings->unsure && !chip->any_bus && line_pulses & ~(map->connected | map->stated))
        NOTE(&work,
             "Not both line pulses were found. If they were probed, state them or capture more "
             "video lines, since one may have been taken for data.");
    if (map->bits && work.moving)
        NOTE(&work, "%u more line%s moved, in no way that shows a role.", lines_count(work.moving),
             units_plural(lines_count(work.moving)));
}
