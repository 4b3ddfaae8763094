/* How likely the levels of blanking and of optical black are on a chip, in bits.
 *
 * A level that the chip should not give is dear but possible, since boards have faults and users
 * misstate settings. These bits count once for a capture, not once for each row. */
#ifndef DECODE_SIGNAL_LEVELS_H
#define DECODE_SIGNAL_LEVELS_H

#include "decode/chips/chip.h"

/* A negative level was not seen. */
struct signal_levels {
    int blank_lsb;
    double black_lsb; /* the mean */
};

double signal_level_bits(const struct chip *chip, const struct chip_state *state,
                         struct signal_levels levels);

#endif
