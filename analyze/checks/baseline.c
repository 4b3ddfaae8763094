/* baseline: figures are near those of an earlier report.
 * The figures include the other checks' values, so lib/gate/ judges this once the source has ended.
 */
#include "analyze/check.h"

static bool is_requested(const struct analysis_options *options)
{
    return options->has_baseline;
}

const struct check check_baseline = {
    .id = "baseline",
    .help = "every figure that --drift names is near that of --baseline",
    .is_requested = is_requested,
    .judge = check_await_end,
};
