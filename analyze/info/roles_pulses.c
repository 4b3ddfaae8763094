/* Tells OBP, PBLK, VD and MARK from each other and from data lines that also follow the picture. */
#include "analyze/info/roles.h"

#include "base/mem.h"

#include <stdlib.h>

enum {
    PERIOD_ROWS_MIN = 24,
    LINE_ROWS_MIN = 128, /* with no blanking to go by, a faster pulse is some strobe */
    PULSES_JUDGED = 512,
    DELAY_ROWS_MAX = 32, /* from a pin to its effect on the bus */
    STILL_ROWS_MIN = 4,
    MARK_EDGES_MIN = 2,
};

static bool level_at(const struct latched *latched, size_t row, unsigned line)
{
    return latched->rows[row] >> line & 1;
}

static bool toggles_at(const struct latched *latched, size_t row, unsigned line)
{
    return (latched->rows[row] ^ latched->rows[row - 1]) >> line & 1;
}

static int by_size(const void *a, const void *b)
{
    const size_t *x = a, *y = b;
    return (*x > *y) - (*x < *y);
}

/* The median, if most of the sizes are within a row of it; else 0. Vertical blanking may change
 * or leave out some pulses. */
static size_t steady_size(size_t *sizes, size_t count)
{
    qsort(sizes, count, sizeof *sizes, by_size);
    const size_t median = sizes[count / 2];
    size_t near = 0;
    for (size_t i = 0; i < count; i++)
        near += sizes[i] + 1 >= median && sizes[i] <= median + 1;
    return near * 10 >= count * 8 ? median : 0;
}

static struct pulse measure_pulse(const struct latched *latched, unsigned line)
{
    const struct pulse none = {.line = NO_LINE};
    size_t high_rows = 0;
    for (size_t row = 0; row < latched->count; row++)
        high_rows += level_at(latched, row, line);
    struct pulse pulse = {.line = line, .active_high = high_rows * 2 < latched->count};
    size_t periods[PULSES_JUDGED], widths[PULSES_JUDGED];
    size_t count = 0, start = 0;
    for (size_t row = 1; row < latched->count && count < PULSES_JUDGED; row++) {
        if (!toggles_at(latched, row, line))
            continue;
        if (level_at(latched, row, line) != pulse.active_high) {
            widths[count] = row - start;
            continue;
        }
        if (start)
            periods[count++] = row - start;
        else
            pulse.first_row = row;
        start = row;
    }
    if (count == 0)
        return none;
    pulse.period_rows = steady_size(periods, count);
    pulse.width_rows = steady_size(widths, count);
    const bool spans_trace =
        pulse.period_rows * (count + 2) * 2 > latched->count || count == PULSES_JUDGED;
    return pulse.period_rows >= PERIOD_ROWS_MIN && pulse.width_rows && spans_trace ? pulse : none;
}

/* How many of `lines` toggle, on average, at each delay after the edges of `line`. `edge_kinds` has
 * bit 0 for falling edges and bit 1 for rising ones. Returns the number of edges. */
static size_t toggles_after(const struct latched *latched, unsigned line, unsigned edge_kinds,
                            uint64_t lines, double *means, size_t delays)
{
    size_t edges = 0;
    for (size_t delay = 0; delay < delays; delay++)
        means[delay] = 0;
    for (size_t row = 2; row + delays <= latched->count && edges < PULSES_JUDGED; row++) {
        if (!toggles_at(latched, row, line) || !(edge_kinds >> level_at(latched, row, line) & 1))
            continue;
        edges++;
        for (size_t delay = 0; delay < delays; delay++)
            means[delay] +=
                lines_count((latched->rows[row + delay] ^ latched->rows[row + delay - 2]) & lines);
    }
    for (size_t delay = 0; delay < delays && edges; delay++)
        means[delay] /= (double)edges;
    return edges;
}

/* Blanking stills the bus a little after it begins, and lets it go a little after it ends. Returns
 * a delay at which the bus is still, or 0. */
