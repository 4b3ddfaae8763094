#include "lib/gate/rules.h"

#include "base/text.h"
#include "base/units.h"

#include <math.h>
#include <string.h>

enum { RULE_BYTES = 2 * FIGURE_NAME_BYTES };

/* Stores the name, and copies the rest, from its operator on. */
static bool split_rule(const char *text, char name[FIGURE_NAME_BYTES], char rest[RULE_BYTES])
{
    const size_t length = strcspn(text, "<>=");
    if (length >= FIGURE_NAME_BYTES || strlen(text) >= RULE_BYTES)
        return false;
    snprintf(rest, RULE_BYTES, "%.*s", (int)length, text);
    snprintf(name, FIGURE_NAME_BYTES, "%s", text_trim(rest));
    snprintf(rest, RULE_BYTES, "%s", text + length);
    return *name && *rest;
}

/* A frequency may have its prefix, but "5m" could mean milli as well as mega. */
static bool parse_value(char *text, double *value)
{
    text = text_trim(text);
    return units_parse_number(text, value) || (!strchr(text, 'm') && units_parse_hz(text, value));
}

static bool parse_bounds(char *rest, struct limit_rule *limit)
{
    if (*rest != '=') {
        limit->excludes_bound = rest[1] != '=';
        return parse_value(rest + 2 - limit->excludes_bound,
                           *rest == '<' ? &limit->high : &limit->low);
    }
    char *dots = strstr(rest, "..");
    if (dots)
        *dots = '\0';
    return parse_value(rest + 1, &limit->low) &&
           parse_value(dots ? dots + 2 : rest + 1, &limit->high);
}

bool limit_parse(const char *text, struct limit_rule *limit, struct error *err)
{
    char rest[RULE_BYTES];
    *limit = (struct limit_rule){.low = -INFINITY, .high = INFINITY};
    if (!split_rule(text, limit->name, rest) || !parse_bounds(rest, limit))
        return FAIL(err,
                    "'%.200s' is not NAME<VALUE, NAME>VALUE or NAME=LOW..HIGH; in a shell, put "
                    "it in quotes",
                    text);
    return limit->low <= limit->high || FAIL(err, "'%s' runs backwards", text);
}

bool limit_holds(const struct limit_rule *limit, double value)
{
    return limit->excludes_bound ? value > limit->low && value < limit->high
                                 : value >= limit->low && value <= limit->high;
}

bool drift_parse(const char *text, struct drift_rule *drift, struct error *err)
{
    char rest[RULE_BYTES];
    *drift = (struct drift_rule){0};
    if (split_rule(text, drift->name, rest) && *rest == '=') {
        char *amount = text_trim(rest + 1), *percent = strchr(amount, '%');
        drift->is_percent = percent && !percent[1];
        if (drift->is_percent)
            *percent = '\0';
        if (parse_value(amount, &drift->amount) && drift->amount >= 0)
            return true;
    }
    return FAIL(err, "'%.200s' is not like NAME=10%% or NAME=0.5", text);
}

bool drift_holds(const struct drift_rule *drift, double baseline, double value)
{
    /* A report rounds to 14 digits, and a decimal step such as 0.1 has no exact binary form. */
    const double rounding = 1e-12 * fmax(fabs(baseline), fabs(value));
    const double allowed = drift->is_percent ? drift->amount / 100 * fabs(baseline) : drift->amount;
    return fabs(value - baseline) <= allowed + rounding;
}
