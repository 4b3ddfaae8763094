/* Finds the serial port and the clock of a trace, and latches its rows. */
#include "decode/automap/roles.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BURST_EDGES_MIN = 8,
    BURST_EDGES_MAX = 64,
    CLOCK_EDGES_MIN = 16,
    CLOCK_EDGES_JUDGED = 4096,
    MASTER_RATIO_MAX = 16,
    REST_TICKS_MAX = 4096,
    PHASES = 16,
    ROWS_MAX = 1 << 18,
    MOVING_ROWS = 16,
};

/* Whether `clock` has the same number of evenly spaced edges in every whole frame. */
static bool has_equal_bursts(const struct level_trace *trace, unsigned select, bool level,
                             unsigned clock)
{
    size_t edges = 0, burst = 0;
    int64_t last = 0, shortest = INT64_MAX;
    size_t steps = 0, even_steps = 0;
    bool whole = false;
    for (size_t i = 1; i < trace->count; i++) {
        const int64_t tick = trace->points[i].tick;
        if (trace_rose(trace, i) >> clock & 1) {
            if (edges++) {
                shortest = MIN(shortest, tick - last);
                steps++;
                even_steps += (tick - last) / 2 <= shortest;
            }
            last = tick;
        }
        if (!(trace_changed(trace, i) >> select & 1))
            continue;
        if ((trace->points[i].levels >> select & 1) != level && whole) {
            if (edges < BURST_EDGES_MIN || edges > BURST_EDGES_MAX || (burst && edges != burst))
                return false;
            burst = edges;
        }
        whole = true;
        edges = 0;
    }
    return burst && even_steps * 5 >= steps * 4;
}

/* The busiest line that moves no faster than the port's clock, and only around its bursts. */
static unsigned find_port_data(const struct level_trace *trace, uint64_t lines,
                               const struct port_lines *port, bool level)
{
    uint64_t outside[CAPTURE_LINES_MAX] = {0};
    for (size_t i = 1; i < trace->count; i++)
        if ((trace->points[i].levels >> port->select & 1) != level)
            for (uint64_t changed = trace_changed(trace, i) & lines; changed;)
                outside[lines_pop(&changed)]++;
    const uint64_t frame_edges = trace->toggles[port->select];
    unsigned best = NO_LINE;
    while (lines) {
        const unsigned line = lines_pop(&lines);
        const uint64_t toggles = trace->toggles[line];
        if (toggles > outside[line] && outside[line] <= frame_edges + 2 &&
            toggles <= trace->toggles[port->clock] / 2 + frame_edges &&
            (best == NO_LINE || toggles > trace->toggles[best]))
            best = line;
    }
    return best;
}

static int64_t shortest_level(const struct level_trace *trace, unsigned line)
{
    int64_t shortest = INT64_MAX;
    for (size_t i = 1, last = 0; i < trace->count; i++) {
        if (!(trace_changed(trace, i) >> line & 1))
            continue;
        shortest =
            last ? MIN(shortest, trace->points[i].tick - trace->points[last].tick) : shortest;
        last = i;
    }
    return shortest;
}

static bool find_port_under(const struct level_trace *trace, uint64_t lines,
                            struct port_lines *port)
{
    uint64_t rose_at[2] = {0};
    for (size_t i = 1; i < trace->count; i++)
        rose_at[trace->points[i].levels >> port->select & 1] |= trace_rose(trace, i);
    for (int level = 0; level < 2; level++) {
        for (uint64_t clocks = rose_at[level] & ~rose_at[!level] & lines; clocks;) {
            port->clock = lines_pop(&clocks);
            if (!has_equal_bursts(trace, port->select, level, port->clock))
                continue;
            port->data = find_port_data(trace, lines & ~line_bit(port->clock), port, level);
            /* Two upper data lines, and OBP for a clock, come near to all that but for this. */
            if (port->data != NO_LINE &&
                MIN(shortest_level(trace, port->data), shortest_level(trace, port->select)) >=
                    shortest_level(trace, port->clock) / 2)
                return true;
        }
    }
    return false;
}

bool roles_find_port(const struct level_trace *trace, uint64_t lines, struct port_lines *port)
{
    for (uint64_t selects = lines; selects;) {
        port->select = lines_pop(&selects);
        const uint64_t toggles = trace->toggles[port->select];
        if (toggles >= 2 && toggles * BURST_EDGES_MIN <= trace->count &&
            find_port_under(trace, lines & ~line_bit(port->select), port))
            return true;
    }
    return false;
}

struct toggle_rate {
    double period_ticks; /* 0: it has none */
    double duty;
    bool never_pauses;
};

static int by_length(const void *a, const void *b)
{
    const int64_t *x = a, *y = b;
    return (*x > *y) - (*x < *y);
}

