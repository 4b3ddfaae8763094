/* By how much one hypothesis beats another, given that the signal model is only roughly true. */
#ifndef ANALYZE_WIRING_COMPARE_H
#define ANALYZE_WIRING_COMPARE_H

#include "analyze/wiring/score.h"

/* By how many bits `one` is the better, if the signal may give either `doubt_bits` for no reason.
 * Here and below, both must have been weighed on all rows. */
double compare_lead(const struct evidence *evidence, const struct score *one,
                    const struct score *other, double doubt_bits);

/* The gate. Above 0 if `fault` beats `base` by more than the flaws of a healthy board can give. */
double compare_margin(const struct evidence *evidence, const struct score *fault,
                      const struct score *base);

#endif
