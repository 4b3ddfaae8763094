/* Puts the failure that explains others first, and marks those that follow from it. */
#ifndef ANALYZE_ADVICE_ROOT_CAUSE_H
#define ANALYZE_ADVICE_ROOT_CAUSE_H

#include "analyze/check.h"

/* `proven`, unless it is NULL, was shown by a trial to be the cause of `cleared`. */
void root_cause_find(struct results *results, const struct check *proven, check_set cleared);

#endif
