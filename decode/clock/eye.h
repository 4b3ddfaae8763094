/* The eye: the part of the clock period in which the data lines are steady. */
#ifndef DECODE_CLOCK_EYE_H
#define DECODE_CLOCK_EYE_H

#include "decode/pins.h"

enum { EYE_BINS = 128 };

/* When the data lines move, over one clock period from the active edge. */
struct eye {
    uint64_t moves[EYE_BINS];
    uint64_t line_moves[BUS_BITS_MAX][EYE_BINS];
    /* `moves` without a line's bounces after an edge, and without spikes one sample long. */
    uint64_t first_moves[EYE_BINS];
    uint64_t total;
    double period_ticks;
    double sample_period_ticks;
    /* Sampling widens the time of movement by this much: nearly a sample when the clock slides past
     * the samples, and nothing when the two are in step. */
    double blur_ticks;

    /* From eye_find(). */
    bool found;           /* there is a steady interval */
    uint16_t noisy_lines; /* if not: there is one without these lines, and the rest describes it */
    double open_ticks;    /* 0: none either way */
    double centre_ticks;  /* from the active edge; negative: before it */
};

/* With `keep_edge`, a steady interval that holds the edge wins over a longer one, as it must on a
 * bus that carries something else for the rest of the period. */
void eye_find(struct eye *eye, bool keep_edge);

/* Adds the counts of `part`, as if its moves had come `earlier_ticks` earlier. */
void eye_add(struct eye *eye, const struct eye *part, double earlier_ticks);

/* When each line moves on average, within half a period of the clock edge. NAN for a line that
 * hardly moves, or that moves at any time. */
void eye_arrivals(const struct eye *eye, double ticks[BUS_BITS_MAX]);

/* The part of the period in which the data lines first move, less the blur of sampling. */
struct transitions {
    double first_ticks; /* after the clock edge, by up to a period */
    double length_ticks;
};
struct transitions eye_transitions(const struct eye *eye);

/* When the moves in `bin` happen, counted from the clock edge that launches them. */
double eye_bin_ticks(const struct eye *eye, unsigned bin);

#endif
