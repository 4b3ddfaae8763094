/* Each kind of fault may deliver a burst of separate entries, and after that one in STORM_ROWS.
 * The limit counts rows and not seconds, so a file folds as the live stream did. */
#include "analyze/events.h"

#include "base/mem.h"
#include "base/units.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    BURST_ENTRIES = PLACES_MAX,
    STORM_ROWS = 1 << 26, /* about two seconds at the fastest pixel clock */
    LATE_ROWS = 1 << 24,  /* a check may emit a fault this long after its place */
    RUN_ROWS = 1 << 16,   /* a run of wrong words is delivered at multiples of this, ended or not */
};

struct place place_at_tick(const struct stream_params *params, uint64_t row, int64_t tick)
{
    const struct timebase *time = &params->time;
    return (struct place){
        true, row, .time_s = time->tick_s > 0 ? time->origin_s + (double)tick * time->tick_s : NAN};
}

struct place place_in_rows(const struct stream_params *params, const struct rows *rows,
                           size_t index)
{
    return place_at_tick(params, rows->first + index, rows_tick(rows, index));
}

static void notify_all(const struct check_events *events, const struct event *event)
{
    for (size_t i = 0; i < events->subscribers->count; i++)
        events->subscribers->items[i].notify(events->subscribers->items[i].context, event);
}

static void deliver(struct check_events *events, unsigned kind)
{
    struct event_entry *entry = &events->kinds[kind].pending;
    if (entry->count && entry->status != STATUS_SKIP) {
        notify_all(events, &(struct event){events->check, entry->status, entry->place, entry->count,
                                           entry->text, false});
        events->announced = MAX(events->announced, entry->status);
    }
    entry->count = 0;
    events->pending_kinds &= ~(1U << kind);
}

/* Keeps the earliest rows, in order. */
static void add_place(struct places *places, uint64_t row, uint64_t count)
{
    size_t at = places->count;
    while (at && places->items[at - 1].row > row)
        at--;
    if (at && places->items[at - 1].row == row) {
        places->items[at - 1].count += count;
    } else if (at < PLACES_MAX) {
        places->count = MIN(places->count + 1, PLACES_MAX);
        memmove(&places->items[at + 1], &places->items[at],
                (places->count - 1 - at) * sizeof *places->items);
        places->items[at] = (struct counted_place){row, count};
    }
}

/* Counts an occurrence into the entry that waits, if a storm is on. */
static bool fold(struct fault_record *record, uint64_t row, uint64_t count)
{
    if (!record->pending.count || row >= record->storm_end_row)
        return false;
    record->pending.count += count;
    record->all.count += count;
    return true;
}

/* `entry` becomes the one that waits. */
static void open_entry(struct check_events *events, unsigned kind, const struct event_entry *entry)
{
    struct fault_record *record = &events->kinds[kind];
    deliver(events, kind);
    record->pending = *entry;
    events->pending_kinds |= 1U << kind;
    if (record->all.count)
        record->all.count += entry->count;
    else
        record->all = *entry;
    const uint64_t burst_rows = (uint64_t)BURST_ENTRIES * STORM_ROWS;
    record->rate_row = MAX(record->rate_row, entry->place.row) + STORM_ROWS;
    record->storm_end_row = record->rate_row - MIN(record->rate_row, burst_rows);
    if (record->storm_end_row <= entry->place.row)
        record->storm_end_row = 0;
}

void event_emit(struct check_events *events, unsigned kind, enum status status, struct place place,
                uint64_t count, const char *format, ...)
{
    struct fault_record *record = &events->kinds[kind];
    add_place(&record->places, place.row, count);
    if (fold(record, place.row, count)) {
        record->pending.status = MAX(record->pending.status, status);
        return;
    }
    struct event_entry entry = {status, place, count, ""};
    va_list args;
    va_start(args, format);
    vsnprintf(entry.text, sizeof entry.text, format, args);
    va_end(args);
    open_entry(events, kind, &entry);
    if (!record->storm_end_row)
        deliver(events, kind);
}

/* A run that a batch cuts in two is still one place and one entry. Returns false for a new entry.
 */
static bool continue_run(struct fault_record *record, uint64_t row, uint64_t count)
{
    const bool touches = record->all.count && row == record->run_end_row;
    struct places *places = &record->places;
    struct counted_place *last = &places->items[MAX(places->count, 1) - 1];
    record->run_end_row = row + count;
    if (touches && last->row + last->count == row)
        last->count += count;
    else if (!touches)
        add_place(places, row, count);
    if (!touches || row % RUN_ROWS == 0)
        return fold(record, row, count);
    record->pending.count += count;
    record->all.count += count;
    return true;
}

void event_emit_wrong_words(struct check_events *events, unsigned kind,
                            const struct stream_params *params, const struct rows *rows,
                            const struct span *span, const uint16_t *values, uint16_t expected,
                            const char *what)
{
    const size_t span_end = (size_t)span->first + span->count;
    for (size_t index = span->first, end; index < span_end; index = end) {
        end = index + 1;
        if (values[index] == expected)
            continue;
        while (end < span_end && values[end] != expected && (rows->first + end) % RUN_ROWS)
            end++;
        if (continue_run(&events->kinds[kind], rows->first + index, end - index))
            continue;
        struct event_entry entry = {STATUS_FAIL, place_in_rows(params, rows, index), end - index,
                                    ""};
        entry.place.is_word = true;
        entry.place.found = rows->codes[index];
        entry.place.expected = expected ^ values[index] ^ rows->codes[index];
        snprintf(entry.text, sizeof entry.text, "%s is %u (0x%03X), expected %u (0x%03X)", what,
                 values[index], values[index], expected, expected);
        open_entry(events, kind, &entry);
    }
}

void result_locate(struct check_result *result, struct place place, uint64_t count)
{
    if (!result->first.known || place.row < result->first.row)
        result->first = place;
    result->count += count;
    if (place.known)
        add_place(&result->places, place.row, MAX(count, 1));
}

void event_locate(const struct check_events *events, unsigned kind, struct check_result *result)
{
    const struct fault_record *record = &events->kinds[kind];
    if (record->all.count && (!result->first.known || record->all.place.row < result->first.row))
        result->first = record->all.place;
    result->count += record->all.count;
    for (size_t i = 0; i < record->places.count; i++)
        add_place(&result->places, record->places.items[i].row, record->places.items[i].count);
}

bool event_report(const struct check_events *events, unsigned kind, const char *things,
                  struct check_result *result)
{
    const struct event_entry *all = &events->kinds[kind].all;
    if (!all->count)
        return false;
    event_locate(events, kind, result);
    result->status = all->status;
    snprintf(result->message, sizeof result->message, "%s (%s %s%s)", all->text,
             units_count(all->count).text, things, units_plural(all->count));
    return true;
}

void events_flush(struct check_events *events, uint64_t row)
{
    for (unsigned left = events->pending_kinds; left; left &= left - 1) {
        const unsigned kind = (unsigned)__builtin_ctz(left);
        const struct fault_record *record = &events->kinds[kind];
        if (row > record->run_end_row &&
            (!record->storm_end_row || row > record->storm_end_row + LATE_ROWS))
            deliver(events, kind);
    }
}

void events_forget(struct check_events *events)
{
    events_flush(events, UINT64_MAX);
    memset(events->kinds, 0, sizeof events->kinds);
}

void events_announce(struct check_events *events, const struct check_result *result)
{
    if (result->status != events->announced)
        notify_all(events, &(struct event){events->check, result->status, result->first,
                                           result->count, result->message, true});
    events->announced = result->status;
}
