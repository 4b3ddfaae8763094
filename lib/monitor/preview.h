/* A small picture of the latest frame. */
#ifndef LIB_MONITOR_PREVIEW_H
#define LIB_MONITOR_PREVIEW_H

#include "decode/rows/segmenter.h"

enum { PREVIEW_COLUMNS_MAX = 320, PREVIEW_ROWS_MAX = 256, PREVIEW_LINE_MAX = 16384 };

struct preview {
    size_t width, height;                                /* of the frame, in pixels */
    size_t columns, rows;                                /* of `levels` */
    bool whole;                                          /* it reaches to the end of a frame */
    float levels[PREVIEW_ROWS_MAX][PREVIEW_COLUMNS_MAX]; /* NAN: unknown */
};

/* Starts zeroed. */
struct preview_tap {
    struct preview caught, frame;
    bool resting; /* it has a frame, and copies nothing until one begins after preview_arm() */
    bool skipping;
    unsigned step_shift; /* one line in 1 << step_shift is kept */

    struct segmenter segmenter;
    bool in_line;
    size_t line_count;
    float line[PREVIEW_LINE_MAX];
};

void preview_arm(struct preview_tap *tap);
void preview_see(struct preview_tap *tap, const struct stream_params *params,
                 const struct rows *rows);

/* The latest whole frame, or else as much of one as there is. */
const struct preview *preview_latest(const struct preview_tap *tap);

#endif
