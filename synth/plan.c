#include "synth/plan.h"

#include "synth/model/random.h"

#include <stddef.h>

const struct synth_fault *synth_plan_fault(const struct synth_plan *plan,
                                           enum synth_fault_kind kind, uint64_t row)
{
    for (unsigned i = plan->fault_count; i-- > 0;)
        if (plan->faults[i].kind == kind && plan->faults[i].row <= row)
            return &plan->faults[i];
    return NULL;
}

uint64_t synth_plan_in_line(const struct synth_plan *plan, uint64_t row, unsigned offset, bool lit)
{
    const struct synth_frame *frame = &plan->frame;
    const uint64_t first = plan->options.idle_rows + offset;
    uint64_t line = row > first ? (row - first + frame->line_rows - 1) / frame->line_rows : 0;
    while (lit && (line % frame->lines == 0 || line % frame->lines > frame->height))
        line++;
    return first + line * frame->line_rows;
}

uint64_t synth_plan_sparkle_row(const struct synth_plan *plan, uint64_t row)
{
    const struct synth_frame *frame = &plan->frame;
    const unsigned delay = (unsigned)plan->chip.inputs[INPUT_CDS].pipeline_clocks + 1;
    const uint64_t earliest = synth_plan_in_line(
        plan, row, frame->blank_rows + frame->dark_rows + frame->width / 8 + delay, true);
    /* In one place on every line, they would be a hot column. */
    return earliest + random_at(random_key(plan->options.seed, RANDOM_SPARKLE), earliest) %
                          (frame->width / 16 + 1);
}

uint64_t synth_plan_samples(const struct synth_plan *plan, uint64_t rows)
{
    return (uint64_t)((unsigned __int128)rows * plan->period_q32 >> 32);
}

/* Where black sits in a separate converter when nobody has said. */
