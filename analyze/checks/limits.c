/* limits: figures lie within the bounds that the user states.
 * The figures include the other checks' values, so lib/gate/ judges this once the source has ended.
 */
#include "analyze/check.h"

static bool is_requested(const struct analysis_options *options)
{
    return options->has_limits;
}

const struct check check_limits = {
    .id = "limits",
    .help = "every figure that --limit names lies within its bounds",
    .is_requested = is_requested,
    .judge = check_await_end,
};
