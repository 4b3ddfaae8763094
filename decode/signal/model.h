/* How likely a run of codes is as a converter's output, in bits: the fewer, the likelier.
 *
 * The model works on steps, each code less the code two rows before, so the two colours of a
 * mosaic stay apart and a differential code needs no starting level. A step is one of these:
 *
 *   predicted  a weighted sum of the steps before it and above it, plus noise: flat fields, black,
 *              ramps, tones and the smooth parts of a picture;
 *   small      no step, plus noise with a long tail: fine detail;
 *   as above   the step in the video line above: upright edges and bad columns;
 *   none       exactly 0: clipping, blanking and signals without noise;
 *   an edge    of any height, all equally likely, so that nothing is gained by shrinking one.
 *
 * The share of each and the width of the noise follow the run, as shot noise follows the light.
 * Every step is predicted from earlier rows only, so the bits of different readings of the same
 * words can be compared, even if one of them has lost a data line. Results are the same on every
 * CPU. The levels of blank and black are weighed by decode/signal/levels.h. */
#ifndef DECODE_SIGNAL_MODEL_H
#define DECODE_SIGNAL_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SIGNAL_ROW_TAPS = 8,
    SIGNAL_TAPS = SIGNAL_ROW_TAPS + 2,      /* the last two are in the video line above */
    SIGNAL_LEAD_ROWS = SIGNAL_ROW_TAPS + 2, /* begin a run, and are not scored */
    SIGNAL_RUN_ROWS_MAX = 128,
    SIGNAL_CHOICES_MAX = 16,
};

#define SIGNAL_WIDTH_MIN_LSB 0.41F /* rounding alone gives a step this much noise */

struct signal_model {
    float range_lsb;
    float weights[SIGNAL_TAPS];
    float noise_lsb, step_lsb; /* the widths of "predicted" and "small" as a run begins */
};

/* Rows that follow each other without a gap. */
struct signal_run {
    uint32_t first; /* index of the first lead row */
    uint16_t rows;  /* lead included: above SIGNAL_LEAD_ROWS, and at most SIGNAL_RUN_ROWS_MAX */
    /* The run SIGNAL_RUNS_ABREAST places earlier in the list has the same columns of an earlier
     * video line of the same colours. */
    bool is_below;
};

enum { SIGNAL_RUNS_ABREAST = 8 }; /* are scored at once; a list does best to fill them */

/* The codes to score. Only `values`, `runs` and `run_count` must be set. */
struct signal_rows {
    const uint16_t *values;
    const struct signal_run *runs;
    size_t run_count;
    bool are_steps; /* the values are a differential code's, modulo the range */

    /* If set, `values` are bus words. This gives the codes that each of `count` words may stand
     * for, `choices` of them, at codes[choice * count + i]; and in `chances`, likewise, the chance
     * that such a code arrives as that word. With one choice the chances are not read. The next row
     * of words[i] is words[i + SIGNAL_RUNS_ABREAST]; a run's last row is repeated. */
    void (*read)(const void *context, const uint16_t *words, size_t count, float *codes,
                 float *chances);
    const void *context;
    unsigned choices;
};

/* What else a score can give. Each array may be NULL. */
struct signal_detail {
    float *run_bits;   /* by run */
    float *row_chance; /* by index into `values`, for the scored rows; its -log2 is the bits */
    float *row_step;   /* likewise: the step, or its expected value where there are choices */
};

/* A model that knows nothing of the signal yet, and serves for pictures as it is. */
struct signal_model signal_model_start(unsigned bits);

/* One round of fitting the model to these rows. It costs about two scores, and a few hundred rows
 * are enough. One round suits a picture or a flat field, and a tone needs two or three. */
void signal_model_fit(struct signal_model *model, const struct signal_rows *rows);

/* The bits of all scored rows. `detail` may be NULL. */
double signal_bits(const struct signal_model *model, const struct signal_rows *rows,
                   const struct signal_detail *detail);

#endif
