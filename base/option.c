/* The parsers that option tables share. */
#include "base/option.h"

#include "base/text.h"
#include "base/units.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <string.h>

const struct option_spec *option_find(const struct option_spec *specs, const char *name)
{
    for (; specs && specs->name; specs++)
        if (strcmp(specs->name, name) == 0)
            return specs;
    return NULL;
}

bool option_apply(const struct option_spec *spec, void *group_struct, const char *text,
                  enum origin from, struct error *err)
{
    if (!spec->argument) {
        static const char *const answers[] = {"no", "yes", "false", "true", "off",
                                              "on", "0",   "1",     NULL};
        const int answer = text_index(answers, text);
        if (answer < 0)
            return FAIL(err, "'%s' is neither yes nor no", text);
        text = answers[answer % 2];
    } else if (!*text) {
        return FAIL(err, "needs a value: %s", spec->argument);
    }
    return spec->parse((char *)group_struct + spec->offset, text, from, err);
}

bool option_choose(const char *text, const char *const *names, int *index, struct error *err)
{
    const int found = text_index(names, text);
    if (found >= 0) {
        *index = found;
        return true;
    }
    struct suggestion near = {.typed = text};
    error_set(err, "'%.200s' is not one of ", text);
    for (size_t i = 0; names[i]; i++) {
        text_append(err->text, sizeof err->text, "%s%s", i ? ", " : "", names[i]);
        text_suggest(&near, names[i]);
    }
    if (near.best)
        text_append(err->text, sizeof err->text, "; did you mean '%s'?", near.best);
    return false;
}

bool option_in_range(const char *text, int64_t min, int64_t max, int64_t *value, struct error *err)
{
    if (units_parse_integer(text, value) && *value >= min && *value <= max)
        return true;
    return FAIL(err, "'%s' is not a whole number from %" PRId64 " to %" PRId64, text, min, max);
}

bool option_flag(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from, (void)err;
    *(bool *)target = strcmp(text, "yes") == 0;
    return true;
}

bool option_text(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from, (void)err;
    *(const char **)target = text;
    return true;
}

bool option_unsigned(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t value;
    if (!option_in_range(text, 0, UINT_MAX, &value, err))
        return false;
    *(unsigned *)target = (unsigned)value;
    return true;
}

bool option_u64(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t whole;
    if (units_parse_integer(text, &whole) && whole >= 0) {
        *(uint64_t *)target = (uint64_t)whole;
        return true;
    }
    /* A count is written as a frequency is, without the unit. */
    double scaled;
    if (strpbrk(text, "sSzZ") || !units_parse_hz(text, &scaled) || scaled >= 0x1p63 ||
        fabs(scaled - round(scaled)) > scaled * 1e-12)
        return FAIL(err, "'%s' is not a count, such as 5000 or 1M", text);
    *(uint64_t *)target = (uint64_t)round(scaled);
    return true;
}

bool option_count(void *target, const char *text, enum origin from, struct error *err)
{
    return option_u64(target, text, from, err) &&
           (*(uint64_t *)target > 0 || FAIL(err, "must be above 0"));
}

bool option_number(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return units_parse_number(text, target) || FAIL(err, "'%s' is not a number", text);
}

bool option_hz(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return units_parse_hz(text, target) ||
           FAIL(err, "'%s' is not a frequency, such as 200M or 36 MHz", text);
}

bool option_seconds(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return units_parse_seconds(text, target) ||
           FAIL(err, "'%s' is not a time, such as 2s or 40us", text);
}

bool option_duration(void *target, const char *text, enum origin from, struct error *err)
{
    return option_seconds(target, text, from, err) &&
           (*(double *)target > 0 || FAIL(err, "'%s' is not a time above 0", text));
}

const char *const option_edge_names[] = {"rising", "falling", NULL};

static bool is_second(void *target, const char *text, const char *const *names, struct error *err)
{
    int index;
    if (!option_choose(text, names, &index, err))
        return false;
    *(bool *)target = index == 1;
    return true;
}

bool option_edge(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return is_second(target, text, option_edge_names, err);
}

bool option_byte_order(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return is_second(target, text, (const char *const[]){"le", "be", NULL}, err);
}
