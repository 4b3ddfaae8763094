/* Settles the order of the data lines. The order that was given is kept, and so is the channels'
 * own where the data nearly has it: what then departs from it is a fault to report, not to mend. */
#ifndef DECODE_AUTOMAP_BIT_ORDER_H
#define DECODE_AUTOMAP_BIT_ORDER_H

#include "decode/automap/order_score.h"

enum channel_order { CHANNELS_RISE, CHANNELS_FALL, CHANNELS_SHUFFLED };

/* The masks have a bit for each bit of the bus. */
struct bit_order {
    unsigned lines[BUS_BITS_MAX];  /* from the least significant */
    unsigned fitted[BUS_BITS_MAX]; /* the same, as the data would have them */
    enum channel_order channels;
    unsigned unsure;    /* the data does not decide which line this is */
    unsigned dead;      /* it never moves, though the signal needs it */
    bool order_matters; /* another order of the unsure lines would give other words */
};

/* The candidates are in channel order. `given` has, for each bit, its line or NO_LINE. */
struct bit_order bit_order_find(const struct order_rows *rows, const unsigned *given);

#endif
