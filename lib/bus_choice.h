/* A testbench or an ILA holds a decoder's input beside its output, and names alone pick one. */
#ifndef LIB_BUS_CHOICE_H
#define LIB_BUS_CHOICE_H

#include "decode/stream_params.h"

/* Whether the bus was picked by its name among others that could be meant; `warning` says which. */
bool bus_choice_is_open(const struct stream_params *params, struct error *warning);

#endif
