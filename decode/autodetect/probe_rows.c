#include "decode/autodetect/probe_rows.h"

#include <string.h>

enum {
    CHUNK_ROWS = 512,
    CHUNKS_MAX = 224,
    EVENTS_MAX = 1 << 17,
    LIVELY_CHUNKS = 48,
    DULL_CHUNKS_MAX = 32,
    OBP_EDGES = 12,
    OBP_WAIT_CHUNKS = 2048, /* of lively rows, before OBP is given up on */
    LIVELY_CHANGES = 32,
    /* A chip that is being set up is followed until its port has been quiet for this long. */
    PORT_QUIET_CHUNKS = 512,
    AFTER_WRITE_CHUNKS = 16,
};

void probe_rows_init(struct probe_rows *evidence, const struct pinmap *map)
{
    *evidence = (struct probe_rows){.wants_obp = pin_in(map->connected, PIN_OBP)};
    latched_reset(&evidence->rows, (size_t)CHUNKS_MAX * CHUNK_ROWS);
    evidence->rows.times.step_ticks = 1;
}

void probe_rows_free(struct probe_rows *evidence)
{
    latched_free(&evidence->rows);
}

bool probe_rows_are_one_word(const struct latched *rows)
{
    size_t same = 0;
    while (same < rows->count && rows->words[same] == rows->words[0])
        same++;
    return same && same == rows->count;
}

/* Blanked rows show two words at most: the blank word, or no difference and the standard pair. */
static bool is_lively(const uint16_t *words)
{
    unsigned changes = 0;
    uint16_t second = words[0];
    for (size_t i = 1; i < CHUNK_ROWS; i++) {
        if (words[i] == words[i - 1])
            continue;
        if (second == words[0])
            second = words[i];
        if ((words[i] != words[0] && words[i] != second) || ++changes == LIVELY_CHANGES)
            return true;
    }
    return false;
}

static bool keeps_chunk(struct probe_rows *evidence)
{
    const struct latched *rows = &evidence->rows;
    bool vital = false; /* leaving it out would lose a write, or where rows can be read */
    pin_set moved = 0, high = evidence->chunk_high;
    unsigned obp_edges = 0;
    for (size_t i = evidence->chunk_event; i < rows->event_count; i++) {
        const struct latch_event *event = &rows->events[i];
        vital |= event->kind != EVENT_PINS && event->kind != EVENT_SKIP;
        if (event->kind == EVENT_PINS) {
            moved |= event->high ^ high;
            obp_edges += pin_in(event->high ^ high, PIN_OBP);
        }
        high = event->kind <= EVENT_SKIP ? event->high : high;
    }
    if (moved & PINS_PORT)
        evidence->write_chunk = evidence->chunks + 1;
    vital |= evidence->write_chunk && evidence->chunks < evidence->write_chunk + AFTER_WRITE_CHUNKS;
    const bool has_edge = moved & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK));
    const bool near_edge = (has_edge || evidence->after_edge) && !evidence->has_enough;
    evidence->after_edge = has_edge;
    if (!is_lively(rows->words + evidence->chunk_row))
        return vital || (near_edge && evidence->dull_chunks++ < DULL_CHUNKS_MAX);
    evidence->obp_edges += obp_edges;
    return evidence->lively_chunks++ < LIVELY_CHUNKS || vital || near_edge;
}

static void close_chunk(struct probe_rows *evidence)
{
    struct latched *rows = &evidence->rows;
    const bool kept = keeps_chunk(evidence);
    evidence->chunks++;
    if (!kept) {
        rows->count = evidence->chunk_row;
        rows->event_count = evidence->chunk_event;
    }
    evidence->chunk_row = rows->count;
    evidence->chunk_event = rows->event_count;
    evidence->chunk_high = evidence->pins.high;
    if (!kept) {
        struct latch_event skip = evidence->pins;
        skip.index = (uint32_t)rows->count;
        skip.kind = EVENT_SKIP;
        latched_add_event(rows, skip);
    }
    const bool has_lines = !evidence->wants_obp || evidence->obp_edges >= OBP_EDGES ||
                           evidence->lively_chunks >= OBP_WAIT_CHUNKS;
    const bool is_quiet =
        !evidence->write_chunk || evidence->chunks >= evidence->write_chunk + PORT_QUIET_CHUNKS;
    evidence->has_enough = evidence->lively_chunks >= LIVELY_CHUNKS && has_lines;
    evidence->complete = rows->count == rows->capacity || (evidence->has_enough && is_quiet);
}

void probe_rows_add(struct probe_rows *evidence, const struct latched *latched)
{
    struct latched *rows = &evidence->rows;
    for (size_t index = 0, event = 0; !evidence->complete;) {
        const size_t room = evidence->chunk_row + CHUNK_ROWS - rows->count;
        const size_t count = MIN(room, latched->count - index);
        /* Events after a chunk's last row belong to the next chunk. */
        for (; event < latched->event_count && latched->events[event].index < index + room;
             event++) {
            struct latch_event copy = latched->events[event];
            if (rows->event_count >= EVENTS_MAX) {
                memcpy(rows->words + rows->count, latched->words + index,
                       (copy.index - index) * sizeof *rows->words);
                rows->count += copy.index - index;
                evidence->complete = true;
                return;
            }
            copy.index = (uint32_t)(copy.index - index + rows->count);
            latched_add_event(rows, copy);
            if (copy.kind <= EVENT_SKIP)
                evidence->pins = copy;
        }
        memcpy(rows->words + rows->count, latched->words + index, count * sizeof *rows->words);
        rows->count += count;
        index += count;
        if (count < room)
            return;
        close_chunk(evidence);
    }
}
