/* Finds the output code, the inversion and the standard pair's place by trying them all. */
#ifndef DECODE_AUTODETECT_CODE_SEARCH_H
#define DECODE_AUTODETECT_CODE_SEARCH_H

#include "decode/rows/control_state.h"
#include "decode/stream_params.h"

/* Fills in what `setup` leaves open, and says how well the data bears out the rest. `blank_word` is
 * the commonest word on the pins while blanked, or CHIP_UNSTATED. With `open_choice` false only the
 * pair's place, the sign and the kind of blank word are looked for. */
struct code_evidence code_search(struct latched *probe, struct control_setup *setup, int blank_word,
                                 bool open_choice);

/* Whether the signal model saves under a bit a row on these, so that they might be random. */
static inline bool code_bits_are_noise(double bits, size_t rows, unsigned bus_bits)
{
    return bits > (double)rows * (bus_bits - 1);
}

#endif
