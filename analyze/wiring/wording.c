#include "analyze/wiring/wording.h"

#include "analyze/wiring/repair.h"
#include "base/mem.h"
#include "base/units.h"

static const struct {
    const char *name; /* as `measured` gives it */
    const char *says, *advice;
} kinds[] = {
    [WIRING_INVERTED] = {"inverted", "inverted",
                         "an inverting buffer, a swapped differential pair or a stray ! in --map"},
    [WIRING_STUCK_LOW] = {"stuck-low", "stuck low",
                          "a short to ground, an open joint or a probe that has come off"},
    [WIRING_STUCK_HIGH] = {"stuck-high", "stuck high",
                           "a short to the supply, or an open joint with a pull-up"},
    [WIRING_LAGGING] = {"late", "late, and read a clock behind the others",
                        "a heavy load, a long track, a wrong series resistor or an extra register"},
    [WIRING_FLOATING] = {"floating", "floating", "an open joint or a loose probe"},
    [WIRING_SWAPPED] = {"swapped", "swapped", "crossed probes, tracks or pin assignments"},
    [WIRING_REVERSED] = {"reversed", "in reverse order",
                         "a connector, a resistor pack or a range that runs the other way"},
    [WIRING_BRIDGED_AND] = {"bridged-and", "bridged, and low wins",
                            "a solder bridge or probes that touch"},
    [WIRING_BRIDGED_OR] = {"bridged-or", "bridged, and high wins",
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
    const unsigned count = (unsigned)__builtin_popcount(fault.lines);
    const bool is_up = fault.kind == WIRING_SHIFTED_UP;
    if (wiring_is_shift(fault.kind)) {
        check_add(result, "the bus is shifted %s by %u line%s: the chip's D%u arrives on D%u",
                  is_up ? "up" : "down", count, units_plural(count), is_up ? 0 : count,
                  is_up ? count : 0);
    } else if (fault.kind == WIRING_REVERSED && count == bits) {
        check_add(result, "the bus is reversed: the chip's D%u arrives on D0", bits - 1);
    } else {
        (fault.kind == WIRING_REVERSED ? wording_add_ranges : check_add_lines)(result, fault.lines);
        check_add(result, " %s %s", count > 1 ? "are" : "is", kinds[fault.kind].says);
    }
}

/* Faults of single lines are told together, kind by kind. */
static void add_faults(struct check_result *result, const struct hypothesis *hypothesis,
                       unsigned bits)
{
    uint16_t told = 0;
    for (unsigned i = 0; i < hypothesis->fault_count; i++) {
        struct wiring_fault fault = hypothesis->faults[i];
        if (fault.lines & told)
            continue;
        if (fault.kind <= WIRING_LAGGING)
            fault.lines = hypothesis_lines_of_kind(hypothesis, fault.kind);
        check_add(result, "%s", told ? ", and " : "");
        add_fault(result, fault, bits);
        told |= fault.lines;
    }
}

static void add_symptoms(struct check_result *result, const struct diagnosis *diagnosis)
{
    static const char *const texts[] = {
        "the test word is wrong in just that way",
        "it moves while the other lines hold a steady word",
        "the blank word or black is at a wrong level, which this explains",
        "the differences do not add up to the blank level at the end of a video line",
        "the signal has jumps or missing codes that this explains",
        "only then do pixels read far below black"};
    const enum wiring_kind kind = diagnosis->best.faults[0].kind;
    unsigned said = wiring_is_stuck(kind) || wiring_is_bridge(kind);
    if (said)
        check_add(result, ": %s",
                  wiring_is_bridge(kind)     ? "the two always read the same"
                  : diagnosis->is_partial    ? "it stops moving"
                  : kind == WIRING_STUCK_LOW ? "it never reads high"
                                             : "it never reads low");
    for (size_t i = 0; i < COUNT_OF(texts) && said < 2; i++)
        if (diagnosis->symptoms >> i & 1)
            check_add(result, "%s%s", said++ ? ", and " : ": ", texts[i]);
}

static void add_extent(struct check_result *result, const struct diagnosis *diagnosis)
{
    const uint64_t row = diagnosis->first.row;
    if (diagnosis->sound_row + 1 < row)
        check_add(result, ". It began between rows %s and %s",
                  units_count(diagnosis->sound_row).text, units_count(row).text);
    else
        check_add(result, ". It began at about row %s", units_count(row).text);
    if (diagnosis->places.count > 1)
        check_add(result, " and comes and goes, in %zu places", diagnosis->places.count);
    else if (!diagnosis->lasts)
        check_add(result, " and passes after about %s rows, so the contact comes and goes",
                  units_count(diagnosis->rows).text);
}

static void say_flips(const struct diagnosis *diagnosis, struct check_result *result)
{
    result->measured = value_text("glitch");
    if (diagnosis->lines)
        check_add_lines(result, diagnosis->lines);
    check_add(result,
              "%s wrong in %s single word%s, first at about row %s: one lane of the "
              "differential code is off from there to the end of the video line. Look for "
              "crosstalk, a poor ground or a cracked joint",
              !diagnosis->lines                           ? "a data line is"
              : diagnosis->lines & (diagnosis->lines - 1) ? " are"
                                                          : " is",
              units_count(diagnosis->rows).text, units_plural(diagnosis->rows),
              units_count(diagnosis->first.row).text);
}

void wording_fault(const struct diagnosis *diagnosis, const struct stream_params *params,
                   struct check_result *result)
{
    const struct hypothesis *best = &diagnosis->best;
    const enum wiring_kind kind = best->faults[0].kind;
    const unsigned bits = params->chip.bits;
    result->lines = diagnosis->lines;
    result->count = diagnosis->rows;
    result->first = diagnosis->first;
    result->places = diagnosis->places;
    check_say(result, STATUS_FAIL, "%s", "");
    if (!best->fault_count) {
        say_flips(diagnosis, result);
        return;
    }
    result->measured = value_text(kinds[kind].name);
    add_faults(result, best, bits);
    if (diagnosis->rival.fault_count) {
        check_add(result, " (or else ");
        add_faults(result, &diagnosis->rival, bits);
        check_add(result, "; a lit picture would tell)");
    }
    add_symptoms(result, diagnosis);
    if (wiring_is_shift(kind) && diagnosis->symptoms & SYMPTOM_LEVELS &&
        chip_state_is_given(&params->state, SETTING_CLAMP))
        check_add(result, ", unless the chip's clamp is set %s than was given",
                  kind == WIRING_SHIFTED_UP ? "higher" : "lower");
    if (diagnosis->is_partial)
        add_extent(result, diagnosis);
    if (diagnosis->has_signal && (params->chip.has_coder || best->invert))
        check_add(result, ". The code is %s%s%s", code_names[best->code],
                  best->invert ? " with --invert " : "",
                  best->invert ? inversion_names[best->invert] : "");
    check_add(result, ". Look for %s", kinds[kind].advice);
    if (!diagnosis->is_partial && !diagnosis->rival.fault_count &&
        !repair_map(params, best, result->repair_map, sizeof result->repair_map) &&
        wiring_is_shift(kind))
        check_add(result, ". No free channel holds what is lost, so no --map undoes it");
}
