/* Follows the whole capture cheaply, and says which stretches of it deserve the model's time: those
 * in which the blank word changes, a data line rests, or large steps come, more than ever before.
 */
#ifndef ANALYZE_WIRING_WATCH_H
#define ANALYZE_WIRING_WATCH_H

#include "decode/kernels/kernels.h"
#include "decode/rows.h"

enum {
    STEP_HEIGHTS = 4,
    WATCH_SIGNS = BUS_BITS_MAX + STEP_HEIGHTS, /* each data line's rests, then the steps */
    WATCH_BLANK_SLOTS = 7,
    /* A sign keeps its last two records, since a fault may have begun late in the first. */
    WATCH_SLOTS = 2 * WATCH_SIGNS + WATCH_BLANK_SLOTS,
};

/* Zeroed at the start. */
struct watch {
    uint32_t counts[WATCH_SIGNS], records[WATCH_SIGNS];
    uint8_t record_count[WATCH_SIGNS];
    bool has_blank, blank_changed;
    uint16_t blank_code;
    unsigned blank_slots_used;
};

/* The span that holds a row of the batch. */
const struct span *watch_span_at(const struct rows *rows, size_t index);

/* Takes the batch's rows from `first` to `end`, which lie in one stretch. */
void watch_rows(struct watch *watch, const struct kernels *kernels, const struct chip *chip,
                const struct rows *rows, size_t first, size_t end);

/* Ends a stretch, and returns the slots that should hold it, one bit each. */
uint64_t watch_end_stretch(struct watch *watch);

#endif
