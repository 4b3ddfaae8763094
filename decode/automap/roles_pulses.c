/* Tells OBP, PBLK, VD and MARK from each other and from data lines that also follow the picture. */
#include "decode/automap/roles.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    PERIOD_ROWS_MIN = 24,
    LINE_ROWS_MIN = 128, /* with no blanking to go by, a faster pulse is some strobe */
    PULSES_JUDGED = 512,
    DELAY_ROWS_MAX = 32, /* from a pin to its effect on the bus */
    STILL_ROWS_MIN = 4,
    REST_ROWS = 24, /* a line that floats is hardly ever still for so long */
    MARK_EDGES_MIN = 2,
    MARK_DELAY_ROWS_MIN = 4,
};

static bool level_at(const struct clocked_levels *latched, size_t row, unsigned line)
{
    return latched->rows[row] >> line & 1;
}

static bool toggles_at(const struct clocked_levels *latched, size_t row, unsigned line)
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

static struct periodic_pulse measure_pulse(const struct clocked_levels *latched, unsigned line,
                                           bool active_high)
{
    const struct periodic_pulse none = {.line = NO_LINE};

    struct periodic_pulse pulse = {.line = line, .active_high = active_high};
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
        start = row;
    }
    if (count == 0)
        return none;
    size_t pairs[PULSES_JUDGED]; /* a line may have two pulses */
    for (size_t i = 0; i + 1 < count; i++)
        pairs[i] = periods[i] + periods[i + 1];
    pulse.period_rows = steady_size(periods, count);
    if (!pulse.period_rows && count > 4)
        pulse.period_rows = steady_size(pairs, count - 1);
    pulse.width_rows = steady_size(widths, count);
    const bool spans_trace =
        pulse.period_rows * (count + 2) * 2 > latched->count || count == PULSES_JUDGED;
    return pulse.period_rows >= PERIOD_ROWS_MIN && pulse.width_rows &&
                   pulse.width_rows * 2 <= pulse.period_rows && spans_trace
               ? pulse
               : none;
}

/* Blanking stills the bus a little after it begins. Returns a delay at which it has, or 0. */
static size_t blanking_delay(const struct clocked_levels *latched,
                             const struct periodic_pulse *pulse, uint64_t data)
{
    size_t toggles[DELAY_ROWS_MAX] = {0};
    for (size_t row = 2; row + DELAY_ROWS_MAX <= latched->count; row++) {
        if (!toggles_at(latched, row, pulse->line) ||
            level_at(latched, row, pulse->line) != pulse->active_high)
            continue;
        const uint64_t *rows = latched->rows + row - 2;
        for (size_t delay = 0; delay < DELAY_ROWS_MAX; delay++)
            toggles[delay] += lines_count((rows[delay + 2] ^ rows[delay]) & data);
    }
    size_t still = 0, most = toggles[0];
    for (size_t delay = 1; delay < DELAY_ROWS_MAX; delay++) {
        most = MAX(most, toggles[delay]);
        still = toggles[delay] * 8 < most ? still + 1 : 0;
        if (still == STILL_ROWS_MIN)
            return delay < pulse->width_rows + STILL_ROWS_MIN ? delay : 0;
    }
    return 0;
}

/* Whether the bus stays still to the end of the pulse. In a flat field an upper data line also goes
 * low for blanking, but stays so through the noise of the black pixels. */
static bool stays_still(const struct clocked_levels *latched, const struct periodic_pulse *pulse,
                        size_t delay, uint64_t data)
{
    size_t rows = 0, moves[CAPTURE_LINES_MAX] = {0}, since = 0;
    for (size_t row = 2; row < latched->count; row++) {
        since = level_at(latched, row, pulse->line) == pulse->active_high ? since + 1 : 0;
        if (since <= delay)
            continue;
        rows++;
        for (uint64_t moved = (latched->rows[row] ^ latched->rows[row - 2]) & data; moved;)
            moves[lines_pop(&moved)]++;
    }
    unsigned restless = 0;
    for (unsigned line = 0; line < CAPTURE_LINES_MAX; line++)
        restless += moves[line] * 8 > rows; /* a standard pair moves it less */
    return restless <= 1;                   /* one probe may float */
}

/* Adds, for each delay after the line's edges of one kind, how much the other lines change in the
 * same way every time. Noise averages out, whatever the code. Returns the number of edges. */
static size_t add_responses(const struct clocked_levels *latched, unsigned line, bool rising,
                            uint64_t data, double *responses)
{
    int sums[DELAY_ROWS_MAX][CAPTURE_LINES_MAX] = {{0}};
    size_t edges = 0;
    for (size_t row = 2; row + DELAY_ROWS_MAX <= latched->count && edges < PULSES_JUDGED; row++) {
        if (!toggles_at(latched, row, line) || level_at(latched, row, line) != rising)
            continue;
        edges++;
        for (size_t delay = 0; delay < DELAY_ROWS_MAX; delay++) {
            const uint64_t now = latched->rows[row + delay];
            for (uint64_t changed = (now ^ latched->rows[row + delay - 2]) & data; changed;) {
                const unsigned other = lines_pop(&changed);
                sums[delay][other] += now >> other & 1 ? 1 : -1;
            }
        }
    }
    for (size_t delay = 0; delay < DELAY_ROWS_MAX && edges; delay++)
        for (size_t other = 0; other < CAPTURE_LINES_MAX; other++)
            responses[delay] += pow(sums[delay][other] / (double)edges, 2) / 2;
    return edges;
}

