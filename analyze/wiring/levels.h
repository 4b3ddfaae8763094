/* What the chip's fixed levels say of a reading: the blank word, optical black, and the return of
 * the differential lanes to them. */
#ifndef ANALYZE_WIRING_LEVELS_H
#define ANALYZE_WIRING_LEVELS_H

#include "analyze/wiring/smooth.h"

struct level_tally {
    unsigned seen;
    unsigned wrong;   /* not what was stated, written or is fixed */
    unsigned illegal; /* not even what the chip could be set to */
};

struct levels {
    struct level_tally blank, black;
    bool lacks_pair; /* differences without OBP: possible, but few boards are captured so */
    bool hides_pair; /* a code without differences, and yet two words stand out after each OBP */
    bool odd_steps;  /* a tone's differences, but too large for its pitch or all of one sign */
    unsigned lanes;  /* followed from a standard pair to blanking or to the next pair */
    unsigned lanes_home; /* those that arrived at the right level */
    unsigned lanes_lost; /* those whose end cannot be known, because the fault has lost bits */
    double home_bits;    /* how unlikely the arrivals are by chance */
    bool home_is_wrong;  /* they agree on a code that is not the blank code */
    unsigned wraps;      /* small steps that leave the converter's range */
};

/* Weighs up to `most` blankings and black windows, spread over the rows from `from` on. */
struct levels levels_weigh(const struct scene *scene, const struct smoothness *smooth,
                           const struct reading *reading, size_t from, size_t most);

/* Adds the lanes of a differential code, which takes a pass over the rows. */
void levels_follow_lanes(struct levels *levels, const struct scene *scene,
                         const struct smoothness *smooth, const struct reading *reading,
                         size_t from);

/* How much is amiss: 1 for each of the two levels, and up to 1 for the lanes. Readings are compared
 * as if that cost so many bits in every row. */
double levels_off(const struct levels *levels);

/* Up to this much counts as right; and two readings this near each other, as alike. */
#define LEVELS_OFF_RIGHT 0.25
#define LEVELS_OFF_ALIKE 0.25

#endif