static struct toggle_rate measure_rate(const struct level_trace *trace, unsigned line)
{
    int64_t periods[CLOCK_EDGES_JUDGED];
    size_t count = 0;
    int64_t rise = 0;
    double high_ticks = 0;
    bool risen = false;
    for (size_t i = 1; i < trace->count && count < CLOCK_EDGES_JUDGED; i++) {
        const int64_t tick = trace->points[i].tick;
        if (trace_rose(trace, i) >> line & 1) {
            periods[count] = tick - rise;
            count += risen;
            risen = true;
            rise = tick;
        } else if (risen && trace_changed(trace, i) >> line & 1) {
            high_ticks += (double)(tick - rise);
        }
    }
    if (count < CLOCK_EDGES_MIN)
        return (struct toggle_rate){0};
    qsort(periods, count, sizeof *periods, by_length);
    /* At under three samples a clock, periods of two and of three samples mix. */
    const size_t strays = count / 50;
    const int64_t shortest = periods[strays], longest = periods[count - 1 - strays];
    if (longest - shortest > shortest / 2)
        return (struct toggle_rate){0};
    /* A ramp's lowest bit also toggles at every sample, but stops in blanking. */
    if (longest == 2 && periods[count - 1] > 3)
        return (struct toggle_rate){0};
    double sum = 0;
    for (size_t i = strays; i < count - strays; i++)
        sum += (double)periods[i];
    const double period = sum / (double)(count - 2 * strays);
    return (struct toggle_rate){period, high_ticks / (double)count / period,
                                periods[count - 1] <= 2 * longest};
}

/* How far a line's period is from the clock's, as a share. */
static double mismatch(struct toggle_rate a, struct toggle_rate b)
{
    return fabs(a.period_ticks / b.period_ticks - 1);
}

/* A clock toggles twice for each time that a data line can. */
static bool outruns_others(const struct level_trace *trace, uint64_t others, unsigned clock)
{
    while (others)
        if (trace->toggles[lines_pop(&others)] * 4 > trace->toggles[clock] * 3)
            return false;
    return true;
}

static unsigned busiest(const struct level_trace *trace, uint64_t lines)
{
    unsigned best = NO_LINE;
    while (lines) {
        const unsigned line = lines_pop(&lines);
        best = best == NO_LINE || trace->toggles[line] > trace->toggles[best] ? line : best;
    }
    return best;
}

/* The share of the line's levels that last from `min_ticks` to `max_ticks`. */
static double share_lasting(const struct level_trace *trace, unsigned line, double min_ticks,
                            double max_ticks)
{
    size_t count = 0, within = 0;
    int64_t last = trace->points[0].tick;
    for (size_t i = 1; line != NO_LINE && i < trace->count && count < CLOCK_EDGES_JUDGED; i++) {
        if (!(trace_changed(trace, i) >> line & 1))
            continue;
        const double ticks = (double)(trace->points[i].tick - last);
        last = trace->points[i].tick;
        within += ticks >= min_ticks && ticks <= max_ticks;
        count++;
    }
    return (double)within / (double)MAX(count, 1);
}

bool roles_look_per_clock(const struct level_trace *trace, uint64_t lines)
{
    uint64_t ticks = 0;
    for (size_t i = 1; i < trace->count; i++)
        ticks += MIN((uint64_t)trace->points[i].tick - (uint64_t)trace->points[i - 1].tick,
                     REST_TICKS_MAX);
    return ticks < 2 * trace->count || share_lasting(trace, busiest(trace, lines), 0, 1) > 0.4;
}

static double share_of_one_period(const struct level_trace *trace, unsigned line,
                                  struct toggle_rate rate)
{
    return share_lasting(trace, line, 0.7 * rate.period_ticks, 1.4 * rate.period_ticks);
}

static bool switches_with(const struct level_trace *trace, unsigned line, unsigned other)
{
    for (size_t i = 1; i < trace->count; i++)
        if (trace_changed(trace, i) >> line & ~(trace_changed(trace, i) >> other) & 1)
            return false;
    return true;
}

/* A noisy data line holds half of its levels for one ADCLK period, and none for one period of a
 * master clock. Without such a line, the fastest clock is taken. */
static unsigned choose_clock(const struct level_trace *trace, const struct toggle_rate *rates,
                             uint64_t steady, unsigned noisy)
{
    unsigned best = busiest(trace, steady);
    const double longest_ticks = MASTER_RATIO_MAX * 1.05 * rates[best].period_ticks;
    double most = MAX(share_of_one_period(trace, noisy, rates[best]), 0.2);
    for (uint64_t left = steady; left;) {
        const unsigned line = lines_pop(&left);
        if (!rates[line].never_pauses || rates[line].period_ticks > longest_ticks)
            continue;
        const double share = share_of_one_period(trace, noisy, rates[line]);
        best = share > most ? line : best;
        most = MAX(most, share);
    }
    /* Sampling pulses have the clock's period, but a shorter duty. */
    while (steady) {
        const unsigned line = lines_pop(&steady);
        if (mismatch(rates[line], rates[best]) < 0.05 &&
            fabs(rates[line].duty - 0.5) < fabs(rates[best].duty - 0.5))
            best = line;
    }
    return best;
}

