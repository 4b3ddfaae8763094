/* One line of the stream, caught as an oscilloscope would: from one pulse to the next. */
#ifndef LIB_MONITOR_WAVEFORM_H
#define LIB_MONITOR_WAVEFORM_H

#include "decode/rows.h"

enum { WAVEFORM_ROWS_MAX = 16384 };

struct waveform {
    uint64_t first_row;
    size_t count;
    bool triggered; /* it runs from one leading edge of `trigger` to the next */
    enum pin trigger;
    bool lit; /* it has active rows */
    struct waveform_row {
        uint16_t code;
        pin_set active;
        uint8_t region; /* enum region */
        bool known;
    } rows[WAVEFORM_ROWS_MAX];
};

/* Starts zeroed. */
struct waveform_tap {
    struct waveform caught, sweep;
    bool resting; /* it has a line, and costs nothing until waveform_arm() */
    bool sweeping;
    uint64_t waited_rows; /* for a trigger */
    uint64_t dark_lines;
};

void waveform_arm(struct waveform_tap *tap);
void waveform_see(struct waveform_tap *tap, const struct rows *rows, pin_set connected);

/* The latest whole line, or else as much of one as there is. */
const struct waveform *waveform_latest(const struct waveform_tap *tap);

#endif
