#include "base/units.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_BYTES_MAX = 64 };

static char *trimmed_copy(char copy[NUMBER_BYTES_MAX], const char *text)
{
    if (snprintf(copy, NUMBER_BYTES_MAX, "%s", text) >= NUMBER_BYTES_MAX)
        copy[0] = '\0';
    return text_trim(copy);
}

bool units_parse_integer(const char *text, int64_t *value)
{
    char copy[NUMBER_BYTES_MAX];
    const char *at = trimmed_copy(copy, text);
    const bool negative = *at == '-';
    at += negative || *at == '+';
    const int base = !ascii_compare_n(at, "0x", 2) ? 16 : !ascii_compare_n(at, "0b", 2) ? 2 : 10;
    if (base != 10)
        at += 2;
    if (!*at || at[strspn(at, "0123456789abcdefABCDEF")])
        return false;
    char *end;
    errno = 0;
    const int64_t magnitude = strtoll(at, &end, base);
    if (*end || errno)
        return false;
    *value = negative ? -magnitude : magnitude;
    return true;
}

/* Reads the leading number and returns what follows it, or NULL. */
static const char *split_number(char copy[NUMBER_BYTES_MAX], const char *text, double *value)
{
    char *start = trimmed_copy(copy, text);
    char *comma = strchr(start, ',');
    if (comma && strspn(comma + 1, "0123456789") != 3)
        *comma = '.';
    char *end;
    *value = strtod(start, &end);
    return end == start || !isfinite(*value) ? NULL : text_trim(end);
}

bool units_parse_number(const char *text, double *value)
{
    char copy[NUMBER_BYTES_MAX];
    const char *rest = split_number(copy, text, value);
    return rest && !*rest;
}

bool units_parse_hz(const char *text, double *hz)
{
    static const char *const units[] = {"", "hz", "s/s", "sa/s", "sps", "s", NULL};
    static const char prefixes[] = "kmgt";
    char copy[NUMBER_BYTES_MAX];
    const char *rest = split_number(copy, text, hz);
    if (!rest)
        return false;
    const char *prefix = *rest ? strchr(prefixes, ascii_lower(*rest)) : NULL;
    if (prefix) {
        *hz *= pow(1000, (double)(prefix - prefixes + 1));
        rest++;
    }
    return *hz > 0 && isfinite(*hz) && text_index(units, rest) >= 0;
}

bool units_parse_seconds(const char *text, double *seconds)
{
    static const char *const units[] = {"fs", "ps", "ns", "us",  "\u00b5s", "\u03bcs",
                                        "ms", "s",  "",   "min", "h",       NULL};
    static const double scales[] = {1e-15, 1e-12, 1e-9, 1e-6, 1e-6, 1e-6, 1e-3, 1, 1, 60, 3600};
    char copy[NUMBER_BYTES_MAX];
    const char *rest = split_number(copy, text, seconds);
    const int unit = rest ? text_index(units, rest) : -1;
    if (unit < 0)
        return false;
    *seconds *= scales[unit];
    return isfinite(*seconds);
}

struct units_text units_si(double value, const char *unit)
{
    static const char *const prefixes[] = {"p", "n", "u", "m", "", "k", "M", "G", "T"};
    size_t prefix = 4;
    /* The limits lie where five digits round up to the next prefix. */
    for (; fabs(value) >= 999.995 && prefix + 1 < COUNT_OF(prefixes); prefix++)
        value /= 1000;
    for (; value != 0 && fabs(value) < 0.999995 && prefix > 0; prefix--)
        value *= 1000;
    struct units_text out;
    snprintf(out.text, sizeof out.text, "%.5g %s%s", value, prefixes[prefix], unit);
    return out;
}

struct units_text units_count(uint64_t count)
{
    char digits[24];
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    struct units_text out = {{0}};
    char *at = out.text;
    for (int i = 0; i < length; i++) {
        if (i && (length - i) % 3 == 0)
            *at++ = ',';
        *at++ = digits[i];
    }
    return out;
}

const char *units_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

double units_round_step(double least)
{
    const double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}