bool roles_find_clock(const struct level_trace *trace, uint64_t lines, unsigned given,
                      struct clock_lines *clock)
{
    struct toggle_rate rates[CAPTURE_LINES_MAX] = {{0}};
    uint64_t steady = 0;
    for (uint64_t left = lines; left;) {
        const unsigned line = lines_pop(&left);
        rates[line] = measure_rate(trace, line);
        steady |= (uint64_t)(rates[line].period_ticks > 0) << line;
    }
    if (given == NO_LINE ? !steady : trace->toggles[given] < CLOCK_EDGES_MIN)
        return false;
    const unsigned noisy = busiest(trace, lines & ~steady);
    const unsigned best = given == NO_LINE ? choose_clock(trace, rates, steady, noisy) : given;
    if (!(steady >> best & 1)) /* a strobe */
        rates[best].period_ticks =
            2 * ((double)trace->points[trace->count - 1].tick - (double)trace->points[0].tick) /
            (double)trace->toggles[best];
    *clock = (struct clock_lines){
        .line = best, .alike = line_bit(best), .period_ticks = rates[best].period_ticks};
    unsigned carries = 0;
    while (steady) {
        const unsigned line = lines_pop(&steady);
        if (mismatch(rates[line], rates[best]) < 0.05)
            clock->alike |= line_bit(line);
        else if (rates[line].period_ticks < clock->period_ticks)
            clock->faster |= line_bit(line);
        carries += mismatch(rates[line], rates[best]) > 0.9 && switches_with(trace, line, best);
    }
    clock->may_be_d0 = carries >= 3 && share_of_one_period(trace, noisy, rates[best]) < 0.2;
    /* With one sample per clock, a line may toggle at every sample, but then so does the data. */
    const bool data_keeps_up =
        clock->period_ticks < 2.02 && share_lasting(trace, noisy, 0, 1) > 0.25;
    return given != NO_LINE ||
           (!data_keeps_up && outruns_others(trace, lines & ~clock->alike & ~clock->faster, best));
}

/* The time after the clock's rising edge that lies farthest from the changes of `lines`. */
static int64_t quietest_offset(const struct level_trace *trace, uint64_t lines,
                               const struct clock_lines *clock)
{
    /* A change that shows at a tick happened in the one before it. */
    double moves[PHASES] = {0};
    int64_t rise = trace->points[0].tick;
    for (size_t i = 1; i < trace->count; i++) {
        const int64_t tick = trace->points[i].tick;
        rise = trace_rose(trace, i) >> clock->line & 1 ? tick : rise;
        const double phase = ((double)(tick - rise) - 0.5) / clock->period_ticks + 1;
        if (phase < 3)
            moves[(size_t)(phase * PHASES) % PHASES] +=
                lines_count(trace_changed(trace, i) & lines);
    }
    int64_t best = 0;
    double least = INFINITY;
    for (int candidate = 0; candidate < PHASES; candidate++) {
        const double offset = floor(clock->period_ticks * candidate / PHASES);
        double nearness = 0;
        for (int bin = 0; bin < PHASES; bin++)
            nearness +=
                moves[bin] * cos(2 * M_PI * ((bin + 0.5) / PHASES - offset / clock->period_ticks));
        if (nearness < least) {
            least = nearness;
            best = (int64_t)offset;
        }
    }
    return best;
}

static struct clocked_levels latch_all(const struct level_trace *trace, uint64_t lines,
                                       const struct clock_lines *clock)
{
    struct clocked_levels latched = {mem_resize(NULL, ROWS_MAX, sizeof *latched.rows), 0};
    const struct level_change *points = trace->points;
    if (!clock) {
        /* A long rest says no more than a short one. */
        for (size_t i = 0; i + 1 < trace->count; i++)
            for (int64_t held = MIN(points[i + 1].tick - points[i].tick, ROWS_MAX / 16);
                 held > 0 && latched.count < ROWS_MAX; held--)
                latched.rows[latched.count++] = points[i].levels;
        return latched;
    }
    const int64_t offset = quietest_offset(trace, lines, clock);
    for (size_t i = 1, at = 1; i < trace->count && latched.count < ROWS_MAX; i++) {
        if (!(trace_rose(trace, i) >> clock->line & 1))
            continue;
        for (at = MAX(at, i);
             at + 1 < trace->count && points[at + 1].tick - points[i].tick <= offset;)
            at++;
        latched.rows[latched.count++] = points[at].levels;
    }
    return latched;
}

static bool is_lively(const uint64_t *rows, uint64_t lines)
{
    size_t changes = 0;
    for (size_t row = 1; row < MOVING_ROWS; row++)
        changes += ((rows[row] ^ rows[row - 1]) & lines) != 0;
    return changes * 2 >= MOVING_ROWS;
}

struct clocked_levels roles_latch(const struct level_trace *trace, uint64_t lines,
                                  const struct clock_lines *clock)
{
    struct clocked_levels latched = latch_all(trace, lines, clock);
    size_t first = 0, end = latched.count;
    while (first + MOVING_ROWS <= end && !is_lively(latched.rows + first, lines))
        first++;
    if (first + MOVING_ROWS > end)
        return latched;
    while (!is_lively(latched.rows + end - MOVING_ROWS, lines))
        end--;
    latched.count = end - first;
    memmove(latched.rows, latched.rows + first, latched.count * sizeof *latched.rows);
    return latched;
}
