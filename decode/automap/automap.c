#include "decode/automap/automap.h"

#include "base/text.h"
#include "decode/automap/suggest.h"

#include <stdlib.h>

/* A watched source that stalls for half a second, after this many changes, is taken as it is. */
enum { STALL_BLOCKS = 5, STALL_CHANGES_MIN = 256 };

static struct level_trace read_trace(const struct stream_params *params,
                                     struct rewind_buffer *rewindable, size_t block_bytes)
{
    const struct decoder_options *options = params->options;
    struct trace_picker picker;
    trace_picker_init(&picker, params->info, params->map.selected, params->map.selected_count);
    struct capture_block block;
    capture_block_init(&block, block_bytes);
    unsigned idle_blocks = 0;
    /* A file is searched to its end for a line that begins to move. A live source cannot wait. */
    while ((picker.due || (picker.unmoved && !params->info->live)) && idle_blocks < STALL_BLOCKS &&
           !rewind_buffer_is_full(rewindable)) {
        rewind_buffer_read(rewindable, &block);
        if (block.kind == BLOCK_END)
            break;
        if (block.kind == BLOCK_SAMPLES || block.kind == BLOCK_CHANGES)
            trace_picker_add(&picker, &block);
        if (!options->on_wait)
            continue;
        struct capture_stats stats;
        rewind_buffer_stats(rewindable, &stats);
        options->on_wait(options->wait_context, &stats);
        const bool has_signal = picker.taken || picker.current.count >= STALL_CHANGES_MIN;
        idle_blocks = block.kind == BLOCK_IDLE && has_signal ? idle_blocks + 1 : 0;
    }
    capture_block_free(&block);
    return trace_picker_finish(&picker);
}

bool automap_resolve(struct stream_params *params, struct map_findings *findings,
                     struct capture *capture, struct rewind_buffer *rewindable, size_t block_bytes,
                     struct error *err)
{
    struct pinmap *map = &params->map;
    if (!pinmap_is_auto(&params->options->map))
        return pinmap_resolve(map, params->info, &params->chip, &params->options->map, err) &&
               pinmap_select(map, capture, err);
    if (!pinmap_resolve_given(map, params->info, &params->chip, &params->options->map, err))
        return false;
    pinmap_widen_selection(map, params->info);
    if (!pinmap_select(map, capture, err))
        return false;
    const struct level_trace trace = read_trace(params, rewindable, block_bytes);
    suggest_map(map, findings, &trace, params->info, &params->chip, &params->state);
    free(trace.points);
    /* With nothing to show, the damage is the likelier cause. */
    if (!map->bits && !map->connected && rewind_buffer_error(rewindable))
        return FAIL(err, "%s", rewind_buffer_error(rewindable)->text);
    rewind_buffer_restart(rewindable, false);
    return true;
}

bool automap_require_bus(const struct stream_params *params, const struct map_findings *findings,
                         struct error *err)
{
    const struct pinmap *map = &params->map;
    if (!pinmap_is_auto(&params->options->map))
        return pinmap_require_bus(map, params->info, &params->chip, err);
    const bool fits = !params->chip.bits || map->bits == params->chip.bits;
    if (fits && pinmap_require_bus(map, params->info, &params->chip, err))
        return true;
    error_set(err, "--map auto finds no whole bus.");
    for (size_t i = 0; i < findings->notes.count; i++)
        text_append(err->text, sizeof err->text, " %s", findings->notes.items[i]);
    text_append(err->text, sizeof err->text, " State the roles with --map%s",
                map->bits && !fits ? ", or give --chip generic for another width" : "");
    return false;
}
