/* A table's time axis: what a row stands for, and the tick that each one gets. */
#ifndef CAPTURE_FORMATS_CSV_AXIS_H
#define CAPTURE_FORMATS_CSV_AXIS_H

#include "capture/formats/csv/row_source.h"

/* How far from a sample, in samples, a printed time may lie. */
#define AXIS_GRID_SLACK 0.3

enum axis_kind {
    AXIS_ROWS,    /* a tick is a row */
    AXIS_STAMPS,  /* a tick is a unit of the stamps */
    AXIS_SAMPLES, /* a tick is `step` of them */
};

struct time_axis {
    enum axis_kind kind;
    struct stamp_rule stamps;
    bool has_stamps, has_windows;
    bool every_row;      /* a row that repeats the last is delivered too */
    double step;         /* between samples or rows; 0: rows are not held to one */
    double slack;        /* how far a time may be off, as a share of itself */
    bool jumps_are_gaps; /* of a row number; a time that jumps is an error */
    const char *remark;  /* for people; may be NULL */

    bool restarting; /* the next row is the first, or a gap has been delivered before it */
    int64_t first_stamp;
    struct table_row last;
    int64_t last_tick, delivered_tick;
};

/* Also fills the time scale and `per_clock` of `info`. */
bool axis_plan(struct time_axis *axis, const struct table_layout *layout,
               const struct table_head *head, const struct capture_options *options,
               struct capture_info *info, struct error *err);

enum axis_status {
    AXIS_PLACED, /* the batch is used up or the block is full */
    AXIS_GAP,    /* one comes before the next row: call axis_take_gap() */
    AXIS_FAILED,
};

/* Adds the batch's rows from `*next` to the block. */
enum axis_status axis_place(struct time_axis *axis, const struct row_batch *batch, size_t *next,
                            struct capture_block *block, struct error *err);
void axis_take_gap(struct time_axis *axis, struct capture_block *block);

/* One past the last row's tick. */
int64_t axis_end_tick(const struct time_axis *axis);

#endif
