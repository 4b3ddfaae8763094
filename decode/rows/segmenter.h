/* Says where video lines and frames begin. Lines come from PBLK or, until that moves, from OBP.
 * Frames come from VD or, until that moves, from a pause in the lines. The pipeline delay is
 * allowed for, so a boundary lies at the pixel that was taken at the pin's edge. Only edges are
 * read, never rows, so it costs little to keep several. */
#ifndef DECODE_ROWS_SEGMENTER_H
#define DECODE_ROWS_SEGMENTER_H

#include "decode/rows.h"
#include "decode/stream_params.h"

enum boundary_kind {
    BOUNDARY_LINE,  /* a video line begins, and ends the one before */
    BOUNDARY_BLANK, /* PBLK ends the line */
    BOUNDARY_FRAME, /* VD, or a gap of unknown length, ends the frame */
};

struct boundary {
    enum boundary_kind kind;
    size_t index; /* the batch's rows before this one come before the boundary */
    uint64_t row;
    bool new_source; /* lines come from another pin from here on: those so far were not lines */

    /* The rest is for BOUNDARY_LINE. */
    uint64_t interval_rows; /* since the line before began; 0: not known */
    uint64_t lost_lines;    /* began in a gap just before, `line_rows` apart */
    bool after_pause;       /* vertical blanking came before, so it begins a frame */
    /* This is the third line, and shows that the first interval was a pause: the second line began
     * a frame. */
    bool second_began_frame;
};

/* In rising order of preference. */
enum line_source { LINES_UNKNOWN, LINES_FROM_OBP, LINES_FROM_PBLK };

/* Three pins may move in each row of the longest delay. */
enum { SEGMENTER_DELAY_MAX_ROWS = 255, SEGMENTER_EDGES_MAX = 1024 };

/* Zeroed at the start. Callers may read the first two members. */
struct segmenter {
    enum line_source source;
    uint64_t line_rows; /* the usual distance between two lines; 0: not known */

    const struct rows *rows;
    size_t next_edge, index;
    unsigned delay_rows;
    bool loses_time, lost_rows, has_vd, has_line, after_pause, has_frame;
    uint64_t line_row, frame_lines;
    unsigned first_delayed, end_delayed; /* run freely; taken modulo the size */
    struct delayed_edge {
        uint64_t row;
        uint8_t pin; /* enum pin */
        bool active;
    } delayed[SEGMENTER_EDGES_MAX];
};

/* Takes every batch in order. Call segmenter_next() until it is false before the next batch. */
void segmenter_feed(struct segmenter *segmenter, const struct stream_params *params,
                    const struct rows *rows);

/* The batch's next boundary. Boundaries do not depend on how rows are cut into batches. */
bool segmenter_next(struct segmenter *segmenter, struct boundary *boundary);

/* Rows from a control pin's edge to the pixel taken at it; CHIP_UNSTATED if nothing says. */
int segmenter_delay_rows(const struct stream_params *params, const struct chip_state *state);

#endif