/* How much more the bus responds some clocks after the line's edges than at them. A data line
 * moves with the step that it is part of; MARK moves ahead of it. */
static double lead_of(const struct clocked_levels *latched, unsigned line, uint64_t data)
{
    double responses[DELAY_ROWS_MAX] = {0};
    data &= ~line_bit(line);
    const size_t edges = add_responses(latched, line, true, data, responses) +
                         add_responses(latched, line, false, data, responses);
    if (edges < MARK_EDGES_MIN)
        return 0;
    double at_edge = 0, later = 0;
    for (size_t delay = 0; delay < DELAY_ROWS_MAX; delay++) {
        double *peak = delay < MARK_DELAY_ROWS_MIN ? &at_edge : &later;
        *peak = MAX(*peak, responses[delay]);
    }
    return later - 2 * at_edge;
}

static uint64_t slow_lines(const struct clocked_levels *latched, uint64_t lines)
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

/* One or two lines that never rest would hide the blanking of the others. More are just noise. */
static uint64_t without_floating(const struct clocked_levels *latched, uint64_t lines)
{
    uint64_t restless = lines, moved = 0;
    for (size_t row = 1; row < latched->count; row++) {
        moved |= latched->rows[row] ^ latched->rows[row - 1];
        if (row % REST_ROWS == 0) {
            restless &= moved;
            moved = 0;
        }
    }
    return lines_count(restless) <= 2 && lines_count(lines) > 4 ? lines & ~restless : lines;
}

static unsigned find_mark(const struct clocked_levels *latched, uint64_t candidates, uint64_t data)
{
    unsigned mark = NO_LINE;
    double best = 0.3;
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

static struct periodic_pulse describe_pulse(const struct clocked_levels *latched, unsigned line)
{
    if (line == NO_LINE)
        return (struct periodic_pulse){.line = NO_LINE};
    struct periodic_pulse pulse = measure_pulse(latched, line, true);
    return pulse.line == NO_LINE ? measure_pulse(latched, line, false) : pulse;
}

/* The lines that change, after a fair share of the pulses, in rows that the pulse has blanked. */
static uint64_t unblanked_lines(const struct clocked_levels *latched,
                                const struct pulse_lines *pulses)
{
    size_t moves[CAPTURE_LINES_MAX] = {0}, count = 0;
    const struct periodic_pulse *pblk = &pulses->pblk;
    const size_t end = MAX(pblk->width_rows, pulses->still_rows + 1);
    for (size_t row = 1; pulses->still_rows && row + end < latched->count; row++) {
        if (!toggles_at(latched, row, pblk->line) ||
            level_at(latched, row, pblk->line) != pblk->active_high)
            continue;
        uint64_t moved = 0;
        for (size_t at = row + pulses->still_rows; at < row + end; at++)
            moved |= latched->rows[at] ^ latched->rows[at - 1];
        while (moved)
            moves[lines_pop(&moved)]++;
        count++;
    }
    uint64_t lines = 0;
    for (unsigned line = 0; line < CAPTURE_LINES_MAX; line++)
        lines |= (uint64_t)(moves[line] * 2 > count) << line;
    return lines;
}

/* PBLK moves ahead of a data line that follows it, and is far longer than a clamp pulse near it. */
static bool leads(const struct periodic_pulse *pulse, size_t delay, const struct pulse_lines *best)
{
    return pulse->width_rows > 2 * best->pblk.width_rows ||
           (delay > best->still_rows && 2 * pulse->width_rows > best->pblk.width_rows);
}

void roles_find_pulses(const struct clocked_levels *latched, uint64_t lines, uint64_t data,
                       unsigned obp, unsigned pblk, struct pulse_lines *pulses)
{
    *pulses = (struct pulse_lines){.obp = describe_pulse(latched, obp),
                                   .pblk = describe_pulse(latched, pblk),
                                   .vd.line = NO_LINE};
    struct periodic_pulse found[CAPTURE_LINES_MAX];
    size_t count = 0;
    const uint64_t slow = slow_lines(latched, lines & ~data);
    for (uint64_t left = slow; left;) {
        found[count] = describe_pulse(latched, lines_pop(&left));
        count += found[count].line != NO_LINE;
    }
    const uint64_t busy = without_floating(latched, lines & ~slow);

    if (pulses->pblk.line != NO_LINE)
        pulses->still_rows = blanking_delay(latched, &pulses->pblk, busy);
    for (size_t i = 0; i < count && pblk == NO_LINE; i++) {
        const size_t delay = blanking_delay(latched, &found[i], busy);
        const size_t period = found[i].period_rows, shortest = pulses->pblk.period_rows;
        if (delay && stays_still(latched, &found[i], delay, busy) &&
            (pulses->pblk.line == NO_LINE || period + 1 < shortest ||
             (period <= shortest + 1 && leads(&found[i], delay, pulses)))) {
            pulses->pblk = found[i];
            pulses->still_rows = delay;
        }
    }
    pulses->unblanked = unblanked_lines(latched, pulses);
    for (size_t i = 0; i < count; i++) {
        const struct periodic_pulse *pulse = &found[i];
        const size_t line_rows = pulses->pblk.period_rows;
        if (pulse->line == pulses->pblk.line)
            continue;
        if (line_rows && pulse->period_rows > 3 * line_rows && pulse->width_rows > line_rows / 2)
            pulses->vd = *pulse;
        else if (obp == NO_LINE && pulse->width_rows * 8 <= pulse->period_rows &&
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
