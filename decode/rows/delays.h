/* How many rows after a control pin's edge its effect shows on the bus. */
#ifndef DECODE_ROWS_DELAYS_H
#define DECODE_ROWS_DELAYS_H

#include "decode/chips/chip.h"

/* What the delays depend on besides the chip's state. */
struct delay_basis {
    const struct chip *chip;
    double clock_hz; /* 0: not known */
    int skew_rows;
    int blank_end_clocks; /* as the capture shows it; or CHIP_UNSTATED */
};

/* Each is the first row of the new condition, counted from the first row that shows the edge. */
struct delays {
    unsigned blank_maybe, blank_sure; /* after PBLK's leading edge */
    unsigned unblank_maybe, unblank_sure;
    unsigned unblank_seen; /* where the capture shows it; 0: it does not */
    bool window_follows_obp;
    unsigned window_open;
    unsigned window_close; /* from the trailing edge if the window follows OBP */
    unsigned pair;
    unsigned refill; /* the pipeline holds nothing from before */
    unsigned drive;  /* the outputs have stopped floating */
    unsigned recode; /* a change of the output code has taken effect */
};

struct delays delays_for(const struct delay_basis *basis, const struct chip_state *state);

/* Clocks from PBLK's end to the last blank word by the datasheet, or CHIP_UNSTATED where that
 * says nothing about the pipeline. */
int delays_blank_end(const struct chip *chip, const struct chip_state *state);

#endif
