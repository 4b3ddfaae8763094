/* Narrows thousands of hypotheses to a few, by scoring more and more rows of fewer and fewer. */
#ifndef ANALYZE_WIRING_RANK_H
#define ANALYZE_WIRING_RANK_H

#include "analyze/wiring/score.h"

enum { TIE_BITS = 4 }; /* odds of 16 to 1 */

/* Which faults are tried. */
enum scope { SCOPE_RIGHT_LEVELS, SCOPE_ALL, SCOPE_LOSSY, SCOPE_COUNT };

/* All zero: none. Free `scores`. */
struct candidates {
    struct score *scores;
    size_t count, capacity;
    uint16_t doubted; /* the lines of those that ranking did not refute, kept or not */
    bool may_be_shifted;
};

/* Adds `base` with each further fault that the hard evidence admits. */
void candidates_add(struct candidates *list, const struct evidence *evidence,
                    const struct score *base, enum scope scope);

/* Leaves the few best that `base`, which was weighed on all rows, does not refute. `is_blind`: the
 * signal has not been seen under a right repair, so the models must follow the leaders. */
void candidates_rank(struct candidates *list, const struct evidence *evidence, struct score base,
                     bool is_blind);

/* The best first. */
void scores_sort(struct score *scores, size_t count);

#endif
