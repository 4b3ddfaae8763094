/* How likely the rows are under one order of the data lines and one output code, in bits.
 *
 * The bits are those of decode/signal/, for the steps and for the levels of blank and black. A
 * differential code gains a word's bits for each lane that adds up to the blank level, which a line
 * in the wrong place prevents however deep in the noise it lies. */
#ifndef DECODE_AUTOMAP_ORDER_SCORE_H
#define DECODE_AUTOMAP_ORDER_SCORE_H

#include "decode/automap/roles.h"
#include "decode/chips/chip.h"
#include "decode/signal/model.h"

/* Runs of 128 rows: enough to steer by, to rule most orders out, and to decide the rest. */
enum { ORDER_RUNS_FEW = 8, ORDER_RUNS_SOME = 40, ORDER_RUNS_ALL = 320 };

enum { ORDER_LANE_PAIRS = 128, ORDER_BLACK_WORDS = 128 };

/* The lines that may be data. A candidate is an index into `lines`, and a bit of the masks. */
struct order_candidates {
    unsigned bits;  /* of the bus */
    unsigned count; /* `bits`, and spare lines that never move */
    unsigned lines[BUS_BITS_MAX];
    unsigned inverted, moving;
    unsigned needed; /* those that move or were given, and so cannot be spare */
};

struct order_guess {
    uint8_t from[BUS_BITS_MAX]; /* the candidate for each bit, and then the spare ones */
    enum output_code code;
    enum inversion invert;
    unsigned dead; /* at most one candidate, as a mask: its bit is lost, and may be either */
    struct signal_model model;
};

struct order_rows {
    const struct order_candidates *candidates;
    const struct chip *chip;
    const struct chip_state *state;
    unsigned bits;
    uint16_t *words;                        /* a bit for each candidate */
    struct signal_run runs[ORDER_RUNS_ALL]; /* those in which quiet lines move come first */
    size_t word_count, run_count, scored_rows;
    int blank_word;        /* negative: none was seen */
    unsigned clipped_word; /* another word on which the bus rests */
    size_t clipped_count;  /* how often it does */
    uint16_t black_words[ORDER_BLACK_WORDS];
    size_t black_count;
    struct lane_pair {
        size_t obp_row, blank_row;
    } lanes[ORDER_LANE_PAIRS];
    size_t lane_count;
};

/* Borrows its arguments. Call order_rows_free() afterwards. */
void order_rows_init(struct order_rows *rows, const struct clocked_levels *latched,
                     const struct pulse_lines *pulses, const struct order_candidates *candidates,
                     const struct chip *chip, const struct chip_state *state);
void order_rows_free(struct order_rows *rows);

/* Fits the guess's signal model anew. */
void order_fit(const struct order_rows *rows, struct order_guess *guess);

/* Over the first `runs` runs. The lanes are left out of a score of ORDER_RUNS_FEW. */
double order_bits(const struct order_rows *rows, const struct order_guess *guess, size_t runs);

/* The part of a score that owes nothing to the picture: blank, black, clipping and the lanes. */
double order_level_bits(const struct order_rows *rows, const struct order_guess *guess);

enum lane_demand { LANES_MOST, LANES_ALL };

/* Whether the lanes of a differential guess add up, in their lowest `bits` bits. */
bool order_lanes_close(const struct order_rows *rows, const struct order_guess *guess,
                       unsigned bits, enum lane_demand demand);

/* A guess that others are held to. */
struct order_standard {
    struct order_guess guess;
    float run_bits[ORDER_RUNS_ALL];
    bool is_edge[ORDER_RUNS_ALL][SIGNAL_RUN_ROWS_MAX];
    double other_bits;
    bool is_signal; /* false: it explains the rows no better than noise would */
};

struct order_standard order_standard_make(const struct order_rows *rows,
                                          const struct order_guess *guess);

/* Whether `rival` is less likely by more than chance and the model's errors account for. */
bool order_is_ruled_out(const struct order_rows *rows, const struct order_standard *standard,
                        const struct order_guess *rival);

#endif