static size_t blanking_delay(const struct latched *latched, const struct pulse *pulse,
                             uint64_t data)
{
    double means[DELAY_ROWS_MAX];
    if (!toggles_after(latched, pulse->line, 1u << pulse->active_high, data, means, DELAY_ROWS_MAX))
        return 0;
    size_t still = 0;
    for (size_t delay = 1; delay < DELAY_ROWS_MAX; delay++) {
        still = means[delay] < means[0] / 8 ? still + 1 : 0;
        if (still == STILL_ROWS_MIN)
            return delay < pulse->width_rows + STILL_ROWS_MIN ? delay : 0;
    }
    return 0;
}

/* How much more the bus moves some clocks after the line's edges than at them. A data line moves
 * with the step that it is part of; MARK moves ahead of it. */
static double lead_of(const struct latched *latched, unsigned line, uint64_t data)
{
    double means[DELAY_ROWS_MAX];
    data &= ~line_bit(line);
    const size_t edges = toggles_after(latched, line, 3, data, means, DELAY_ROWS_MAX);
    if (edges < MARK_EDGES_MIN)
        return 0;
    double at_edge = MAX(means[0], MAX(means[1], means[2])), later = 0;
    for (size_t delay = 4; delay < DELAY_ROWS_MAX; delay++)
        later = MAX(later, means[delay]);
    return later - at_edge - 2.0 / (double)edges;
}

static uint64_t slow_lines(const struct latched *latched, uint64_t lines)
{
    size_t last[CAPTURE_LINES_MAX] = {0};
    uint64_t moved = 0, quick = 0;
    for (size_t row = 1; row < latched->count; row++) {
        for (uint64_t changed = (latched->rows[row] ^ latched->rows[row - 1]) & lines; changed;) {
            const unsigned line = lines_pop(&changed);
            quick |= (uint64_t)(last[line] && row - last[line] <= 2) << line;
            moved |= line_bit(line);
            last[line] = row;
        }
    }
    return moved & ~quick;
}

static unsigned find_mark(const struct latched *latched, uint64_t candidates, uint64_t data)
{
    unsigned mark = NO_LINE;
    double best = 0.75;
    while (candidates) {
        const unsigned line = lines_pop(&candidates);
        const double lead = lead_of(latched, line, data);
        if (lead > best) {
            best = lead;
            mark = line;
        }
    }
    return mark;
}

void roles_find_pulses(const struct latched *latched, uint64_t lines, uint64_t data,
                       struct pulse_lines *pulses)
{
    const struct pulse none = {.line = NO_LINE};
    *pulses = (struct pulse_lines){.obp = none, .pblk = none, .vd = none};
    struct pulse found[CAPTURE_LINES_MAX];
    size_t count = 0;
    const uint64_t slow = slow_lines(latched, lines & ~data);
    for (uint64_t left = slow; left;) {
        found[count] = measure_pulse(latched, lines_pop(&left));
        count += found[count].line != NO_LINE;
    }
    const uint64_t busy = lines & ~slow;

    /* An upper data line also goes low for blanking, but only once the bus is still. */
    for (size_t i = 0; i < count; i++) {
        const size_t delay = blanking_delay(latched, &found[i], busy);
        if (delay &&
            (pulses->pblk.line == NO_LINE || found[i].period_rows < pulses->pblk.period_rows ||
             delay + 2 < pulses->still_row - pulses->pblk.first_row)) {
            pulses->pblk = found[i];
            pulses->still_row = found[i].first_row + delay;
        }
    }
    for (size_t i = 0; i < count; i++) {
        const struct pulse *pulse = &found[i];
        const size_t line_rows = pulses->pblk.period_rows;
        if (pulse->line == pulses->pblk.line)
            continue;
        if (line_rows && pulse->period_rows > 3 * line_rows && pulse->width_rows > line_rows / 2)
            pulses->vd = *pulse;
        else if (pulse->width_rows * 8 <= pulse->period_rows &&
                 (line_rows ? pulse->period_rows <= line_rows + 1
                            : pulse->period_rows >= LINE_ROWS_MIN) &&
                 (pulses->obp.line == NO_LINE || pulse->width_rows < pulses->obp.width_rows))
            pulses->obp = *pulse;
    }
    uint64_t others = slow;
    for (size_t i = 0; i < count; i++)
        if (found[i].line == pulses->obp.line || found[i].line == pulses->pblk.line ||
            found[i].line == pulses->vd.line)
            others &= ~line_bit(found[i].line);
    pulses->mark = find_mark(latched, others, busy | others);
}
