/* Picks the data lines from those that have no other role, and says what is doubtful about them. */
#ifndef DECODE_AUTOMAP_DATA_LINES_H
#define DECODE_AUTOMAP_DATA_LINES_H

#include "decode/automap/findings.h"
#include "decode/automap/roles.h"
#include "decode/pinmap/pinmap.h"

struct data_question {
    const struct level_trace *trace;
    const struct clocked_levels *latched;
    const struct pulse_lines *pulses;
    const struct capture_info *info;
    const struct chip *chip;
    const struct chip_state *state;
    uint64_t moving, still; /* the lines without a role */
};

/* Completes the data lines of `map`, and holds those that it has to the data. Sets `map->bits`,
 * which is below the chip's if the bus is narrower. Returns the lines that it took. */
uint64_t data_lines_place(const struct data_question *question, struct pinmap *map,
                          struct map_findings *findings);

#endif
