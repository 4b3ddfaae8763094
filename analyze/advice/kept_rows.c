#include "analyze/advice/kept_rows.h"

#include "base/mem.h"
#include "base/text.h"

#include <stdio.h>

enum {
    ENOUGH_ROWS = KEPT_ROWS_MAX / 8,  /* for a run that something cuts short */
    CHANGES_MIN = KEPT_ROWS_MAX / 64, /* fewer are an idle or blanked bus */
    SEARCH_ROWS = 1 << 22,            /* no run begins later */
};

static bool reads_differently(const struct chip_state *was, const struct chip_state *now)
{
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++)
        if (was->value[setting] != now->value[setting] && setting != SETTING_GAIN)
            return true;
    return false;
}

/* Keeps the run if it will do, and otherwise begins another at `row`. */
static void end_run(struct kept_rows *kept, uint64_t row)
{
    kept->complete =
        row >= SEARCH_ROWS || (kept->count >= ENOUGH_ROWS && kept->changes >= CHANGES_MIN);
    if (!kept->complete)
        kept->count = kept->changes = 0;
}

void kept_rows_add(struct kept_rows *kept, const struct rows *rows)
{
    if (!kept->complete &&
        (rows->gap || (rows->write && reads_differently(&kept->state, rows->state))))
        end_run(kept, rows->first);
    pin_set high = rows->high;
    const struct row_edge *edge = rows->edges;
    const struct span *span = rows->spans;
    for (size_t i = 0; i < rows->count && !kept->complete; i++) {
        for (; edge < rows->edges + rows->edge_count && edge->index <= i; edge++)
            high ^= PIN_BIT(edge->pin);
        while (span->first + span->count <= i)
            span++;
        if (!span->driven) {
            end_run(kept, rows->first + i);
            continue;
        }
        if (!kept->count)
            kept->state = *rows->state;
        kept->changes += span->region != REGION_MARGIN && rows->words[i] != *(rows->words + i - 1);
        kept->samples[kept->count++] = rows->words[i] | (uint32_t)high << BUS_BITS_MAX;
        kept->end_row = rows->first + i + 1;
        if (kept->count == KEPT_ROWS_MAX)
            end_run(kept, kept->end_row);
    }
}

static void map_pin(const struct stream_params *params, const char *role, enum pin pin, char *map)
{
    if (pin_in(params->map.connected, pin))
        text_append(map, KEPT_MAP_BYTES, ",%s=%d", role, BUS_BITS_MAX + pin);
    else
        text_append(map, KEPT_MAP_BYTES, ",%s=none", role);
}

void kept_rows_map(const struct stream_params *params, bool exchange_obp_and_pblk,
                   char map[KEPT_MAP_BYTES])
{
    snprintf(map, KEPT_MAP_BYTES, "D=0-%u,ADCLK=none", params->chip.bits - 1);
    map_pin(params, "OBP", exchange_obp_and_pblk ? PIN_PBLK : PIN_OBP, map);
    map_pin(params, "PBLK", exchange_obp_and_pblk ? PIN_OBP : PIN_PBLK, map);
    map_pin(params, "MARK", PIN_MARK, map);
}

void kept_rows_options(const struct kept_rows *kept, const struct stream_params *params,
                       char map[KEPT_MAP_BYTES], struct decoder_options *options)
{
    kept_rows_map(params, false, map);
    *options = (struct decoder_options){
        .capture = {.memory = kept->samples,
                    .memory_bytes = kept->count * sizeof *kept->samples,
                    .format = "raw",
                    .sample_bytes = sizeof *kept->samples},
        .chip = params->options->chip,
        .map = {.texts = {map}, .count = 1},
        .clock_hz = params->clock_hz,
        .skew_rows = params->options->skew_rows,
    };
    /* The port is not kept, so what it wrote is stated instead. The data shows the pair's place. */
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++) {
        if (kept->state.from[setting] == ORIGIN_SERIAL && setting != SETTING_STANDARD_ROW) {
            options->chip.stated.value[setting] = kept->state.value[setting];
            options->chip.stated.from[setting] = ORIGIN_OPTION;
        }
    }
}
