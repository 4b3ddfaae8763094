#include "decode/automap/data_lines.h"

#include "base/mem.h"
#include "base/text.h"
#include "decode/automap/bit_order.h"

enum { GAP_LINES_MAX = 2 }; /* more still channels than this among moving ones are no dead lines */

static uint64_t span_of(uint64_t lines)
{
    return (UINT64_MAX >> __builtin_clzll(lines)) & (UINT64_MAX << __builtin_ctzll(lines));
}

/* Up to `wanted` of `lines`: those nearest to the span of `near`. */
static uint64_t nearest(uint64_t lines, uint64_t near, unsigned wanted)
{
    uint64_t taken = 0;
    for (uint64_t reach = span_of(near); lines && lines_count(taken) < wanted;) {
        uint64_t within = lines & reach;
        if (within)
            taken |= line_bit(lines_pop(&within));
        else
            reach |= reach << 1 | reach >> 1;
        lines &= ~taken;
    }
    return taken;
}

/* A line that moves while the bus is blanked is dropped first, and then the quietest. */
static uint64_t likeliest_lines(const struct data_question *question, unsigned wanted)
{
    const uint64_t *toggles = question->trace->toggles;
    uint64_t lines = question->moving;
    if (lines_count(lines & ~question->pulses->unblanked) >= wanted)
        lines &= ~question->pulses->unblanked;
    while (lines_count(lines) > wanted) {
        unsigned quietest = (unsigned)__builtin_ctzll(lines);
        for (uint64_t left = lines; left;) {
            const unsigned line = lines_pop(&left);
            quietest = toggles[line] < toggles[quietest] ? line : quietest;
        }
        lines &= ~line_bit(quietest);
    }
    return lines;
}

/* The chip's width if still channels can make it up, as they must for a dark picture. Without the
 * pulses of a front end, only the next channels can. */
static unsigned bus_width(const struct data_question *question, uint64_t lines)
{
    const unsigned bits = question->chip->bits;
    const uint64_t span = span_of(lines), usable = lines | question->still;
    uint64_t adjoining = span;
    for (unsigned n = 0; n < bits; n++)
        adjoining |= (adjoining << 1 | adjoining >> 1) & usable;
    const bool has_pulses =
        question->pulses->obp.line != NO_LINE || question->pulses->pblk.line != NO_LINE;
    const bool is_in_order = !(span & ~usable);
    if (bits && lines_count(has_pulses || !is_in_order ? usable : adjoining) >= bits)
        return bits;
    const bool has_dead = is_in_order && lines_count(span & ~lines) <= GAP_LINES_MAX;
    return MIN(lines_count(has_dead ? span : lines), BUS_BITS_MAX);
}

static void append_role(const struct data_question *question, unsigned bit, unsigned line,
                        char *text, size_t text_bytes)
{
    const struct pin_source source = {.line = question->trace->lines[line]};
    text_append(text, text_bytes, "%sD%u on '", text[0] ? ", " : "", bit);
    pinmap_append_source(question->info, &source, text, text_bytes);
    text_append(text, text_bytes, "'");
}

static void report_departure(const struct data_question *question, const struct bit_order *order,
                             unsigned bits, struct map_findings *findings)
{
    unsigned moved = 0;
    char roles[FINDING_BYTES / 2] = "";
    for (unsigned bit = 0; bit < bits; bit++) {
        if (order->fitted[bit] != order->lines[bit]) {
            moved |= 1u << bit;
            append_role(question, bit, order->fitted[bit], roles, sizeof roles);
        }
    }
    if (!moved)
        return;
    const unsigned low = (unsigned)__builtin_ctz(moved), high = 31 - (unsigned)__builtin_clz(moved);
    bool is_reversed = true;
    for (unsigned bit = low; bit <= high; bit++)
        is_reversed &= order->fitted[bit] == order->lines[low + high - bit];
    char what[160] = "";
    if (lines_count(moved) == 2)
        text_append(what, sizeof what, "D%u and D%u look swapped", low, high);
    else if (is_reversed)
        text_append(what, sizeof what, "D%u-D%u look reversed", low, high);
    else
        text_append(what, sizeof what, "%s look out of order", findings_list_lines(moved).text);
    sentences_add(&findings->faults,
                  "%s, on the board or at the probes: the data has %s. The map does not undo that.",
                  what, roles);
    findings->suspected |= (uint16_t)moved;
}

