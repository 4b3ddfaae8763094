/* Finds how many rows later one run of codes comes than another. */
#ifndef ANALYZE_REFERENCE_ALIGNMENT_H
#define ANALYZE_REFERENCE_ALIGNMENT_H

#include "decode/rows.h"

/* Every offset up to this size is tried. Larger ones are found by correlation. */
enum { ALIGNMENT_NEAR_ROWS = 2 * CHIP_DELAY_MAX_CLOCKS };

/* Rows that hold CODE_UNKNOWN are no evidence. */
struct code_run {
    const uint16_t *codes;
    size_t count;
};

enum alignment_fit {
    FIT_NONE,      /* the runs are unrelated at every offset */
    FIT_PARTIAL,   /* they are related, but some rows differ */
    FIT_EXACT,     /* every known row agrees */
    FIT_AMBIGUOUS, /* the same, and at another near offset too */
};

struct alignment {
    enum alignment_fit fit;
    int64_t offset_rows; /* reference row i + offset_rows answers to capture row i */
};

/* Where the codes repeat, the offset nearest to zero is taken. */
struct alignment alignment_find(struct code_run capture, struct code_run reference,
                                unsigned tolerance_lsb);

/* The first known row that differs from the known ones before it, or the run's length. */
size_t code_run_first_change(struct code_run run);

enum { AGREEING_CHUNK_ROWS = 32 };

/* How many leading rows are known on both sides and agree, rounded down to whole chunks. */
size_t codes_agreeing(const uint16_t *a, const uint16_t *b, size_t count, unsigned tolerance_lsb);

#endif
