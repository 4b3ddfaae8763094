#include "analyze/measure/sweeps.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

struct sweeps *sweeps_create(unsigned bits, enum stimulus stimulus)
{
    struct sweeps *sweeps = mem_zeroed(1, sizeof *sweeps);
    const int codes = 1 << bits;
    sweeps->codes = (size_t)codes;
    sweeps->stimulus = stimulus;
    sweeps->swing = MAX(codes / 32, MIN(codes / 8 + 1, 16));
    sweeps->by_code = mem_zeroed(sweeps->codes + 1, sizeof *sweeps->by_code);
    return sweeps;
}

void sweeps_destroy(struct sweeps *sweeps)
{
    if (sweeps)
        free(sweeps->by_code);
    free(sweeps);
}

static struct code_range range_of(int a, int b)
{
    return (struct code_range){MIN(a, b), MAX(a, b)};
}

static struct code_range widened(struct code_range range, int code)
{
    return (struct code_range){MIN(range.low, code), MAX(range.high, code)};
}

static bool is_inner(const struct sweeps *sweeps, int code)
{
    return code > 0 && code + 1 < (int)sweeps->codes;
}

static void note_end(struct sweeps *sweeps, struct code_range end)
{
    if (sweeps->end_count < SWEEP_ENDS_MAX)
        sweeps->ends[sweeps->end_count] = end;
    sweeps->end_count++;
}

static void begin_sweep(struct sweeps *sweeps, enum heading heading, int from, int code)
{
    sweeps->heading = heading;
    sweeps->from = from;
    sweeps->extreme = code;
    sweeps->timed_rows = sweeps->timed_at_extreme = 0;
}

static void end_sweep(struct sweeps *sweeps, bool is_timed)
{
    const struct code_range swept = range_of(sweeps->from, sweeps->extreme);
    sweeps->by_code[swept.low].passes_step[sweeps->heading]++;
    sweeps->by_code[swept.high + 1].passes_step[sweeps->heading]--;
    if (is_timed) {
        sweeps->totals[sweeps->heading].timed_rows += (double)sweeps->timed_at_extreme;
        sweeps->totals[sweeps->heading].timed_codes += swept.high - swept.low - sweeps->swing;
    }
}

static void pass_peak(struct sweeps *sweeps, uint64_t row)
{
    if (sweeps->has_peak) {
        const uint64_t rows = row - sweeps->peak_row;
        sweeps->shortest_cycle = sweeps->cycles++ ? MIN(sweeps->shortest_cycle, rows) : rows;
        sweeps->longest_cycle = MAX(sweeps->longest_cycle, rows);
        sweeps->cycled_rows += rows;
    }
    sweeps->has_peak = true;
    sweeps->peak_row = row;
    sweeps->cycle++;
    if (sweeps->run_rows >= REPEAT_CODES)
        repeat_compare(&sweeps->repeat, row);
}

static void turn(struct sweeps *sweeps, uint64_t row, int code)
{
    struct sweep_totals *totals = &sweeps->totals[sweeps->heading];
    const int extreme = sweeps->extreme;
    totals->turned_at =
        totals->turns++ ? widened(totals->turned_at, extreme) : range_of(extreme, extreme);
    end_sweep(sweeps, true);
    if (sweeps->heading == HEADING_UP)
        pass_peak(sweeps, row);
    begin_sweep(sweeps, sweeps->heading == HEADING_UP ? HEADING_DOWN : HEADING_UP, extreme, code);
}

static void find_heading(struct sweeps *sweeps, int code)
{
    sweeps->seen = widened(sweeps->seen, code);
    if (sweeps->seen.high - sweeps->seen.low < sweeps->swing)
        return;
    const bool rises = code == sweeps->seen.high;
    const int from = rises ? sweeps->seen.low : sweeps->seen.high;
    note_end(sweeps, range_of(sweeps->first, from));
    begin_sweep(sweeps, rises ? HEADING_UP : HEADING_DOWN, from, code);
}

