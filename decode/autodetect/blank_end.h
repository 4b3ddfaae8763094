/* Where blanking ends on the bus, over many lines. The word after blanking is often dark and may
 * equal the blank word by chance, so one line proves nothing. */
#ifndef DECODE_AUTODETECT_BLANK_END_H
#define DECODE_AUTODETECT_BLANK_END_H

#include "decode/rows.h"

enum { BLANK_END_ROWS = CHIP_DELAY_MAX_CLOCKS + 16 };

/* Zeroed at the start. */
struct blank_ends {
    uint64_t lines;
    uint64_t at[BLANK_END_ROWS]; /* lines whose last blank word came so many clocks after PBLK */
    uint64_t faint_lines;        /* those whose next code is 1 LSB from the blank word */
    uint64_t first_row;          /* PBLK's first inactive row in the first of them */
    int64_t first_tick;

    /* If set, it is told of each line that is counted, and of the step that ends its blanking. */
    void (*on_line)(void *context, uint64_t row, int64_t tick, int end_clocks, int step_lsb);
    void *context;

    bool blanking;
    uint64_t start_row;
    bool waiting; /* for the rows after `end_row` */
    uint64_t end_row;
    int64_t end_tick;
};

/* Takes every batch. `lead_rows` after PBLK's leading edge the bus is surely blank. */
void blank_ends_feed(struct blank_ends *ends, const struct rows *rows, unsigned lead_rows,
                     int skew_rows);

/* In clocks; CHIP_UNSTATED if no line showed an end. */
int blank_ends_estimate(const struct blank_ends *ends);

#endif
