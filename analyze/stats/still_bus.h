/* Finds a bus that holds one word where a converter's noise would move it. */
#ifndef ANALYZE_STATS_STILL_BUS_H
#define ANALYZE_STATS_STILL_BUS_H

#include "analyze/check.h"

/* The kinds of fault that it emits. The check's own follow. */
enum { EVENT_FROZEN, STILL_BUS_EVENTS };

/* Zeroed at the start. */
struct still_bus {
    uint64_t input_rows;
    uint64_t black_rows, black_changes; /* of the lines that had no hold */
    bool froze;                         /* in the latest line with input */

    /* A word that is held in part of line after line is a clipped one, whatever code it is read as.
     */
    uint16_t hold_word;
    unsigned hold_word_lines;
    uint64_t hold_word_events, retracted_events;

    /* Lines in which no data line moves. */
    struct place still_from; /* not known: the latest line with input was not one */
    uint64_t still_rows, longest_still_rows;
};

void still_bus_see(struct still_bus *bus, const struct check_context *context,
                   const struct line_summary *line);

/* Gives the result if the bus froze, or never moved. */
bool still_bus_report(const struct still_bus *bus, const struct check_context *context,
                      const struct results *results, struct check_result *result);

#endif
