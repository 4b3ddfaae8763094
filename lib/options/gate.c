/* Options that hold a capture to a reference, to limits or to an earlier report. */
#include "lib/options/groups.h"

#include "lib/gate/rules.h"

#include <string.h>

/* "none" takes back what a setup file has stated. */
static bool parse_path(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    *(const char **)target = strcmp(text, "none") == 0 ? NULL : text;
    return *text || FAIL(err, "names no file");
}

static bool parse_code(void *target, const char *text, enum origin from, struct error *err)
{
    *(const char **)target = text;
    return option_apply(option_find(options_chip.specs, "code"), &(struct chip_options){0}, text,
                        from, err);
}

static bool parse_tolerance(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t lsb;
    if (!option_in_range(text, 0, UINT16_MAX, &lsb, err))
        return false;
    *(unsigned *)target = (unsigned)lsb;
    return true;
}

#define AT(member) .offset = offsetof(struct reference_options, member)

static const struct option_spec reference_specs[] = {
    {"reference", "FILE",
     "hold the codes to another capture, to codes in a .u16 or .npy file, or to a .png or .pgm",
     parse_path, AT(path), .reads_file = true},
    {"reference-map", "ROLE=CHANNEL,...",
     "the reference's channels, as --map takes them; without --reference, other probes of the "
     "same capture",
     option_pinmap, AT(map), .adds_to_list = true},
    {"reference-code", "CODE",
     "the reference's output code (default: binary with --reference-map, otherwise detected)",
     parse_code, AT(code)},
    {"reference-tolerance", "LSB", "how far a code may lie from the reference's (default 0)",
     parse_tolerance, AT(tolerance_lsb)},
    {0},
};

const struct option_group options_reference = {"reference", reference_specs};

static bool add_rule(struct rule_list *list, const char *text, struct error *err)
{
    if (list->count == RULES_MAX)
        return FAIL(err, "given more than %d times", RULES_MAX);
    list->texts[list->count++] = text;
    return true;
}

static bool parse_limit(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct limit_rule limit;
    return limit_parse(text, &limit, err) && add_rule(target, text, err);
}

static bool parse_drift(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct drift_rule drift;
    return drift_parse(text, &drift, err) && add_rule(target, text, err);
}

#undef AT
#define AT(member) .offset = offsetof(struct gate_options, member)

static const struct option_spec gate_specs[] = {
    {"limit", "NAME<VALUE",
     "or NAME>VALUE, or NAME=LOW..HIGH: bound a check's value, or a figure that measure --figures "
     "lists; may be repeated",
     parse_limit, AT(limits), .adds_to_list = true},
    {"baseline", "FILE", "an earlier JSON report, for --drift", parse_path, AT(baseline_path),
     .reads_file = true},
    {"drift", "NAME=N%", "or NAME=N: how far a figure may lie from the baseline's; may be repeated",
     parse_drift, AT(drifts), .adds_to_list = true},
    {0},
};

const struct option_group options_gate = {"limits", gate_specs};
