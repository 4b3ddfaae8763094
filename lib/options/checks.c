/* Options that say what the checks may assume and how much they tolerate. */
#include "lib/options/groups.h"

#include "base/text.h"
#include "base/units.h"

#include <stdio.h>
#include <string.h>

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

/* Reads a number above 0, with or without `unit` after it. */
static bool parse_with_unit(const char *text, const char *unit, double *value, struct error *err)
{
    char copy[64];
    const bool fits = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy;
    char *at = strcasestr(copy, unit);
    if (at && strlen(at) == strlen(unit))
        *at = '\0';
    return (fits && units_parse_number(copy, value) && *value > 0) ||
           FAIL(err, "'%s' is not a number of %s above 0", text, unit);
}

static bool parse_lsb(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_with_unit(text, "LSB", target, err);
}

static bool parse_ns(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_with_unit(text, "ns", target, err);
}

/* The sign is required: a bare 0.5 could be half a per cent or half the frequency. */
static bool parse_percent(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    double percent;
    if (!strchr(text, '%') || !parse_with_unit(text, "%", &percent, err))
        return FAIL(err, "'%s' is not a percentage above 0, such as 0.5%%", text);
    *(double *)target = percent / 100;
    return true;
}

#define AT(member) .offset = offsetof(struct analysis_options, member)

static const struct option_spec specs[] = {
    {"stimulus", "ramp|sine", "the test signal at the input, which lets linearity be judged",
     parse_stimulus, AT(stimulus)},
    {"clamp-tolerance", "LSB", "how far black may lie from the clamp level", parse_lsb,
     AT(clamp_tolerance_lsb)},
    {"clock-tolerance", "N%", "how far the clock may lie from --clock", parse_percent,
     AT(clock_tolerance)},
    {"eye-min", "NS", "the narrowest eye that passes, in ns", parse_ns, AT(eye_min_ns)},
    {"dnl-max", "LSB", "the largest DNL that passes", parse_lsb, AT(dnl_max_lsb)},
    {"inl-max", "LSB", "the largest peak-to-peak INL that passes", parse_lsb, AT(inl_max_lsb_pp)},
    {"digest", NULL, "report a CRC-32 of the decoded codes, for [expect]", option_flag, AT(digest)},
    {0},
};

const struct option_group options_checks = {"checks", specs};