static void report_channel_order(const struct bit_order *order, struct map_findings *findings)
{
    if (order->channels == CHANNELS_FALL)
        sentences_add(&findings->faults,
                      "The data lines run down the channels, and the map follows them. Unless the "
                      "probes were clipped on that way, the bus is reversed on the board.");
    if (order->channels == CHANNELS_SHUFFLED)
        sentences_add(&findings->faults,
                      "The data lines are out of order on the channels, and the map follows the "
                      "data. Unless the probes were clipped on that way, lines are crossed on the "
                      "board.");
}

static void report_doubts(const struct data_question *question, const struct bit_order *order,
                          unsigned bits, struct map_findings *findings)
{
    unsigned still = 0;
    for (unsigned bit = 0; bit < bits; bit++)
        still |= (unsigned)!question->trace->toggles[order->lines[bit]] << bit;
    still &= findings->unsure;
    const bool is_shuffled = order->channels == CHANNELS_SHUFFLED;
    findings->may_hide_dead_line = is_shuffled && still;
    findings->is_unsettled = is_shuffled && order->order_matters && !order->dead;
    still &= ~order->dead;
    if (order->dead)
        sentences_add(&findings->faults,
                      "No change is seen on %s, among lines that move: stuck on the board, or its "
                      "probe is off.",
                      findings_list_lines(order->dead).text);
    findings->suspected |= (uint16_t)order->dead;
    if (still)
        sentences_add(&findings->notes,
                      "Channels that never move are taken for %s. The signal may not need those "
                      "bits, or a line may be stuck%s: a brighter picture tells.",
                      findings_list_lines(still).text,
                      is_shuffled ? ", perhaps a lower one, which would misplace all above it"
                                  : "");
    if (findings->unsure & ~still & ~findings->suspected)
        sentences_add(&findings->notes,
                      "The data does not decide the order of %s. Check that against the probes.",
                      findings_list_lines(findings->unsure & ~still & ~findings->suspected).text);
}

uint64_t data_lines_place(const struct data_question *question, struct pinmap *map,
                          struct map_findings *findings)
{
    const struct chip *chip = question->chip;
    unsigned given[BUS_BITS_MAX], given_bits = 0, top = 0;
    uint64_t needed = 0, inverted = 0;
    for (unsigned bit = 0; bit < BUS_BITS_MAX; bit++) {
        given[bit] = trace_find_source(question->trace, &map->data[bit]);
        if (!map->data[bit].connected)
            continue;
        /* Lines that were not traced, or that serve two bits, cannot be put in order. */
        if (given[bit] == NO_LINE || needed >> given[bit] & 1)
            return 0;
        needed |= line_bit(given[bit]);
        inverted |= (uint64_t)map->data[bit].inverted << given[bit];
        given_bits |= 1u << bit;
        top = bit + 1;
    }
    const bool all_given = map->bits && map->bits == MAX(chip->bits, top);
    if (all_given && chip->any_bus)
        return 0;
    const unsigned room =
        all_given ? 0 : (chip->bits ? chip->bits : BUS_BITS_MAX) - lines_count(needed);
    needed |= likeliest_lines(question, room);
    struct order_candidates candidates = {.bits =
                                              all_given ? map->bits : bus_width(question, needed)};
    if (candidates.bits < top)
        return 0;
    uint64_t lines = needed;
    if (lines_count(needed) < candidates.bits)
        lines |= nearest(question->still, needed, BUS_BITS_MAX - lines_count(needed));
    for (; lines; candidates.count++) {
        const unsigned line = candidates.lines[candidates.count] = lines_pop(&lines);
        candidates.needed |= (unsigned)(needed >> line & 1) << candidates.count;
        candidates.inverted |= (unsigned)(inverted >> line & 1) << candidates.count;
        candidates.moving |= (unsigned)(question->trace->toggles[line] > 0) << candidates.count;
    }

    struct order_rows rows;
    order_rows_init(&rows, question->latched, question->pulses, &candidates, chip, question->state);
    const struct bit_order order = bit_order_find(&rows, given);
    order_rows_free(&rows);
    map->bits = candidates.bits;
    for (unsigned bit = 0; bit < map->bits; bit++) {
        lines |= line_bit(order.lines[bit]);
        if (!map->data[bit].connected)
            map->data[bit] = trace_source(question->trace, order.lines[bit]);
    }
    findings->guessed_order = !all_given;
    findings->unsure = (uint16_t)order.unsure;
    /* A line that was left out could be data in the place of any other. */
    if (question->moving & ~lines & ~question->pulses->unblanked)
        findings->unsure = (uint16_t)(((1u << map->bits) - 1) & ~given_bits);
    report_departure(question, &order, map->bits, findings);
    if (!all_given)
        report_channel_order(&order, findings);
    report_doubts(question, &order, map->bits, findings);
    return lines;
}
