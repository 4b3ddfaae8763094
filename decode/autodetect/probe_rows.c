#include "decode/autodetect/probe_rows.h"

#include <string.h>

enum {
    CHUNK_ROWS = 512,
    CHUNKS_MAX = 224,
    EVENTS_MAX = 1 << 17,
    SIGNAL_CHUNKS = 48,
    IDLE_CHUNKS_MAX = 32,
    OBP_EDGES = 12,
    OBP_WAIT_CHUNKS = 2048, /* with signal in them, before OBP is given up on */
    SIGNAL_CHANGES = 32,
    /* A chip that is being set up is followed until its port has been quiet for this long. */
    PORT_QUIET_CHUNKS = 512,
    AFTER_WRITE_CHUNKS = 16,
};

void probe_rows_init(struct probe_rows *probe, const struct pinmap *map)
{
    *probe = (struct probe_rows){.wants_obp = pin_in(map->connected, PIN_OBP)};
    latched_reset(&probe->rows, (size_t)CHUNKS_MAX * CHUNK_ROWS);
    probe->rows.times.step_ticks = 1;
}

void probe_rows_free(struct probe_rows *probe)
{
    latched_free(&probe->rows);
}

bool probe_rows_are_one_word(const struct latched *rows)
{
    size_t same = 0;
    while (same < rows->count && rows->words[same] == rows->words[0])
        same++;
    return same && same == rows->count;
}

bool probe_rows_have_edges(const struct latched *rows)
{
    for (size_t i = 0; i < rows->event_count; i++)
        if (rows->events[i].kind == EVENT_PINS)
            return true;
    return false;
}

/* Blanked rows show two words at most: the blank word, or no difference and the standard pair. */
static bool has_signal(const uint16_t *words)
{
    unsigned changes = 0;
    uint16_t second = words[0];
    for (size_t i = 1; i < CHUNK_ROWS; i++) {
        if (words[i] == words[i - 1])
            continue;
        if (second == words[0])
            second = words[i];
        if ((words[i] != words[0] && words[i] != second) || ++changes == SIGNAL_CHANGES)
            return true;
    }
    return false;
}

static bool keeps_chunk(struct probe_rows *probe)
{
    const struct latched *rows = &probe->rows;
    bool vital = false; /* leaving it out would lose a write, or where rows can be read */
    pin_set moved = 0, high = probe->chunk_high;
    unsigned obp_edges = 0;
    for (size_t i = probe->chunk_event; i < rows->event_count; i++) {
        const struct latch_event *event = &rows->events[i];
        vital |= event->kind != EVENT_PINS && event->kind != EVENT_SKIP;
        if (event->kind == EVENT_PINS) {
            moved |= event->high ^ high;
            obp_edges += pin_in(event->high ^ high, PIN_OBP);
        }
        high = event->kind <= EVENT_SKIP ? event->high : high;
    }
    if (moved & PINS_PORT)
        probe->write_chunk = probe->chunks + 1;
    vital |= probe->write_chunk && probe->chunks < probe->write_chunk + AFTER_WRITE_CHUNKS;
    const bool has_edge = moved & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK));
    const bool near_edge = (has_edge || probe->after_edge) && !probe->has_enough;
    probe->after_edge = has_edge;
    if (!has_signal(rows->words + probe->chunk_row))
        return vital || (near_edge && probe->idle_chunks++ < IDLE_CHUNKS_MAX);
    probe->obp_edges += obp_edges;
    return probe->signal_chunks++ < SIGNAL_CHUNKS || vital || near_edge;
}

static void close_chunk(struct probe_rows *probe)
{
    struct latched *rows = &probe->rows;
    const bool kept = keeps_chunk(probe);
    probe->chunks++;
    if (!kept) {
        rows->count = probe->chunk_row;
        rows->event_count = probe->chunk_event;
    }
    probe->chunk_row = rows->count;
    probe->chunk_event = rows->event_count;
    probe->chunk_high = probe->pins.high;
    if (!kept) {
        struct latch_event skip = probe->pins;
        skip.index = (uint32_t)rows->count;
        skip.kind = EVENT_SKIP;
        latched_add_event(rows, skip);
    }
    const bool has_lines = !probe->wants_obp || probe->obp_edges >= OBP_EDGES ||
                           probe->signal_chunks >= OBP_WAIT_CHUNKS;
    const bool is_quiet =
        !probe->write_chunk || probe->chunks >= probe->write_chunk + PORT_QUIET_CHUNKS;
    probe->has_enough = probe->signal_chunks >= SIGNAL_CHUNKS && has_lines;
    probe->complete = rows->count == rows->capacity || (probe->has_enough && is_quiet);
}

void probe_rows_add(struct probe_rows *probe, const struct latched *latched)
{
    struct latched *rows = &probe->rows;
    for (size_t index = 0, event = 0; !probe->complete;) {
        const size_t room = probe->chunk_row + CHUNK_ROWS - rows->count;
        const size_t count = MIN(room, latched->count - index);
        /* Events after a chunk's last row belong to the next chunk. */
        for (; event < latched->event_count && latched->events[event].index < index + room;
             event++) {
            struct latch_event copy = latched->events[event];
            if (rows->event_count >= EVENTS_MAX) {
                memcpy(rows->words + rows->count, latched->words + index,
                       (copy.index - index) * sizeof *rows->words);
                rows->count += copy.index - index;
                probe->complete = true;
                return;
            }
            copy.index = (uint32_t)(copy.index - index + rows->count);
            latched_add_event(rows, copy);
            if (copy.kind <= EVENT_SKIP)
                probe->pins = copy;
        }
        memcpy(rows->words + rows->count, latched->words + index, count * sizeof *rows->words);
        rows->count += count;
        index += count;
        if (count < room)
            return;
        close_chunk(probe);
    }
}
