#include "analyze/wiring/wording.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

#include <string.h>

static const struct {
    const char *name; /* as `measured` gives it */
    const char *says, *advice;
} kinds[] = {
    [WIRING_INVERTED] = {"inverted", "is inverted",
                         "an inverting buffer, a swapped differential pair or a stray ! in --map"},
    [WIRING_STUCK_LOW] = {"stuck-low", "is stuck low",
                          "a short to ground, an open joint or a probe that has come off"},
    [WIRING_STUCK_HIGH] = {"stuck-high", "is stuck high",
                           "a short to the supply, or an open joint with a pull-up"},
    [WIRING_LAGGING] = {"late", "switches late, and is read a clock behind the others",
                        "a heavy load, a long track, a wrong series resistor or an extra register"},
    [WIRING_FLOATING] = {"floating", "is floating", "an open joint or a loose probe"},
    [WIRING_SWAPPED] = {"swapped", "are swapped", "crossed probes, tracks or pin assignments"},
    [WIRING_REVERSED] = {"reversed", NULL, "a connector or a range that runs the other way"},
    [WIRING_BRIDGED_AND] = {"bridged-and", "are bridged, and low wins",
                            "a solder bridge or probes that touch"},
    [WIRING_BRIDGED_OR] = {"bridged-or", "are bridged, and high wins",
                           "a solder bridge or probes that touch"},
    [WIRING_SHIFTED_UP] = {"shifted", NULL, "a connector or a range that is off by as much"},
    [WIRING_SHIFTED_DOWN] = {"shifted", NULL, "a connector or a range that is off by as much"},
};

void wording_add_ranges(struct check_result *result, uint16_t lines)
{
    for (unsigned left = lines; left;) {
        const int low = __builtin_ctz(left), width = __builtin_ctz(~(left >> low));
        check_add(result, "%sD%d", left == lines ? "" : ",", low);
        if (width > 1)
            check_add(result, "-D%d", low + width - 1);
        left &= ~0u << (low + width);
    }
}

static void add_fault(struct check_result *result, struct wiring_fault fault, unsigned bits)
{
    if (fault.kind == WIRING_REVERSED) {
        check_add(result, "the bus is reversed: the chip's D%u arrives on D0", bits - 1);
    } else if (wiring_is_shift(fault.kind)) {
        const bool is_up = fault.kind == WIRING_SHIFTED_UP;
        check_add(result, "the bus is shifted %s by %u line%s: the chip's D%u arrives on D%u",
                  is_up ? "up" : "down", fault.places, units_plural(fault.places),
                  is_up ? 0 : fault.places, is_up ? fault.places : 0);
    } else {
        check_add_lines(result, fault.lines);
        check_add(result, " %s", kinds[fault.kind].says);
    }
}

static void add_proofs(struct check_result *result, const struct diagnosis *diagnosis)
{
    static const struct {
        enum proof proof;
        const char *text;
    } texts[] = {
        {PROOF_PATTERN, "it gives the wrong test pattern that was seen"},
        {PROOF_FLICKER, "it moves while the blank word stands still"},
        {PROOF_JUMPS, NULL},
        {PROOF_LANES, "without it the differential lanes return to black"},
        {PROOF_LEVELS, "without it the levels come right"},
        {PROOF_CLIFFS, "the histogram breaks off at the codes that it forbids"},
        {PROOF_SMOOTH, "without it the signal is smoother"},
        {PROOF_ASTRAY, "the differential lanes do not return to black"},
        {PROOF_DEAD, "D0 never moves, and a converter cannot give this signal without it"},
        {PROOF_LIKELIEST, "a sound bus does not give these words, and this fault fits them best"},
        {PROOF_UNCLIPPED,
         "D0 never moves, and the signal reaches the end of the scale without clipping"},
    };
    unsigned said = 0;
    for (size_t i = 0; i < COUNT_OF(texts) && said < 2; i++) {
        if (!(diagnosis->proofs & texts[i].proof))
            continue;
        check_add(result, said++ ? ", and " : ": ");
        if (texts[i].text)
            check_add(result, "%s", texts[i].text);
        else
            check_add(result, "that explains %s jumps in %s sampled rows",
                      units_count(diagnosis->jumps_closed).text, units_count(diagnosis->rows).text);
    }
}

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
    const unsigned top = params->chip.bits - 1, bit = 1u << line;
    *source = data[line];
    if (fault.kind == WIRING_INVERTED)
        source->inverted ^= (fault.lines & bit) != 0;
    else if (fault.kind == WIRING_SWAPPED)
        *source = fault.lines & bit ? data[__builtin_ctz(fault.lines ^ bit)] : *source;
    else if (fault.kind == WIRING_REVERSED)
        *source = data[top - line];
    else if (fault.kind == WIRING_SHIFTED_UP && line + fault.places > top)
        return find_beyond(params, &data[top], &data[top - 1], line + fault.places - top, source);
    else if (fault.kind == WIRING_SHIFTED_DOWN && line < fault.places)
        return find_beyond(params, &data[0], &data[1], fault.places - line, source);
    else if (wiring_is_shift(fault.kind))
        *source = data[fault.kind == WIRING_SHIFTED_UP ? line + fault.places : line - fault.places];
    else
        return false;
    return true;
}

