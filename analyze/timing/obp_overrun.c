#include "analyze/timing/obp_overrun.h"

#include "base/mem.h"

enum {
    USUAL_WIDTHS = 4,
    PIPELINE_ROWS = 64, /* the line before may still be on its way when a pulse begins */
    /* A lit row counts double, so that one lit colour is enough, and hot pixels are not. */
    LIGHT_SURE = 128,
    LIT_SHIFT = 4, /* light lies full scale divided by 2 to this power above any clamp level */
};

/* Looks at the pulse's rows in this batch, up to `end`. */
static void weigh_light(struct obp_overrun *overrun, struct check_events *events, unsigned kind,
                        const struct stream_params *params, const struct rows *rows, size_t end)
{
    const uint64_t due_row =
        overrun->start.row + USUAL_WIDTHS * overrun->width_rows + PIPELINE_ROWS;
    if (!overrun->is_active || !overrun->width_rows || due_row >= rows->first + end)
        return;
    const size_t first = MAX(due_row, rows->first) - rows->first;
    const int lit_lsb = clamp_max_lsb(&params->chip.clamp) + (1 << params->chip.bits >> LIT_SHIFT);
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        const size_t stop = span_shows_input(span) ? MIN(span->first + span->count, end) : 0;
        for (size_t i = MAX(span->first, first); i < stop && overrun->light < LIGHT_SURE; i++) {
            overrun->light =
                rows->codes[i] > lit_lsb ? overrun->light + 2 : MAX(overrun->light, 1) - 1;
            if (overrun->light >= LIGHT_SURE)
                event_emit(events, kind, STATUS_WARN, overrun->start, 1,
                           "%s stays active over lit pixels. Check its probe first, then the "
                           "timing generator",
                           params->chip.pin_names[PIN_OBP]);
        }
    }
}

void obp_overrun_see(struct obp_overrun *overrun, struct check_events *events, unsigned kind,
                     const struct stream_params *params, const struct rows *rows)
{
    /* Only the CDS input is clamped by OBP, and only a known clamp bounds black. */
    if (rows->state->value[SETTING_INPUT] != INPUT_CDS || !params->chip.clamp.steps) {
        *overrun = (struct obp_overrun){0};
        return;
    }
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++) {
        if (edge->pin != PIN_OBP)
            continue;
        const uint64_t row = rows->first + edge->index, width_rows = row - overrun->start.row;
        weigh_light(overrun, events, kind, params, rows, edge->index);
        if (overrun->is_active && (!overrun->width_rows || width_rows < overrun->width_rows))
            overrun->width_rows = width_rows;
        overrun->is_active = edge->active;
        overrun->start = place_at_tick(params, row, edge->tick);
        overrun->light = 0;
    }
    weigh_light(overrun, events, kind, params, rows, rows->count);
}
