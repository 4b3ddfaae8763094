/* The one score of a hypothesis: how many bits it takes to state it, and then the words under it.
 */
#ifndef ANALYZE_WIRING_SCORE_H
#define ANALYZE_WIRING_SCORE_H

#include "analyze/wiring/evidence.h"

struct score {
    struct hypothesis hypothesis;
    struct signal_model model;
    float prior_bits;
    float floating_bits; /* the part of the next that floating lines must cost */
    float flicker_bits;  /* of lines that move within a steady word */
    float dead_bits;     /* of a D0 that never moves in a signal of many codes */
    float level_bits;    /* of the test word, the blank word and black */
    float lane_bits;     /* of the words that lead into blanking */
    double signal_bits;
    struct lane_fit lanes;
    unsigned choices; /* of a word's code */
    bool clips;    /* the word on which the signal rests is an end of the scale, or no difference */
    int blank_lsb; /* the code of the blank word; negative: not known */
};

/* What is known exactly, and needs no model of the signal. */
static inline double score_hard_bits(const struct score *score)
{
    return score->flicker_bits + score->dead_bits + score->level_bits + score->lane_bits;
}

/* The same, and the hypothesis itself. */
static inline double score_exact_bits(const struct score *score)
{
    return score->prior_bits + score_hard_bits(score);
}

/* Levels that a chip can have cost up to 9 bits, 17 if the clamp was misstated, and others 20 up.
 */
enum { ORDERLY_BITS = 18, RIGHT_LEVEL_BITS = 20 };

static inline bool score_has_right_levels(const struct score *score)
{
    return score->level_bits < RIGHT_LEVEL_BITS;
}

/* Whether the steady words, the levels and the lanes are all as they should be. */
static inline bool score_is_orderly(const struct score *score)
{
    return score_hard_bits(score) - score->floating_bits < ORDERLY_BITS && !score->lanes.astray;
}

static inline double score_total(const struct score *score)
{
    return score_exact_bits(score) + score->signal_bits;
}

/* Within two bits of random words no fault would show. It must have been weighed on all rows. */
static inline bool score_is_rough(const struct score *score, const struct evidence *evidence)
{
    return score->signal_bits > (evidence->chip->bits - 2.0) * (double)evidence->signal_rows;
}

/* Fits the score's model to the most telling runs. */
void score_fit(struct score *score, const struct evidence *evidence, unsigned rounds);

/* Scores the `run_count` most telling runs and as many rows of lanes; SIZE_MAX: everything.
 * `detail` may be NULL. */
void score_weigh(struct score *score, const struct evidence *evidence, size_t run_count,
                 const struct signal_detail *detail);

/* Where the two lanes of a span end, less the level at which they should. */
void score_lane_errors(const struct evidence *evidence, const struct word_reader *reader,
                       const struct lane_fit *fit, struct lane_span span, uint16_t errors[2]);

/* Whether the word may stand for this code. */
bool score_word_fits(const struct word_reader *reader, uint16_t word, uint16_t code);

#endif
