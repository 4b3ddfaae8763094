#include "decode/autodetect/run_scores.h"

#include "base/mem.h"

#include <stdlib.h>

enum {
    FIT_ROUNDS = 3,     /* enough for a tone */
    CLIP_JUMP_LSB = 32, /* below the lowest clamp level */
    WRAP_BITS = 14,     /* what an edge costs more than a small step */
};

/* The runs as the signal model takes them. */
struct step_runs {
    struct signal_run runs[RUNS_MAX];
    int16_t steps[RUNS_MAX]
                 [RUN_ROWS]; /* the short way round; the model reads them modulo the range */
};

static inline int16_t short_step(uint16_t code, uint16_t earlier, int range)
{
    return (int16_t)(((code - earlier + range / 2) & (range - 1)) - range / 2);
}

static void take_steps(struct step_runs *restrict out, const struct code_runs *restrict runs,
                       int range)
{
    for (size_t n = 0; n < runs->count; n++) {
        const uint16_t *codes = runs->codes[n];
        out->runs[n] = (struct signal_run){(uint32_t)n * RUN_ROWS, runs->rows[n], false};
        for (size_t i = 0; i < 8; i++)
            out->steps[n][i] = short_step(codes[i], codes[i < 2 ? i : i - 2], range);
        for (size_t i = 8; i < RUN_ROWS; i++) /* apart, to fill whole vectors */
            out->steps[n][i] = short_step(codes[i], codes[i - 2], range);
    }
}

/* A jump from clipping down to black is short the other way round too, but is no passage. */
static int smooth_wraps(const uint16_t *codes, int rows, int range)
{
    int16_t may_wrap = 0;
    for (int i = 8; i < RUN_ROWS; i++)
        may_wrap |=
            (int16_t)(short_step(codes[i], codes[i - 2], range) ^ (codes[i] - codes[i - 2]));
    if (!may_wrap && range <= INT16_MAX)
        return 0;
    int size = 0, wraps = 0;
    for (int i = 2; i < rows; i++)
        size += abs(short_step(codes[i], codes[i - 2], range));
    const int small = 3 * size / rows + 4;
    for (int i = SIGNAL_LEAD_ROWS; i < rows; i++) {
        const int step = short_step(codes[i], codes[i - 2], range);
        const bool is_clipped =
            (MAX(codes[i], codes[i - 2]) == range - 1) & (abs(step) > CLIP_JUMP_LSB);
        wraps += (codes[i] - codes[i - 2] != step) & (abs(step) <= small) & !is_clipped;
    }
    return wraps;
}

double run_wrap_bits(const struct code_runs *runs, const struct run_model *model, float *run_bits)
{
    double bits = 0;
    for (size_t n = 0; !model->has_large_steps && n < runs->count; n++) {
        const int own =
            WRAP_BITS * smooth_wraps(runs->codes[n], runs->rows[n], (int)model->signal.range_lsb);
        bits += own;
        run_bits[n] += (float)own;
    }
    return bits;
}

static struct signal_rows rows_for(const struct run_model *model, const struct code_runs *runs,
                                   const struct step_runs *steps)
{
    return (struct signal_rows){
        .values = model->has_large_steps ? runs->codes[0] : (const uint16_t *)steps->steps[0],
        .runs = steps->runs,
        .run_count = runs->count,
        .are_steps = !model->has_large_steps};
}

double run_scores(const struct code_runs *runs, const struct run_model *model, float *run_bits)
{
    const int range = (int)model->signal.range_lsb;
    struct step_runs steps;
    take_steps(&steps, runs, range);
    const struct signal_rows rows = rows_for(model, runs, &steps);
    return signal_bits(&model->signal, &rows, &(struct signal_detail){.run_bits = run_bits});
}

static struct run_model fitted_model(const struct code_runs *runs, unsigned bus_bits)
{
    const int range = 1 << bus_bits;
    struct step_runs steps;
    take_steps(&steps, runs, range);
    struct signal_run few[SIGNAL_RUNS_ABREAST];
    const size_t count = MIN(runs->count, SIGNAL_RUNS_ABREAST);
    size_t large_steps = 0;
    for (size_t n = 0; n < count; n++) {
        const size_t chosen = (2 * n + 1) * runs->count / (2 * count);
        few[n] = steps.runs[chosen];
        for (size_t i = 0; i < few[n].rows; i++)
            large_steps += abs(steps.steps[chosen][i]) > range / 4;
    }
    struct run_model model = {signal_model_start(bus_bits), large_steps > count * RUN_ROWS / 4};
    struct signal_rows rows = rows_for(&model, runs, &steps);
    rows.runs = few;
    rows.run_count = count;
    for (int round = 0; round < FIT_ROUNDS; round++)
        signal_model_fit(&model.signal, &rows);
    return model;
}

/* Without noise, sharp edges mislead the fit. So it competes with the unfitted model, and with one
 * in which each lane keeps its slope. */
double run_model_fit(struct run_model *model, const struct code_runs *runs, unsigned bus_bits)
{
    struct run_model others[] = {{signal_model_start(bus_bits), false},
                                 {signal_model_start(bus_bits), false}};
    others[1].signal.weights[1] = 1;
    others[1].signal.noise_lsb = 0.5F;
    *model = fitted_model(runs, bus_bits);
    double least_bits = run_scores(runs, model, NULL);
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const double bits = run_scores(runs, &others[i], NULL);
        if (bits < least_bits) {
            least_bits = bits;
            *model = others[i];
        }
    }
    return least_bits;
}
