#include "analyze/stats/mark_steps.h"

#include "base/mem.h"

#include <stdlib.h>

enum {
    REACH_CLOCKS = 32, /* or this much beyond a long pipeline: */
    REACH_BEYOND_CLOCKS = 12,
    LOCK_SCANS = 32,
    SCANS_EAGER = 512, /* after so many without a lock, only one change in a few is scanned */
    SCAN_ONE_IN = 31,
    SLIP_RUN = 8,
    NOISE_TIMES = 6,
};

/* Both colour lanes move, and the same way, in the row where a step first shows and in no other. */
static inline int step_at(const uint16_t *codes)
{
    const int first = codes[0] - codes[-2], second = codes[1] - codes[-1];
    return first > 0 ? MAX(MIN(first, second), 0) : MIN(MAX(first, second), 0);
}

static inline bool is_onset(const uint16_t *codes, int sign, int threshold_lsb)
{
    return sign * step_at(codes) >= threshold_lsb && sign * step_at(codes - 1) < threshold_lsb;
}

static int threshold_for(const uint16_t *codes, int count, unsigned bits)
{
    int sorted[MARK_DELAYS] = {0};
    for (int i = 0; i < count; i++) {
        const int size = abs(codes[i] - codes[i - 2]);
        int at = i;
        for (; at && sorted[at - 1] > size; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = size;
    }
    return MAX(NOISE_TIMES * sorted[count / 2], MAX((1 << bits) / 256, 4));
}

struct mark_reading mark_steps_read(const struct mark_steps *marks,
                                    const struct stream_params *params)
{
    if (marks->locked.found) {
        struct mark_reading reading = marks->locked;
        reading.steps += marks->quick_steps;
        return reading;
    }
    const int expected = bus_pipeline_clocks(params, &params->state);
    struct mark_reading best = {0};
    unsigned rivals = 0;
    for (int delay = 0; delay < MARK_DELAYS; delay++) {
        for (int inverted = 0; inverted < 2; inverted++) {
            const uint64_t rising = marks->votes[inverted][1][delay];
            const uint64_t falling = marks->votes[inverted][0][delay], votes = rising + falling;
            /* A picture's own edge goes with one direction of MARK, not with both. */
            if (!votes || 3 * rising < 2 * marks->seen[1][delay] ||
                3 * falling < 2 * marks->seen[0][delay] ||
                2 * votes < marks->seen[0][0] + marks->seen[1][0])
                continue;
            rivals++;
            /* A MARK that keeps a short beat has steps at several delays. */
            if (!best.found || delay == expected ||
                (best.delay_clocks != expected && votes > best.steps))
                best = (struct mark_reading){true, delay, inverted, votes};
        }
    }
    best.found &= rivals == 1 || best.steps >= 4;
    return best;
}

static void note_other(struct mark_steps *marks, struct place place, int delay)
{
    if (!marks->other_run || delay != marks->other_clocks) {
        marks->other_clocks = delay;
        marks->other_run = 0;
        marks->other_start = place;
    }
    if (++marks->other_run < SLIP_RUN)
        return;
    if (!event_count(marks->events, EVENT_SLIP))
        marks->slip_clocks = delay;
    const bool begins = marks->other_run == SLIP_RUN;
    event_emit(marks->events, EVENT_SLIP, STATUS_FAIL, begins ? marks->other_start : place,
               begins ? SLIP_RUN : 1,
               "a MARK step shows %+d clocks from where the earlier ones did",
               delay - marks->locked.delay_clocks);
}

/* `codes[d]` is the row in which a delay of d clocks would first show. */
static void scan(struct mark_steps *marks, const struct stream_params *params,
                 const struct mark_change *change, const uint16_t *codes, int first, int end)
{
    const int threshold = threshold_for(codes + first, end - first, params->chip.bits);
    const int sign = change->rises ? 1 : -1;
    const struct place place =
        place_at_tick(params, change->row - (uint64_t)params->options->skew_rows, change->tick);
    if (!marks->scans++)
        marks->start = place;
    if (marks->locked.found) {
        int delay = first;
        while (delay < end &&
               !is_onset(codes + delay, marks->locked.inverted ? -sign : sign, threshold))
            delay++;
        marks->quick_steps += delay == marks->locked.delay_clocks;
        /* One lane may have no room for the step. */
        const uint16_t *due = codes + marks->locked.delay_clocks;
        const int first_move = abs(due[0] - due[-2]), second_move = abs(due[1] - due[-1]);
        const bool was_early = abs(due[-1] - due[-3]) >= threshold;
        const bool is_late = abs(due[2] - due[0]) >= threshold && first_move < threshold;
        if (MAX(first_move, second_move) >= threshold && !was_early && !is_late)
            marks->other_run = 0;
        else if (delay < end)
            note_other(marks, place, delay);
        return;
    }
    for (int delay = 0; delay < end; delay++) {
        marks->seen[change->rises][delay]++;
        for (int inverted = 0; inverted < 2 && delay >= first; inverted++)
            marks->votes[inverted][change->rises][delay] +=
                is_onset(codes + delay, inverted ? -sign : sign, threshold);
    }
    marks->threshold_lsb = MAX(marks->threshold_lsb * 7 / 8, threshold);
    if (marks->scans % SLIP_RUN)
        return;
    /* A slip shows only against a lock, so steps that all but agree do not wait for one. */
    const struct mark_reading reading = mark_steps_read(marks, params);
    if (marks->scans % LOCK_SCANS == 0 || 8 * reading.steps >= 7 * marks->scans)
        marks->locked = reading;
}

static void examine(struct mark_steps *marks, const struct stream_params *params,
                    const struct rows *rows, const struct mark_change *change, int expected,
                    int shift)
{
    const uint16_t *codes = rows->codes + (ptrdiff_t)(change->row - rows->first) + 1 + shift;
    const int end = MIN((int)(change->limit_row - change->row) - 2 - shift, MARK_DELAYS);
    if (change->limit_row <= change->row ||
        end < MAX(MAX(expected, marks->locked.delay_clocks) + 2, 8))
        return;
    marks->changes++;
    const int sign = change->rises != marks->locked.inverted ? 1 : -1;
    if (marks->locked.found &&
        is_onset(codes + marks->locked.delay_clocks, sign, marks->threshold_lsb)) {
        marks->quick_steps++;
        marks->other_run = 0;
    } else if (marks->scans < SCANS_EAGER || marks->other_run ||
               marks->changes % SCAN_ONE_IN == 0) {
        /* The rows before MARK may be blanked, so the shortest delays are only tried where they
         * are likely. */
        scan(marks, params, change, codes, expected > 4 ? 2 : 0, end);
    }
}

/* Cuts the change's window at the first unusable span. Returns where later windows may begin. */
static size_t limit_window(struct mark_change *change, const struct rows *rows, size_t span)
{
    const struct span *spans = rows->spans;
    while (span < rows->span_count &&
           rows->first + spans[span].first + spans[span].count <= change->row)
        span++;
    for (size_t i = span; i < rows->span_count && rows->first + spans[i].first < change->limit_row;
         i++)
        if (!span_shows_input(&spans[i]))
            change->limit_row = MAX(rows->first + spans[i].first, change->row);
    return span;
}

/* Notes the unusable spans that begin before `index`, from `span` on. Returns the next. */
static size_t pass_spans(struct mark_steps *marks, const struct rows *rows, size_t span,
                         size_t index)
{
    for (; span < rows->span_count && rows->spans[span].first < index; span++)
        if (!span_shows_input(&rows->spans[span]))
            marks->usable_row = rows->first + rows->spans[span].first + rows->spans[span].count;
    return span;
}

void mark_steps_feed(struct mark_steps *marks, const struct stream_params *params,
                     const struct rows *rows)
{
    const int expected = bus_pipeline_clocks(params, &params->state);
    const int shift = bus_pipeline_clocks(params, rows->state) - expected;
    const int skew = params->options->skew_rows;
    const unsigned reach = (unsigned)MAX(expected + REACH_BEYOND_CLOCKS, REACH_CLOCKS) + 3;
    if (rows->gap)
        marks->first = marks->end;
    size_t span = 0, passed = 0;
    for (size_t edge = 0;;) {
        while (marks->first != marks->end) {
            struct mark_change *change = &marks->waiting[marks->first % MARK_WAITING_MAX];
            span = limit_window(change, rows, span);
            if (change->limit_row > rows->first + rows->count)
                break;
            examine(marks, params, rows, change, expected, shift);
            marks->first++;
        }
        while (edge < rows->edge_count && rows->edges[edge].pin != PIN_MARK)
            edge++;
        if (edge == rows->edge_count)
            break;
        const struct row_edge *mark = &rows->edges[edge++];
        const int64_t row = (int64_t)(rows->first + mark->index) + skew;
        /* Changes closer than this cannot be told apart, and the queue stays bounded. */
        if (row < 4 || (uint64_t)row < marks->next_row)
            continue;
        marks->next_row = (uint64_t)row + 4;
        /* The window then opens before the edge, perhaps in a batch whose spans are gone. */
        if (skew < 0)
            passed = pass_spans(marks, rows, passed, mark->index);
        if ((uint64_t)row < marks->usable_row)
            continue;
        if (marks->first == marks->end) /* starting afresh keeps the queue to a few cache lines */
            marks->first = marks->end = 0;
        marks->waiting[marks->end++ % MARK_WAITING_MAX] =
            (struct mark_change){(uint64_t)row, (uint64_t)row + reach, mark->tick, mark->active};
    }
    if (skew < 0)
        pass_spans(marks, rows, passed, rows->count);
    for (unsigned i = marks->first; i != marks->end; i++)
        limit_window(&marks->waiting[i % MARK_WAITING_MAX], rows, span);
}
