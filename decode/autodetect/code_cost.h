/* How badly the head of a capture decodes under one guess at the output code, in bits.
 *
 * A wrong guess makes a rough signal, so one part is the length of a simple description of the
 * codes. Inverting a signal leaves it as smooth as it was, so the other part is a penalty for blank
 * and black levels that the chip cannot have. */
#ifndef DECODE_AUTODETECT_CODE_COST_H
#define DECODE_AUTODETECT_CODE_COST_H

#include "decode/rows/row_decoder.h"

enum { COST_GROUP_ROWS = 32 };

struct code_cost {
    double rough_bits; /* the sum of `group_bits`, and what belongs to no group */
    double level_bits;
    float *group_bits; /* the caller's: one for each whole group of rows, zeroed */
    /* Rows that were decoded while these were not yet written by the port. */
    size_t rows_on_guess[SETTING_COUNT];
    bool rewritten; /* a write changed the code, the inversion or the pair's place */
};

struct cost_meter;

/* `evidence` is decoded in place by each measurement. */
struct cost_meter *cost_meter_create(struct latched *evidence);
void cost_meter_destroy(struct cost_meter *meter);

void cost_meter_measure(struct cost_meter *meter, const struct control_setup *guess,
                        struct code_cost *cost);

#endif
