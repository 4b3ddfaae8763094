/* Advice is given only after it has been tried. A trial runs detection and the checks again on the
 * kept rows, once as they were read and once with a remedy. */
#ifndef ANALYZE_ADVICE_ADVISER_H
#define ANALYZE_ADVICE_ADVISER_H

#include "analyze/advice/remedies.h"

/* Judges at most KEPT_ROWS_MAX rows or so of a source. False if they could not be read. */
typedef bool trial_runner(const char *source, const struct decoder_options *decoding,
                          const struct analysis_options *options, struct results *results);

/* Zeroed at the start. */
struct adviser {
    check_set tried_for; /* the failures for which remedies were last tried */

    /* The remedy that cleared them, if `check` is set. */
    const struct check *check;
    bool is_finding;
    char advice[ADVICE_BYTES];
    check_set cleared;

    struct kept_rows kept;
};

/* Adds the advice to `results` and returns the check that gives it, which is then the cause of
 * `adviser->cleared`; or NULL. Trials are made only when the set of failures has changed. */
const struct check *adviser_advise(struct adviser *adviser, const struct stream_params *params,
                                   const struct analysis_options *options, trial_runner *run_trial,
                                   struct results *results);

#endif
