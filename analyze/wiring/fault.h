/* The single wiring faults that are told apart, and what each does to a word. */
#ifndef ANALYZE_WIRING_FAULT_H
#define ANALYZE_WIRING_FAULT_H

#include "decode/pins.h"

#include <stddef.h>

/* In rising order of how much each assumes: of two that fit alike, the earlier is named. */
enum wiring_kind {
    WIRING_SOUND,
    WIRING_INVERTED,
    WIRING_STUCK_LOW,
    WIRING_STUCK_HIGH,
    WIRING_LAGGING, /* switches so late that each row shows the bit of the word before */
    WIRING_FLOATING,
    WIRING_SWAPPED,
    WIRING_REVERSED,
    WIRING_BRIDGED_AND,
    WIRING_BRIDGED_OR,
    WIRING_SHIFTED_UP,
    WIRING_SHIFTED_DOWN,
};

enum {
    WIRING_SHIFT_MAX = 4,
    WIRING_SOURCES_MAX = 1 << WIRING_SHIFT_MAX,
    WIRING_FAULTS_MAX =
        5 * BUS_BITS_MAX + 3 * BUS_BITS_MAX * (BUS_BITS_MAX - 1) / 2 + 1 + 2 * WIRING_SHIFT_MAX,
};

struct wiring_fault {
    enum wiring_kind kind;
    uint16_t lines;  /* those at fault; for a shift, those left without a signal */
    unsigned places; /* of a shift */
};

/* Lists every fault of a bus and returns how many there are. */
size_t wiring_fault_list(unsigned bits, struct wiring_fault faults[WIRING_FAULTS_MAX]);

/* The words that the chip may have sent for `word` to arrive; returns how many. A lagging
 * line is taken to be steady. */
unsigned wiring_fault_sources(struct wiring_fault fault, unsigned bits, uint16_t word,
                              uint16_t sources[WIRING_SOURCES_MAX]);

/* The lines to name: all of them for a reversed or shifted bus. */
uint16_t wiring_fault_lines(struct wiring_fault fault, unsigned bits);

static inline bool wiring_fault_equals(struct wiring_fault a, struct wiring_fault b)
{
    return a.kind == b.kind && a.lines == b.lines;
}

static inline bool wiring_is_stuck(enum wiring_kind kind)
{
    return kind == WIRING_STUCK_LOW || kind == WIRING_STUCK_HIGH;
}

static inline bool wiring_is_bridge(enum wiring_kind kind)
{
    return kind == WIRING_BRIDGED_AND || kind == WIRING_BRIDGED_OR;
}

static inline bool wiring_is_shift(enum wiring_kind kind)
{
    return kind == WIRING_SHIFTED_UP || kind == WIRING_SHIFTED_DOWN;
}

/* Some words cannot arrive under such a fault. */
static inline bool wiring_forbids_words(enum wiring_kind kind)
{
    return wiring_is_stuck(kind) || wiring_is_bridge(kind) || wiring_is_shift(kind);
}

/* Whether a stuck line or a bridge keeps this word from arriving. */
static inline bool wiring_fault_forbids(struct wiring_fault fault, uint16_t word)
{
    const uint16_t high = word & fault.lines;
    return fault.kind == WIRING_STUCK_LOW    ? high != 0
           : fault.kind == WIRING_STUCK_HIGH ? high == 0
                                             : high && high != fault.lines;
}

#endif
