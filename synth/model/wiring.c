/* Stuck, bridged, swapped, inverted and floating lines, and a reversed or shifted bus. */
#include "synth/model/wiring.h"

#include "synth/model/random.h"

uint16_t synth_wiring_floating(const struct synth_plan *plan, uint64_t row)
{
    const uint64_t key = random_key(plan->options.seed, RANDOM_FLOATING);
    return (uint16_t)(random_at(key, synth_plan_phase(plan, (int64_t)row)) >>
                      (64 - plan->chip.bits));
}

static unsigned reversed(unsigned word, unsigned bits)
{
    unsigned mirror = 0;
    for (unsigned line = 0; line < bits; line++)
        mirror = mirror << 1 | (word >> line & 1);
    return mirror;
}

static unsigned miswired(const struct synth_plan *plan, const struct synth_fault *fault,
                         unsigned word, uint64_t row)
{
    const int number = (int)fault->value;
    const unsigned line = 1u << (number & (BUS_BITS_MAX - 1));
    const unsigned pair = line | 1u << fault->other_line;
    const bool differ = (word & pair) != 0 && (word & pair) != pair;
    switch (fault->kind) {
    case SYNTH_STUCK_LOW:
        return word & ~line;
    case SYNTH_STUCK_HIGH:
        return word | line;
    case SYNTH_BRIDGED_AND:
        return differ ? word & ~pair : word;
    case SYNTH_BRIDGED_OR:
        return differ ? word | pair : word;
    case SYNTH_SWAPPED:
        return differ ? word ^ pair : word;
    case SYNTH_INVERTED:
        return word ^ line;
    case SYNTH_FLOATING:
        return (word & ~line) | (synth_wiring_floating(plan, row) & line);
    case SYNTH_REVERSED_BUS:
        return reversed(word, plan->chip.bits);
    default:
        return number >= 0 ? word << number : word >> -number;
    }
}

void synth_wiring_apply(const struct synth_plan *plan, uint64_t first, size_t count,
                        uint16_t *words)
{
    const unsigned bus = (1u << plan->chip.bits) - 1;
    for (unsigned k = 0; k < plan->fault_count; k++) {
        const struct synth_fault *fault = &plan->faults[k];
        if (fault->kind < SYNTH_STUCK_LOW || fault->kind > SYNTH_SHIFTED_BUS || fault->row > first)
            continue;
        for (size_t i = 0; i < count; i++)
            words[i] = (uint16_t)(miswired(plan, fault, words[i], first + i) & bus);
    }
}
