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
    sweeps->by_code = mem_zeroed(sweeps->codes, sizeof *sweeps->by_code);
    sweeps->passes_step = mem_zeroed(sweeps->codes + 1, sizeof *sweeps->passes_step);
    return sweeps;
}

void sweeps_destroy(struct sweeps *sweeps)
{
    if (!sweeps)
        return;
    free(sweeps->by_code);
    free(sweeps->passes_step);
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

static bool is_inner(int code, int top)
{
    return (unsigned)(code - 1) < (unsigned)(top - 1);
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
    sweeps->passes_step[swept.low][sweeps->heading]++;
    sweeps->passes_step[swept.high + 1][sweeps->heading]--;
    if (is_timed) {
        sweeps->totals[sweeps->heading].timed_rows += (double)sweeps->timed_at_extreme;
        sweeps->totals[sweeps->heading].timed_codes += swept.high - swept.low - sweeps->swing;
    }
}

static void pass_peak(struct sweeps *sweeps, uint64_t row, const uint16_t *code)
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
        repeat_compare(&sweeps->repeat, row, code + 1 - REPEAT_CODES);
}

static void turn(struct sweeps *sweeps, uint64_t row, const uint16_t *code)
{
    struct sweep_totals *totals = &sweeps->totals[sweeps->heading];
    const int extreme = sweeps->extreme;
    totals->turned_at =
        totals->turns++ ? widened(totals->turned_at, extreme) : range_of(extreme, extreme);
    end_sweep(sweeps, true);
    if (sweeps->heading == HEADING_UP)
        pass_peak(sweeps, row, code);
    begin_sweep(sweeps, sweeps->heading == HEADING_UP ? HEADING_DOWN : HEADING_UP, extreme, *code);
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

/* Follows the sweep under way, and returns the number of codes before the one at which it turns. */
static size_t follow(struct sweeps *sweeps, const uint16_t *codes, size_t count)
{
    const int sign = sweeps->heading == HEADING_UP ? 1 : -1, top = (int)sweeps->codes - 1;
    int furthest = sign * sweeps->extreme;
    uint64_t timed_rows = sweeps->timed_rows, timed_at_extreme = sweeps->timed_at_extreme;
    size_t i = 0;
    for (; i < count && furthest - sign * codes[i] < sweeps->swing; i++) {
        timed_rows += is_inner(codes[i], top);
        /* Noise makes a branch here unpredictable. */
        timed_at_extreme = MAX(timed_at_extreme, timed_rows * (sign * codes[i] > furthest));
        furthest = MAX(furthest, sign * codes[i]);
    }
    sweeps->extreme = sign * furthest;
    sweeps->timed_rows = timed_rows;
    sweeps->timed_at_extreme = timed_at_extreme;
    return i;
}

/* Reads the two codes before the first. The sums are of whole numbers, so the batches' sizes do not
 * matter. */
static void add_bends(struct sweeps *sweeps, const uint16_t *codes, size_t count)
{
    const int top = (int)sweeps->codes - 1, middle = (int)sweeps->codes / 2;
    const int corner = sweeps->stimulus == STIMULUS_RAMP ? sweeps->swing : 2 * top;
    int64_t taken = 0, levels = 0, bends = 0, level_level = 0, level_bend = 0, bend_bend = 0;
    int before = codes[-2], last = codes[-1];
    unsigned inner_rows = is_inner(last, top) ? 1u + is_inner(before, top) : 0;
    for (size_t i = 0; i < count; before = last, last = codes[i++]) {
        const int64_t level = last - middle, bend = codes[i] - 2 * last + before;
        inner_rows = is_inner(codes[i], top) ? inner_rows + 1 : 0;
        if (inner_rows < 3 || bend > corner || bend < -corner)
            continue;
        taken++;
        levels += level;
        bends += bend;
        level_level += level * level;
        level_bend += level * bend;
        bend_bend += bend * bend;
    }
    struct bend_sums *sums = &sweeps->bends;
    sums->count += (double)taken;
    sums->level += (double)levels;
    sums->bend += (double)bends;
    sums->level_level += (double)level_level;
    sums->level_bend += (double)level_bend;
    sums->bend_bend += (double)bend_bend;
}

static void count_codes(struct sweeps *sweeps, const uint16_t *codes, size_t count)
{
    const uint64_t cycle = sweeps->cycle;
    struct sweep_code *by_code = sweeps->by_code;
    for (size_t i = 0; i < count && !sweeps->has_peak; i++) {
        by_code[codes[i]].all++;
        by_code[codes[i]].uncycled++;
    }
    for (size_t i = 0, end = sweeps->has_peak ? count : 0; i < end; i++) {
        struct sweep_code *counts = &by_code[codes[i]];
        counts->before_cycle = MAX(counts->before_cycle, counts->all * (counts->cycle != cycle));
        counts->cycle = cycle;
        counts->all++;
    }
    sweeps->run_rows += count;
}

static void add_codes(struct sweeps *sweeps, uint64_t row, const uint16_t *codes, size_t count)
{
    const size_t unbent = MIN(2 - MIN(sweeps->run_rows, 2), count);
    add_bends(sweeps, codes + unbent, count - unbent);
    size_t at = 0, counted = 0;
    while (at < count && sweeps->heading == HEADING_UNKNOWN)
        find_heading(sweeps, codes[at++]);
    while (at < count && (at += follow(sweeps, codes + at, count - at)) < count) {
        count_codes(sweeps, codes + counted, at - counted);
        turn(sweeps, row + at, codes + at);
        counted = at++;
    }
    count_codes(sweeps, codes + counted, count - counted);
    sweeps->last = codes[count - 1];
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
            sweeps->by_code[code].uncycled +=
                sweeps->by_code[code].all - sweeps->by_code[code].before_cycle;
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
        add_codes(sweeps, rows->first + span->first, rows->codes + span->first, span->count);
    }
}

struct sweeps *sweeps_closed(const struct sweeps *sweeps)
{
    const size_t bytes = sweeps->codes * sizeof *sweeps->by_code;
    const size_t step_bytes = (sweeps->codes + 1) * sizeof *sweeps->passes_step;
    struct sweeps *copy = mem_zeroed(1, sizeof *copy);
    *copy = *sweeps;
    copy->by_code = memcpy(mem_aligned(bytes), sweeps->by_code, bytes);
    copy->passes_step = memcpy(mem_aligned(step_bytes), sweeps->passes_step, step_bytes);
    end_run(copy);
    return copy;
}
