/* Triggers on OBP, or on PBLK; with neither, or while they are still, it runs free. */
#include "lib/monitor/waveform.h"

#include "base/mem.h"

enum { FREE_ROWS = 1024, DARK_LINES_MAX = 256 };

void waveform_arm(struct waveform_tap *tap)
{
    tap->resting = false;
}

static void end_sweep(struct waveform_tap *tap)
{
    tap->sweeping = false;
    /* A line of vertical blanking says little, so it shows only if no other comes. */
    tap->resting = tap->sweep.lit || ++tap->dark_lines > DARK_LINES_MAX;
    if (tap->resting || !tap->caught.count)
        tap->caught = tap->sweep;
    if (tap->resting)
        tap->dark_lines = 0;
}

static void begin_sweep(struct waveform_tap *tap, uint64_t row, bool triggered)
{
    tap->sweeping = true;
    tap->sweep.first_row = row;
    tap->sweep.count = 0;
    tap->sweep.triggered = triggered;
    tap->sweep.lit = false;
}

static void see_trigger(struct waveform_tap *tap, uint64_t row)
{
    tap->waited_rows = 0;
    if (tap->sweeping && tap->sweep.triggered)
        end_sweep(tap);
    if (!tap->resting)
        begin_sweep(tap, row, true);
}

static void see_row(struct waveform_tap *tap, uint64_t number, struct waveform_row row,
                    bool has_trigger)
{
    struct waveform *sweep = &tap->sweep;
    if (!tap->sweeping)
        begin_sweep(tap, number, false);
    sweep->rows[sweep->count++] = row;
    sweep->lit |= row.region == REGION_ACTIVE && row.known;
    const bool runs_free = !has_trigger || ++tap->waited_rows > WAVEFORM_ROWS_MAX;
    if (sweep->count == WAVEFORM_ROWS_MAX || (runs_free && sweep->count >= FREE_ROWS))
        end_sweep(tap);
}

void waveform_see(struct waveform_tap *tap, const struct rows *rows, pin_set connected)
{
    if (rows->gap)
        tap->sweeping = false;
    const enum pin trigger = pin_in(connected, PIN_OBP) ? PIN_OBP : PIN_PBLK;
    tap->sweep.trigger = trigger;
    pin_set active = rows->active;
    const struct span *span = rows->spans;
    size_t edge = 0;
    for (size_t i = 0; i < rows->count && !tap->resting; i++) {
        while (i >= span->first + span->count)
            span++;
        for (; edge < rows->edge_count && rows->edges[edge].index <= i; edge++) {
            const struct row_edge *moved = &rows->edges[edge];
            const pin_set bit = PIN_BIT(moved->pin);
            active = moved->active ? active | bit : active & ~bit;
            if (moved->active && moved->pin == trigger)
                see_trigger(tap, rows->first + i);
        }
        if (!tap->resting)
            see_row(tap, rows->first + i,
                    (struct waveform_row){rows->codes[i], active, span->region, span->known},
                    pin_in(connected, trigger));
    }
}

const struct waveform *waveform_latest(const struct waveform_tap *tap)
{
    return tap->caught.count ? &tap->caught : &tap->sweep;
}
