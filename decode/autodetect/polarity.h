/* Which way up OBP and PBLK are, from how they and the bus behave. */
#ifndef DECODE_AUTODETECT_POLARITY_H
#define DECODE_AUTODETECT_POLARITY_H

#include "decode/rows/control_state.h"

/* Settles the polarities that nobody has stated, and whether PBLK is to be trusted. */
void polarity_detect(const struct latched *probe, const struct pinmap *map,
                     struct control_setup *setup);

#endif