/* The lines at fault by name; for the whole bus, its range where there is one. */
static bool make_repair(const struct stream_params *params, struct wiring_fault fault, char *text,
                        size_t bytes)
{
    struct pinmap map = {.bits = params->chip.bits};
    char repair[1024] = "";
    const uint16_t lines = wiring_fault_lines(fault, map.bits);
    for (unsigned line = 0; line < map.bits; line++) {
        if (!find_source(params, fault, line, &map.data[line]))
            return false;
        if (lines >> line & 1) {
            text_append(repair, sizeof repair, "%sD%u=", *repair ? "," : "", line);
            pinmap_append_source(params->info, &map.data[line], repair, sizeof repair);
        }
    }
    if (__builtin_popcount(lines) > 2)
        pinmap_describe(&map, params->info, &params->chip, repair, sizeof repair);
    if (strlen(repair) < bytes)
        text_append(text, bytes, "%s", repair);
    return true;
}

static void add_coding(struct check_result *result, const struct diagnosis *diagnosis,
                       const struct chip *chip)
{
    if (!diagnosis->code_shows || !(chip->has_coder || diagnosis->invert))
        return;
    check_add(result, ". The code is %s", code_names[diagnosis->code]);
    if (diagnosis->invert)
        check_add(result, " with --invert %s", inversion_names[diagnosis->invert]);
}

void wording_fault(const struct diagnosis *diagnosis, const struct stream_params *params,
                   struct check_result *result)
{
    const struct wiring_fault fault = diagnosis->fault;
    const unsigned bits = params->chip.bits;
    const bool is_sure = diagnosis->lines == wiring_fault_lines(fault, bits);
    result->lines = diagnosis->lines | diagnosis->also_stuck;
    result->measured = value_text(kinds[fault.kind].name);
    result->count = MAX(diagnosis->spoiled_rows, 1);
    check_say(result, STATUS_FAIL, "%s", "");
    add_fault(result, fault, bits);
    if (diagnosis->rival.kind != WIRING_SOUND) {
        check_add(result, " (or else ");
        add_fault(result, diagnosis->rival, bits);
        check_add(result, "%s)", is_sure ? "" : "; a lit picture would tell");
    }
    add_proofs(result, diagnosis);
    if (diagnosis->rests_on_clamp)
        check_add(result, ", unless the chip's clamp is set lower than was given");
    if (diagnosis->also_stuck) {
        check_add(result, ". Also stuck: ");
        check_add_lines(result, diagnosis->also_stuck);
    }
    add_coding(result, diagnosis, &params->chip);
    check_add(result, ". Look for %s", kinds[fault.kind].advice);
    if (diagnosis->is_late || !is_sure)
        return;
    if (!make_repair(params, fault, result->repair_map, sizeof result->repair_map) &&
        wiring_is_shift(fault.kind))
        check_add(result, ". No free channel holds the lost line%s, so no --map undoes it",
                  units_plural(fault.places));
}
