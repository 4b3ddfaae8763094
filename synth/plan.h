/* A capture's options with every default filled in and every event given its row. */
#ifndef SYNTH_PLAN_H
#define SYNTH_PLAN_H

#include "synth/options.h"

enum {
    PLAN_WRITES_MAX = SYNTH_WRITES_MAX + SYNTH_FAULTS_MAX + 16,
    PLAN_BLANK_LINES = 6, /* of a frame: its first line, and the rest at its end */
};

#define PLAN_ENDLESS UINT64_MAX

/* A line, in rows from where PBLK starts: blanking, optical black, then the picture. */
struct synth_frame {
    unsigned blank_rows, dark_rows, width, line_rows;
    unsigned obp_first, obp_rows;
    unsigned mark_first, mark_rows;
    unsigned height, lines;
    uint64_t rows;
};

struct synth_write {
    uint32_t word;
    unsigned bits;
    double period_ns, setup_ns;
    bool obeyed;
    uint64_t row; /* the first under the new setting; the transfer ends half a clock before it */
};

struct synth_plan {
    struct synth_options options;
    struct chip chip;        /* with a width and a pipeline delay, stated or not */
    struct chip_state state; /* at the first row */

    double clock_hz, rate_hz;
    uint64_t period_q32; /* in samples */
    double delay_ns, skew_ns, jitter_ns;

    pin_set pins;                 /* those that are probed */
    unsigned position[PIN_COUNT]; /* their bits in a sample; the data lines start at bit 0 */
    bool default_layout;          /* raw samples can be read without a map */
    unsigned sample_bytes;

    bool framed; /* there is blanking and optical black; else the signal runs on unbroken */
    struct synth_frame frame;
    uint64_t rows;       /* or PLAN_ENDLESS */
    uint64_t cycle_rows; /* with `loop`: whole frames, after which everything repeats; else 0 */
    uint64_t steady_row; /* no event, nor what follows from it, lies beyond this */

    struct synth_fault faults[SYNTH_FAULTS_MAX]; /* each with its value and row */
    unsigned fault_count;
    uint64_t drift_end_row;
    struct synth_write writes[PLAN_WRITES_MAX]; /* in order */
    unsigned write_count;
};

/* The last given fault of that kind that has begun by `row`, or NULL. UINT64_MAX: at any time. */
const struct synth_fault *synth_plan_fault(const struct synth_plan *plan,
                                           enum synth_fault_kind kind, uint64_t row);

/* The first row from `row` on that lies `offset` rows into a line: any line, or one of the picture.
 */
uint64_t synth_plan_in_line(const struct synth_plan *plan, uint64_t row, unsigned offset, bool lit);

/* The first row from `row` on that shows a pixel where a sparkle can be put. */
uint64_t synth_plan_sparkle_row(const struct synth_plan *plan, uint64_t row);

/* The samples that so many clock periods take, rounded down. */
uint64_t synth_plan_samples(const struct synth_plan *plan, uint64_t rows);

/* Where `row` lies in the cycle: the index of everything random or periodic. */
static inline uint64_t synth_plan_phase(const struct synth_plan *plan, int64_t row)
{
    const int64_t cycle = (int64_t)plan->cycle_rows;
    return (uint64_t)(cycle ? (row % cycle + cycle) % cycle : row);
}

#endif
