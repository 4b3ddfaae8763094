/* Runs of decoded rows, and their bits under the signal model. */
#ifndef DECODE_AUTODETECT_RUN_SCORES_H
#define DECODE_AUTODETECT_RUN_SCORES_H

#include "decode/signal/model.h"

enum { RUNS_MAX = 64, RUN_ROWS = 64 };

/* The caller fills `count`, `rows` and `codes`. */
struct code_runs {
    size_t count;
    uint16_t rows[RUNS_MAX];
    uint16_t codes[RUNS_MAX][RUN_ROWS];
};

struct run_model {
    struct signal_model signal;
    /* Steps are usually taken modulo the range, so that shifting or mirroring a signal does not
     * change the cost of its edges. That would alias the steps of a fast tone. */
    bool has_large_steps;
};

/* The bits of the steps alone. `run_bits` may be NULL. */
double run_scores(const struct code_runs *runs, const struct run_model *model, float *run_bits);

/* What comes on top where a signal passes smoothly from full scale to zero. Adds to `run_bits`. */
double run_wrap_bits(const struct code_runs *runs, const struct run_model *model, float *run_bits);

/* Finds a model that suits the runs of a bus of `bus_bits`, and returns their bits under it. */
double run_model_fit(struct run_model *model, const struct code_runs *runs, unsigned bus_bits);

#endif
