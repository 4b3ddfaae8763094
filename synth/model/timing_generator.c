/* Lays out PBLK, OBP, MARK and the other slow pulses, a line at a time. */
#include "synth/model/timing_generator.h"

#include "base/mem.h"

#include <string.h>

enum { DUMMY_AFTER_BLANK_ROWS = 4, DUMMY_ROWS = 10, IRREGULAR_EVERY_LINES = 8 };

/* The rows of one line that are being filled. */
struct active_rows {
    pin_set *active;
    unsigned first, end;
};

struct synth_place synth_timing_place(const struct synth_plan *plan, int64_t row)
{
    const struct synth_frame *frame = &plan->frame;
    const int64_t idle = (int64_t)plan->options.idle_rows, rows = (int64_t)frame->rows;
    if (idle && row < idle)
        return (struct synth_place){.idle = true, .rest = (uint64_t)(idle - row)};
    const int64_t into = ((row - idle) % rows + rows) % rows;
    const unsigned line = (unsigned)(into / frame->line_rows);
    const unsigned offset = (unsigned)(into % frame->line_rows);
    return (struct synth_place){.lit = line >= 1 && line <= frame->height,
                                .line = line,
                                .offset = offset,
                                .rest = frame->line_rows - offset};
}

static void pulse(struct active_rows stretch, enum pin pin, unsigned first, unsigned rows)
{
    const unsigned end = MIN(first + rows, stretch.end);
    for (unsigned at = MAX(first, stretch.first); at < end; at++)
        stretch.active[at - stretch.first] |= PIN_BIT(pin);
}

static void pulse_obp(const struct synth_plan *plan, struct active_rows stretch, unsigned line,
                      uint64_t line_row)
{
    const struct synth_frame *frame = &plan->frame;
    const struct synth_fault *narrow = synth_plan_fault(plan, SYNTH_OBP_NARROW, line_row);
    const struct synth_fault *irregular = synth_plan_fault(plan, SYNTH_OBP_IRREGULAR, line_row);
    unsigned first = frame->obp_first;
    if (synth_plan_fault(plan, SYNTH_OBP_IN_BLANKING, line_row))
        first = frame->blank_rows - 40;
    if (synth_plan_fault(plan, SYNTH_OBP_ON_PIXELS, line_row))
        first = frame->blank_rows + frame->dark_rows + frame->width / 8 * 2;
    if (irregular && line % IRREGULAR_EVERY_LINES == IRREGULAR_EVERY_LINES / 2)
        first += (unsigned)irregular->value;
    pulse(stretch, PIN_OBP, first, narrow ? (unsigned)narrow->value : frame->obp_rows);
}

static void fill_line(const struct synth_plan *plan, struct active_rows stretch,
                      struct synth_place place, uint64_t line_row)
{
    const struct synth_frame *frame = &plan->frame;
    const unsigned picture = frame->blank_rows + frame->dark_rows;
    pulse_obp(plan, stretch, place.line, line_row);
    pulse(stretch, PIN_DUMMY_CLAMP, frame->blank_rows + DUMMY_AFTER_BLANK_ROWS, DUMMY_ROWS);
    if (pin_in(plan->pins, PIN_OUTPUT_OFF) && place.line == MIN(frame->height, 4))
        pulse(stretch, PIN_OUTPUT_OFF, picture + frame->width / 8, frame->width / 8);
    if (!plan->framed)
        return;
    pulse(stretch, PIN_PBLK, 0, place.lit ? frame->blank_rows : frame->line_rows);
    if (place.line == 0)
        pulse(stretch, PIN_VD, picture, frame->width / 2);
    if (place.lit && pin_in(plan->pins, PIN_MARK))
        pulse(stretch, PIN_MARK, frame->mark_first, frame->mark_rows);
}

void synth_timing_fill(const struct synth_plan *plan, int64_t first, size_t count, pin_set *active)
{
    memset(active, 0, count * sizeof *active);
    for (size_t done = 0, rows; done < count; done += rows) {
        const int64_t row = first + (int64_t)done;
        const struct synth_place place = synth_timing_place(plan, row);
        rows = MIN(place.rest, count - done);
        const struct active_rows stretch = {active + done, place.offset,
                                            place.offset + (unsigned)rows};
        if (!place.idle)
            fill_line(plan, stretch, place, (uint64_t)MAX(row - place.offset, 0));
        else if (plan->framed)
            pulse(stretch, PIN_PBLK, 0, stretch.end);
    }
}
