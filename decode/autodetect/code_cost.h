/* How unlikely the probe rows are under one hypothesis about the output code, in bits.
 *
 * Every hypothesis is scored on the same runs of rows, by the signal model. A mirrored or shifted
 * signal is as smooth as the true one, so the levels of blanking and of black are weighed too. */
#ifndef DECODE_AUTODETECT_CODE_COST_H
#define DECODE_AUTODETECT_CODE_COST_H

#include "decode/autodetect/run_scores.h"
#include "decode/rows/row_decoder.h"

/* The runs that are spread over the signal, and those around the standard pair. */
enum run_set { RUNS_SIGNAL, RUNS_PAIR, RUN_SETS };

struct code_cost {
    double set_bits[RUN_SETS];
    float run_bits[RUN_SETS][RUNS_MAX]; /* 0 for a run that is not in use */
    double step_bits;  /* of set_bits[RUNS_SIGNAL]: the part that no pair or sign changes */
    double level_bits; /* 0: as the chip gives them, or not seen */

    /* Rows that were decoded while these were not yet written by the port. */
    size_t unwritten_rows[SETTING_STANDARD_ROW + 1];
    bool rewritten;         /* a write changed the code, the inversion or the pair's place */
    bool levels_impossible; /* neither blanking nor black is where the chip can put it */
    bool lanes_stray;       /* differences do not lead back to one blank level */
};

struct cost_meter;

/* Chooses the runs. `probe` is decoded in place, here and by each measurement. */
struct cost_meter *cost_meter_create(struct latched *probe, const struct control_setup *setup);
void cost_meter_destroy(struct cost_meter *meter);

/* The rows that the runs over the signal score. */
size_t cost_meter_signal_rows(const struct cost_meter *meter);

/* Finds a model for the signal that the hypothesis gives, and returns that signal's bits. */
double cost_meter_fit(struct cost_meter *meter, const struct control_setup *hypothesis,
                      struct run_model *model);

/* With `same_steps`, it differs from the one measured before only in the pair's place or the sign.
 */
void cost_meter_measure(struct cost_meter *meter, const struct control_setup *hypothesis,
                        const struct run_model *model, bool same_steps, struct code_cost *cost);

#endif
