/* Serial control ports: pin changes to words, and words to settings. */
#ifndef DECODE_CHIPS_PORT_H
#define DECODE_CHIPS_PORT_H

#include "decode/chips/chip_state.h"
#include "decode/pins.h"

struct chip;
struct register_map;

enum port_kind {
    PORT_NONE,
    PORT_SELECT_LOW, /* bits count while selected; a word of any other length is void */
    PORT_LOAD_PULSE, /* a shift register whose last bits are taken when LOAD rises */
    PORT_TWO_WIRE,   /* the same, taken when the data line is high at the clock's other edge */
};

enum { PORT_BITS_MAX = 32 };

struct port_spec {
    enum port_kind kind;
    unsigned bits;
    bool msb_first;
    bool falling_edge; /* data is read on the clock's falling edge */
    bool select_high;  /* PORT_SELECT_LOW with the select the other way up */
    bool streams;      /* one select may hold several words, each taken at its last bit */
    bool bits_assumed; /* nobody has said how long a word is */

    double period_min_ns, period_max_ns;
    double setup_ns, hold_ns;
    double select_ns;      /* select to the first reading edge, and the last one to deselect */
    bool quiet_in_video;   /* the datasheet forbids writes during active video */
    bool fields_msb_first; /* within a field of a word that is sent LSB first */
    const struct register_map *registers; /* NULL: the words have no known meaning */
};

/* The extremes of one transfer's timing. */
enum port_time {
    PORT_PERIOD_MIN,
    PORT_PERIOD_MAX,
    PORT_SETUP,
    PORT_HOLD,
    PORT_SELECT_LEAD,
    PORT_SELECT_LAG,
    PORT_TIME_COUNT
};

/* One transfer as seen on the pins. */
struct port_word {
    uint32_t word;
    unsigned bits;      /* as counted */
    bool taken;         /* whole and of the right length, so the chip acts on it */
    int64_t start_tick; /* the transfer's first edge */
    int64_t tick;       /* where it takes effect */

    bool cut;       /* it may have begun before the capture did, or in a gap */
    bool undefined; /* a bit was x or z */
    int64_t first_bit_tick, last_bit_tick;
    int64_t ticks[PORT_TIME_COUNT]; /* -1: did not occur */
};

/* A plain value: copy it to keep a place, and zero it at the start and after a gap. */
struct port_reader {
    bool started;
    bool open;    /* `word` is under way */
    bool clocked; /* `read_tick` holds */
    bool moved;   /* `data_tick` holds */
    pin_set high;
    int64_t first_tick;           /* of the levels seen */
    int64_t read_tick, data_tick; /* the latest reading edge and change of the data line */
    uint32_t undefined_bits;
    struct port_word word;
};

/* Takes the levels from `tick` on. True when that completes a transfer, which is then in `word`. */
bool port_feed(struct port_reader *reader, const struct port_spec *spec, int64_t tick, pin_set high,
               pin_set unknown, struct port_word *word);

/* The pins without which the port cannot be read. */
pin_set port_pins(const struct port_spec *spec);

/* Changes `state` as the chip would on this word, leaving fixed settings alone. */
void port_apply(const struct chip *chip, uint32_t word, enum origin from, struct chip_state *state);

#endif
