/* The rows that detection looks at: a bounded part of the head, with its dull stretches left out.
 */
#ifndef DECODE_AUTODETECT_PROBE_ROWS_H
#define DECODE_AUTODETECT_PROBE_ROWS_H

#include "decode/latch/latched.h"

struct probe_rows {
    struct latched rows;
    bool wants_obp;

    size_t chunk_row, chunk_event; /* where the chunk being filled begins */
    struct latch_event pins;       /* their latest levels */
    pin_set chunk_high;            /* and those at its start */
    uint64_t chunks, lively_chunks, dull_chunks, obp_edges;
    uint64_t write_chunk; /* the number of chunks up to the latest activity of the port; or 0 */
    bool after_edge, has_enough, complete;
};

void probe_rows_init(struct probe_rows *evidence, const struct pinmap *map);
void probe_rows_free(struct probe_rows *evidence);

/* Takes every batch in order, until `complete` is set. */
void probe_rows_add(struct probe_rows *evidence, const struct latched *latched);

/* The head waits for the bus to move, so one word throughout it is one word throughout. */
bool probe_rows_are_one_word(const struct latched *rows);

#endif
