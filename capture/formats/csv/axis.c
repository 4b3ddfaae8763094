/* Gives each row its tick, and finds the gaps and the faults of the time column. */
#include "capture/formats/csv/axis.h"

#include <inttypes.h>
#include <math.h>

enum row_fault { ROW_FINE, ROW_AFTER_GAP, ROW_BACKWARDS, ROW_UNEVEN, ROW_OFF_GRID, ROW_SAME_TIME };

static inline enum row_fault check_step(const struct time_axis *axis, const struct table_row *row)
{
    const int64_t step = row->stamp - axis->last.stamp;
    if (axis->jumps_are_gaps)
        return step == 1 ? ROW_FINE : step ? ROW_AFTER_GAP : ROW_SAME_TIME;
    const double slack = axis->step / 2 + axis->slack * fabs((double)row->stamp);
    return axis->step > 0 && fabs((double)step - axis->step) > slack ? ROW_UNEVEN : ROW_FINE;
}

/* The times of a second export begin anew. */
static inline bool starts_over(const struct time_axis *axis, const struct table_row *row)
{
    return row->after_gap && row->stamp < axis->last.stamp && axis->last_tick < STAMP_MAX;
}

/* For any row but the first. */
static inline enum row_fault find_tick(const struct time_axis *axis, const struct table_row *row,
                                       int64_t *tick)
{
    if (starts_over(axis, row)) {
        *tick = axis->last_tick + 1;
        return ROW_AFTER_GAP;
    }
    if (row->stamp < axis->last.stamp)
        return ROW_BACKWARDS;
    const bool gap = row->after_gap || (axis->has_windows && row->window <= axis->last.window);
    if (axis->kind == AXIS_ROWS) {
        *tick = axis->last_tick + 1;
        return gap ? ROW_AFTER_GAP : axis->has_stamps ? check_step(axis, row) : ROW_FINE;
    }
    *tick = row->stamp - axis->first_stamp;
    if (axis->kind == AXIS_SAMPLES) {
        /* Step by step, so that an inexact rate does not add up. */
        const double samples = (double)(row->stamp - axis->last.stamp) / axis->step;
        const int64_t whole = (int64_t)(samples + 0.5);
        *tick = axis->last_tick + whole;
        if (fabs(samples - (double)whole) > (whole ? AXIS_GRID_SLACK : 0))
            return ROW_OFF_GRID;
    }
    return !gap ? ROW_FINE : *tick > axis->last_tick ? ROW_AFTER_GAP : ROW_SAME_TIME;
}

static enum axis_status fail_at(uint64_t line, enum row_fault fault, struct error *err)
{
    static const char *const causes[] = {
        [ROW_BACKWARDS] = "time runs backwards; if the rows are in order and one a clock, "
                          "--time-column none leaves the times out",
        [ROW_UNEVEN] = "the rows were evenly spaced in time up to here, so some are missing or "
                       "they are changes; give --row-kind change, or clock to ignore the times",
        [ROW_OFF_GRID] = "the time lies between two samples at the rate of the rows before it",
        [ROW_SAME_TIME] = "the row has the time of the one before, as when a spreadsheet has cut "
                          "digits; export it again, or give --time-column none if rows are "
                          "evenly spaced",
    };
    error_set(err, "line %" PRIu64 ": %s", line, causes[fault]);
    return AXIS_FAILED;
}

enum axis_status axis_place(struct time_axis *axis, const struct row_batch *batch, size_t *next,
                            struct capture_block *block, struct error *err)
{
    struct capture_change *changes = block->storage;
    const size_t capacity = block->storage_bytes / sizeof *changes;
    /* Copies, which the compiler can keep in registers while changes are stored. */
    struct time_axis now = *axis;
    size_t count = block->count;
    size_t at = *next;
    enum row_fault fault = ROW_FINE;
    for (; at < batch->count && count < capacity; at++) {
        const struct table_row *row = &batch->rows[at];
        int64_t tick = 0;
        if (now.last_tick < 0)
            now.first_stamp = row->stamp;
        else
            fault = find_tick(&now, row, &tick);
        if (fault != ROW_FINE && (fault != ROW_AFTER_GAP || !now.restarting))
            break;
        const bool delivered = now.every_row | now.restarting | (row->levels != now.last.levels) |
                               (row->unknown != now.last.unknown);
        fault = delivered && (tick == now.delivered_tick) ? ROW_SAME_TIME : ROW_FINE;
        if (fault != ROW_FINE)
            break;
        if (starts_over(&now, row))
            now.first_stamp = row->stamp - tick;
        changes[count] = (struct capture_change){tick, row->levels, row->unknown};
        count += delivered;
        now.delivered_tick = delivered ? tick : now.delivered_tick;
        now.last = *row;
        now.last_tick = tick;
        now.restarting = false;
    }
    *axis = now;
    block->count = count;
    *next = at;
    if (fault == ROW_FINE || fault == ROW_AFTER_GAP)
        return fault == ROW_FINE ? AXIS_PLACED : AXIS_GAP;
    return fail_at(batch->first_line + at, fault, err);
}

void axis_take_gap(struct time_axis *axis, struct capture_block *block)
{
    axis->restarting = true;
    block->kind = BLOCK_GAP;
    block->tick = axis_end_tick(axis);
    block->gap = (struct capture_gap){.cause = GAP_WINDOW};
}

int64_t axis_end_tick(const struct time_axis *axis)
{
    return axis->last_tick + 1;
}
