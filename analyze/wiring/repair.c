#include "analyze/wiring/repair.h"

#include "base/text.h"

#include <string.h>

static bool is_taken(const struct pinmap *map, struct capture_line line)
{
    for (unsigned i = 0; i < map->bits + PIN_COUNT; i++) {
        const struct pin_source *source = i < map->bits ? &map->data[i] : &map->pins[i - map->bits];
        if (source->connected && source->line.signal == line.signal && source->line.bit == line.bit)
            return true;
    }
    return false;
}

/* The channel that lies `places` beyond one end of the bus, if it was captured and is free. */
static bool find_beyond(const struct stream_params *params, const struct pin_source *end,
                        const struct pin_source *inner, unsigned places, struct pin_source *source)
{
    const bool is_vector = end->line.signal == inner->line.signal;
    const int64_t at = is_vector ? end->line.bit : end->line.signal;
    const int64_t next = at + (at - (is_vector ? inner->line.bit : inner->line.signal)) * places;
    const struct capture_signal *signals = params->info->signals;
    if (next < 0 ||
        next >= (int64_t)(is_vector ? signals[end->line.signal].width : params->info->signal_count))
        return false;
    *source = *end;
    *(is_vector ? &source->line.bit : &source->line.signal) = (uint32_t)next;
    return (is_vector || signals[next].width == 1) && !is_taken(&params->map, source->line);
}

/* Where the chip's `line` really is. False if it is lost. */
static bool find_source(const struct stream_params *params, struct wiring_fault fault,
                        unsigned line, struct pin_source *source)
{
    const struct pin_source *data = params->map.data;
    const int top = (int)params->chip.bits - 1, arrival = wiring_fault_arrival(fault, line);
    if (arrival < 0)
        return find_beyond(params, &data[0], &data[1], (unsigned)-arrival, source);
    if (arrival > top)
        return find_beyond(params, &data[top], &data[top - 1], (unsigned)(arrival - top), source);
    *source = data[arrival];
    source->inverted ^= fault.kind == WIRING_INVERTED;
    return fault.kind == WIRING_INVERTED || fault.kind == WIRING_SWAPPED ||
           fault.kind == WIRING_REVERSED || wiring_is_shift(fault.kind);
}

/* The lines at fault by name; for the whole bus, its range where there is one. */
bool repair_map(const struct stream_params *params, const struct hypothesis *hypothesis, char *text,
                size_t bytes)
{
    struct pinmap map = {.bits = params->chip.bits};
    char repair[1024] = "";
    for (unsigned line = 0; line < map.bits; line++) {
        for (unsigned i = 0; i < hypothesis->fault_count; i++) {
            if (!(wiring_fault_lines(hypothesis->faults[i], map.bits) >> line & 1))
                continue;
            if (!find_source(params, hypothesis->faults[i], line, &map.data[line]))
                return false;
            text_append(repair, sizeof repair, "%sD%u=", *repair ? "," : "", line);
            pinmap_append_source(params->info, &map.data[line], repair, sizeof repair);
        }
    }
    if (hypothesis_lines(hypothesis, map.bits) == (1u << map.bits) - 1)
        pinmap_describe(&map, params->info, &params->chip, repair, sizeof repair);
    if (strlen(repair) < bytes)
        text_append(text, bytes, "%s", repair);
    return true;
}
