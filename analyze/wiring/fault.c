#include "analyze/wiring/fault.h"

size_t wiring_fault_list(unsigned bits, struct wiring_fault faults[WIRING_FAULTS_MAX])
{
    size_t count = 0;
    for (unsigned high = 0; high < bits; high++) {
        for (enum wiring_kind kind = WIRING_INVERTED; kind <= WIRING_FLOATING; kind++)
            faults[count++] = (struct wiring_fault){kind, (uint16_t)(1u << high), 0};
        for (unsigned low = 0; low < high; low++) {
            const uint16_t pair = (uint16_t)(1u << high | 1u << low);
            faults[count++] = (struct wiring_fault){WIRING_SWAPPED, pair, 0};
            faults[count++] = (struct wiring_fault){WIRING_BRIDGED_AND, pair, 0};
            faults[count++] = (struct wiring_fault){WIRING_BRIDGED_OR, pair, 0};
        }
    }
    faults[count++] = (struct wiring_fault){WIRING_REVERSED, (uint16_t)((1u << bits) - 1), 0};
    for (unsigned places = 1; places <= WIRING_SHIFT_MAX && 2 * places < bits; places++) {
        const unsigned empty = (1u << places) - 1;
        faults[count++] = (struct wiring_fault){WIRING_SHIFTED_UP, (uint16_t)empty, places};
        faults[count++] = (struct wiring_fault){WIRING_SHIFTED_DOWN,
                                                (uint16_t)(empty << (bits - places)), places};
    }
    return count;
}

static uint16_t reversed(uint16_t word, unsigned bits)
{
    unsigned mirror = (word & 0x5555u) << 1 | (word >> 1 & 0x5555u);
    mirror = (mirror & 0x3333u) << 2 | (mirror >> 2 & 0x3333u);
    mirror = (mirror & 0x0F0Fu) << 4 | (mirror >> 4 & 0x0F0Fu);
    return (uint16_t)(__builtin_bswap16((uint16_t)mirror) >> (BUS_BITS_MAX - bits));
}

static unsigned shifted_sources(struct wiring_fault fault, unsigned bits, unsigned word,
                                uint16_t *sources)
{
    const unsigned count = 1u << fault.places, kept = word & ~(unsigned)fault.lines;
    for (unsigned lost = 0; lost < count; lost++)
        sources[lost] = (uint16_t)(fault.kind == WIRING_SHIFTED_UP
                                       ? kept >> fault.places | lost << (bits - fault.places)
                                       : kept << fault.places | lost);
    return count;
}

unsigned wiring_fault_sources(struct wiring_fault fault, unsigned bits, uint16_t word,
                              uint16_t sources[WIRING_SOURCES_MAX])
{
    const uint16_t lines = fault.lines, high = word & lines;
    sources[0] = word;
    switch (fault.kind) {
    case WIRING_SOUND:
    case WIRING_LAGGING:
        return 1;
    case WIRING_INVERTED:
        sources[0] ^= lines;
        return 1;
    case WIRING_SWAPPED:
        sources[0] ^= high && high != lines ? lines : 0;
        return 1;
    case WIRING_REVERSED:
        sources[0] = reversed(word, bits);
        return 1;
    case WIRING_BRIDGED_AND:
    case WIRING_BRIDGED_OR:
        if (high != (fault.kind == WIRING_BRIDGED_OR ? lines : 0))
            return 1;
        sources[1] = word ^ (lines & (lines - 1));
        sources[2] = sources[1] ^ lines;
        return 3;
    case WIRING_SHIFTED_UP:
    case WIRING_SHIFTED_DOWN:
        return shifted_sources(fault, bits, word, sources);
    default:
        sources[1] = word ^ lines;
        return 2;
    }
}

uint16_t wiring_fault_lines(struct wiring_fault fault, unsigned bits)
{
    return (uint16_t)(wiring_is_shift(fault.kind) ? (1u << bits) - 1 : fault.lines);
}
