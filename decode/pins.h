/* The roles that a probe can have, and pin levels over time. */
#ifndef DECODE_PINS_H
#define DECODE_PINS_H

#include <stdbool.h>
#include <stdint.h>

enum { BUS_BITS_MAX = 16 };

/* Each chip has its own names for these; see chip.pin_names. */
enum pin {
    PIN_CLOCK,
    PIN_OBP,
    PIN_PBLK,
    PIN_MARK,
    PIN_VD,
    PIN_VALID,
    PIN_OUTPUT_OFF,  /* while active, rows are unknown: OEB, power save */
    PIN_DUMMY_CLAMP, /* CLPDM */
    PIN_TIED_A,      /* pins that must stay inactive: KNP, CP */
    PIN_TIED_B,
    PIN_SCK,
    PIN_SDATA,
    PIN_SELECT,     /* CS, LOAD */
    PIN_CDS_BLACK,  /* SPBLK, SP1, DS1, SHP */
    PIN_CDS_SIGNAL, /* SPSIG, SP2, DS2, SHD */
    PIN_CDS_HOLD,   /* XRS */
    PIN_COUNT
};

/* One bit per enum pin. */
typedef uint32_t pin_set;
_Static_assert(PIN_COUNT <= 8 * sizeof(pin_set), "every pin needs a bit");

#define PIN_BIT(pin) ((pin_set)(1u << (pin)))
#define PINS_ALL ((pin_set)UINT32_MAX)
#define PINS_PORT ((pin_set)(PIN_BIT(PIN_SCK) | PIN_BIT(PIN_SDATA) | PIN_BIT(PIN_SELECT)))
#define PINS_CDS                                                                                   \
    ((pin_set)(PIN_BIT(PIN_CDS_BLACK) | PIN_BIT(PIN_CDS_SIGNAL) | PIN_BIT(PIN_CDS_HOLD)))

static inline bool pin_in(pin_set set, enum pin pin)
{
    return set >> pin & 1;
}

/* Levels at the chip from `tick` on, with a `!` in the map undone. Unmapped pins read 0. */
struct pin_change {
    int64_t tick;
    uint16_t word, word_unknown;
    pin_set high, unknown;
};

/* How ticks relate to time. */
struct timebase {
    double tick_s; /* 0: not known */
    double origin_s;
    /* The analyser's sample period: any one edge may be this much late. */
    double sample_period_ticks;
};

/* Two crystals, the board's and the analyser's, may differ by this much. */
#define TIMEBASE_ERROR 200e-6

#endif
