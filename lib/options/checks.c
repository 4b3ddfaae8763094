/* Options that bear on several checks. A check's own limits are in its descriptor. */
#include "lib/options/groups.h"

static bool parse_stimulus(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    enum { FLAT = STIMULUS_SINE + 1, PICTURE };
    static const char *const names[] = {
        [STIMULUS_NONE] = "none", [STIMULUS_RAMP] = "ramp", [STIMULUS_SINE] = "sine",
        [FLAT] = "flat",          [PICTURE] = "picture",    NULL};
    int choice;
    if (!option_choose(text, names, &choice, err))
        return false;
    struct analysis_options *options = target;
    options->stimulus = choice < FLAT ? (enum stimulus)choice : STIMULUS_NONE;
    options->is_flat_field = choice == FLAT;
    return true;
}

#define AT(member) .offset = offsetof(struct analysis_options, member)

static const struct option_spec specs[] = {
    {"stimulus", "ramp|sine|flat|picture",
     "the signal at the input: a ramp or a sine lets linearity be judged, and flat light the gain",
     parse_stimulus, .offset = 0},
    {"digest", NULL, "report a CRC-32 of the decoded codes, for [expect]", option_flag, AT(digest)},
    {0},
};

const struct option_group options_checks = {"checks", specs};
