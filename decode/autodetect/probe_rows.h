/* The rows that detection looks at: the start of a capture, less most idle or blanked parts. */
#ifndef DECODE_AUTODETECT_PROBE_ROWS_H
#define DECODE_AUTODETECT_PROBE_ROWS_H

#include "decode/latch/latched.h"

struct probe_rows {
    struct latched rows;
    bool wants_obp;

    size_t chunk_row, chunk_event; /* where the chunk being filled begins */
    struct latch_event pins;       /* their latest levels */
    pin_set chunk_high;            /* and those at its start */
    uint64_t chunks, signal_chunks, idle_chunks, obp_edges;
    uint64_t write_chunk; /* the number of chunks up to the latest activity of the port; or 0 */
    bool after_edge, has_enough, complete;
};

void probe_rows_init(struct probe_rows *probe, const struct pinmap *map);
void probe_rows_free(struct probe_rows *probe);

/* Takes every batch in order, until `complete` is set. */
void probe_rows_add(struct probe_rows *probe, const struct latched *latched);

/* Detection waits for the bus to move, so this also holds for all the rows that it passed over. */
bool probe_rows_are_one_word(const struct latched *rows);

bool probe_rows_have_edges(const struct latched *rows);

#endif