static void follow(struct sweeps *sweeps, uint64_t row, int code)
{
    if (sweeps->heading == HEADING_UNKNOWN) {
        find_heading(sweeps, code);
        return;
    }
    const int gain =
        sweeps->heading == HEADING_UP ? code - sweeps->extreme : sweeps->extreme - code;
    sweeps->timed_rows += is_inner(sweeps, code);
    if (gain > 0) {
        sweeps->extreme = code;
        sweeps->timed_at_extreme = sweeps->timed_rows;
    } else if (-gain >= sweeps->swing) {
        turn(sweeps, row, code);
    }
}

static void add_bend(struct sweeps *sweeps, int code)
{
    const int step = code - 2 * sweeps->last + sweeps->before_last;
    const bool is_corner = sweeps->stimulus == STIMULUS_RAMP && abs(step) > sweeps->swing;
    if (sweeps->run_rows < 2 || is_corner || !is_inner(sweeps, code) ||
        !is_inner(sweeps, sweeps->last) || !is_inner(sweeps, sweeps->before_last))
        return;
    struct bend_sums *sums = &sweeps->bends;
    const double level = sweeps->last - (double)sweeps->codes / 2, bend = step;
    sums->count++;
    sums->level += level;
    sums->bend += bend;
    sums->level_level += level * level;
    sums->level_bend += level * bend;
    sums->bend_bend += bend * bend;
}

static void add_code(struct sweeps *sweeps, uint64_t row, uint16_t code)
{
    repeat_note(&sweeps->repeat, row, code);
    add_bend(sweeps, code);
    follow(sweeps, row, code);
    struct sweep_code *counts = &sweeps->by_code[code];
    counts->all++;
    if (sweeps->has_peak) {
        counts->cycled++;
        counts->in_cycle = counts->cycle == sweeps->cycle ? counts->in_cycle + 1 : 1;
        counts->cycle = sweeps->cycle;
    }
    sweeps->before_last = sweeps->last;
    sweeps->last = code;
    sweeps->run_rows++;
}

static void end_run(struct sweeps *sweeps)
{
    if (!sweeps->run_rows)
        return;
    if (sweeps->heading == HEADING_UNKNOWN) {
        note_end(sweeps, sweeps->seen);
    } else {
        note_end(sweeps, range_of(sweeps->last, sweeps->extreme));
        /* The signal may have stood still at the end, so any other sweep is a better measure. */
        end_sweep(sweeps, sweeps->totals[sweeps->heading].timed_codes == 0);
    }
    for (size_t code = 0; sweeps->has_peak && code < sweeps->codes; code++)
        if (sweeps->by_code[code].cycle == sweeps->cycle)
            sweeps->by_code[code].cycled -= sweeps->by_code[code].in_cycle;
    sweeps->has_peak = false;
    sweeps->run_rows = 0;
}

static void begin_run(struct sweeps *sweeps, int code)
{
    sweeps->runs++;
    sweeps->heading = HEADING_UNKNOWN;
    sweeps->first = code;
    sweeps->seen = range_of(code, code);
}

void sweeps_add(struct sweeps *sweeps, const struct stream_params *params, const struct rows *rows)
{
    if (rows->gap)
        end_run(sweeps);
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        if (!span_shows_input(span)) {
            end_run(sweeps);
            continue;
        }
        if (!sweeps->start.known)
            sweeps->start = place_in_rows(params, rows, span->first);
        if (!sweeps->run_rows)
            begin_run(sweeps, rows->codes[span->first]);
        for (size_t i = span->first; i < span->first + span->count; i++)
            add_code(sweeps, rows->first + i, rows->codes[i]);
    }
}

struct sweeps *sweeps_closed(const struct sweeps *sweeps)
{
    const size_t bytes = (sweeps->codes + 1) * sizeof *sweeps->by_code;
    struct sweeps *copy = mem_zeroed(1, sizeof *copy);
    *copy = *sweeps;
    copy->by_code = memcpy(mem_aligned(bytes), sweeps->by_code, bytes);
    end_run(copy);
    return copy;
}
