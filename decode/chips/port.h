/* Serial control ports: pin changes to words, and words to settings. */
#ifndef DECODE_CHIPS_PORT_H
#define DECODE_CHIPS_PORT_H

#include "decode/chip_state.h"
#include "decode/pins.h"

struct chip;

enum port_kind { PORT_NONE, PORT_SELECT_LOW, PORT_LOAD_PULSE, PORT_TWO_WIRE };

struct port_spec {
    enum port_kind kind;
    unsigned bits;
    bool msb_first;
};

/* One transfer as seen on the pins. */
struct port_word {
    uint32_t word;
    unsigned bits;      /* as counted */
    bool taken;         /* whole and of the right length, so the chip acts on it */
    int64_t start_tick; /* the transfer's first edge */
    int64_t tick;       /* where it takes effect */
};

/* A plain value: copy it to keep a place, and zero it at the start and after a gap. */
struct port_reader {
    bool started;
};

/* Takes the levels from `tick` on. True when that completes a transfer, which is then in `word`. */
bool port_feed(struct port_reader *reader, const struct port_spec *spec, int64_t tick, pin_set high,
               pin_set unknown, struct port_word *word);

/* Changes `state` as the chip would on this word, leaving fixed settings alone. */
void port_apply(const struct chip *chip, uint32_t word, enum origin from, struct chip_state *state);

#endif
