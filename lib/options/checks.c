/* Options that bear on several checks. A check's own limits are in its descriptor. */
#include "lib/options/groups.h"

static bool parse_stimulus(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    static const char *const names[] = {
        [STIMULUS_NONE] = "none", [STIMULUS_RAMP] = "ramp", [STIMULUS_SINE] = "sine", NULL};
    int stimulus;
    if (!option_choose(text, names, &stimulus, err))
        return false;
    *(enum stimulus *)target = (enum stimulus)stimulus;
    return true;
}

#define AT(member) .offset = offsetof(struct analysis_options, member)

static const struct option_spec specs[] = {
    {"stimulus", "ramp|sine", "the test signal at the input, which lets linearity be judged",
     parse_stimulus, AT(stimulus)},
    {"digest", NULL, "report a CRC-32 of the decoded codes, for [expect]", option_flag, AT(digest)},
    {0},
};

const struct option_group options_checks = {"checks", specs};
