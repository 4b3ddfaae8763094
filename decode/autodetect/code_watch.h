/* Watches that the output code stays the one in use, to the end of the capture.
 *
 * Another code changes the blank word or the black level, so a window of rows is kept wherever one
 * of them changes. Windows are also kept at growing intervals, for captures without PBLK and OBP.
 * A window that looks odd goes through the same search as the start of the capture. */
#ifndef DECODE_AUTODETECT_CODE_WATCH_H
#define DECODE_AUTODETECT_CODE_WATCH_H

#include "decode/latch/latched.h"
#include "decode/stream_params.h"

/* The first window that the code in use does not fit. */
struct code_change {
    bool found;
    bool is_placed; /* a level changed at `row`; otherwise the change may lie before it */
    uint64_t row;
    int64_t tick;
    struct chip_state in_use;
    struct code_evidence evidence; /* it contradicts, or no code fits */
};

/* Zeroed at the start. */
struct code_watch {
    struct code_change change;
    uint64_t window_rows; /* in all windows so far */
    bool sees_levels;     /* of line after line, so that no change lies between the windows */

    struct latched window;
    bool is_open;
    struct code_change opened; /* the open window's place and state */
    uint64_t due_row;          /* of the next window */
    /* Searches that find nothing become rarer: one after a change of level, and one after a
     * window at an interval, must wait for these rows. */
    struct search_backoff {
        uint64_t row;
        unsigned count;
    } backoff[2];

    uint8_t last_region;
    int blank_code, black_code; /* the latest, plus 1; 0: none yet */
    double black_spread_lsb;
};

/* Takes every batch in order. */
void code_watch_feed(struct code_watch *watch, const struct stream_params *params,
                     const struct rows *rows);

/* Call it after the last batch. */
void code_watch_finish(struct code_watch *watch, const struct stream_params *params);

void code_watch_free(struct code_watch *watch);

#endif
