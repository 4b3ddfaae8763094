/* What must be said about a map that was found from the data. */
#ifndef DECODE_AUTOMAP_FINDINGS_H
#define DECODE_AUTOMAP_FINDINGS_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

enum { FINDINGS_MAX = 8, FINDING_BYTES = 640 };

struct sentences {
    char items[FINDINGS_MAX][FINDING_BYTES];
    size_t count;
};

/* All zero: nothing was guessed, and nothing is suspected. */
struct map_findings {
    bool guessed_order;      /* some data lines were placed by the data alone */
    bool is_unsettled;       /* the unsure lines are a guess that may spoil the codes */
    bool may_hide_dead_line; /* which would misplace every line above it */
    uint16_t unsure;         /* data lines whose place the data does not decide */
    uint16_t suspected;      /* data lines that `faults` speaks of */
    struct sentences faults; /* suspected, of the board or the probes */
    struct sentences notes;  /* what is a guess, or why nothing was found */
};

void sentences_add(struct sentences *sentences, const char *format, ...) PRINTF_LIKE(2);

/* Appends that the map was found from the data, what is suspected, and which lines are unsure. */
void findings_append(const struct map_findings *findings, char *text, size_t text_bytes);

/* As in "D0-D2, D7". */
struct line_list {
    char text[80];
};
struct line_list findings_list_lines(unsigned lines);

#endif
