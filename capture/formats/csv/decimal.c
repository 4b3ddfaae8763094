/* Decimal numbers and times, read without floating point so that no tick is off by one. */
#include "capture/formats/csv/number.h"

#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { NUMBER_BYTES_MAX = 96, EXPONENT_MAX = 999 };

const uint64_t powers_of_ten[] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
    1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
};

enum time_unit time_unit_named(const char *word)
{
    static const char *const names[][7] = {
        [TIME_S] = {"s", "sec", "secs", "second", "seconds"},
        [TIME_MS] = {"ms", "msec", "millisecond", "milliseconds"},
        [TIME_US] = {"us", "usec", "microsecond", "microseconds"},
        [TIME_NS] = {"ns", "nsec", "nanosecond", "nanoseconds"},
        [TIME_PS] = {"ps", "psec", "picosecond", "picoseconds"},
        [TIME_FS] = {"fs", "fsec", "femtosecond", "femtoseconds"},
        [TIME_SAMPLES] = {"samples"},
    };
    for (enum time_unit unit = TIME_S; unit <= TIME_SAMPLES; unit++)
        if (text_index(names[unit], word) >= 0)
            return unit;
    return TIME_UNSTATED;
}

int time_unit_exponent(enum time_unit unit)
{
    return -3 * ((int)unit - TIME_S);
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static void add_digit(struct decimal *number, char digit, bool in_fraction)
{
    if (number->digits < powers_of_ten[DECIMAL_DIGITS_MAX - 1]) {
        number->digits = number->digits * 10 + (uint64_t)(digit - '0');
        number->exponent -= in_fraction;
    } else {
        number->exponent += !in_fraction;
    }
}

static const char *add_digits(struct decimal *number, const char *at, bool in_fraction)
{
    for (; is_digit(*at); at++)
        add_digit(number, *at, in_fraction);
    return at;
}

static bool three_digits(const char *at)
{
    return is_digit(at[0]) && is_digit(at[1]) && is_digit(at[2]) && !is_digit(at[3]);
}

/* Copies the cell with typographic spaces and minus signs made plain. */
static bool copy_plain(char copy[NUMBER_BYTES_MAX], struct cell cell)
{
    static const char *const forms[][2] = {
        {"\u2212", "-"}, {"\u00a0", " "}, {"\u202f", " "}, {"\u2009", " "}, {"\xa0", " "},
        {"\u00b5", "u"}, {"\u03bc", "u"}, {"\xb5", "u"},   {NULL, NULL},
    };
    if (cell.length >= NUMBER_BYTES_MAX)
        return false;
    for (; cell.length; copy++) {
        size_t bytes = 1;
        *copy = cell.text[0];
        for (size_t i = 0; !isascii(*copy) && forms[i][0]; i++) {
            if (cell_starts(cell, forms[i][0])) {
                *copy = forms[i][1][0];
                bytes = strlen(forms[i][0]);
            }
        }
        if (!*copy)
            return false;
        cell = cell_after(cell, bytes);
    }
    *copy = '\0';
    return true;
}

/* Of two marks the last is the decimal one; one that repeats groups thousands. */
static char decimal_mark(const char *text)
{
    const char *point = strrchr(text, '.');
    const char *comma = strrchr(text, ',');
    if (point && comma)
        return point > comma ? '.' : ',';
    if (comma)
        return strchr(text, ',') == comma ? ',' : '.';
    return point && strchr(text, '.') != point ? ',' : '.';
}

static const char *read_mantissa(const char *at, char separator, struct decimal *number)
{
    const char mark = decimal_mark(at);
    const char *start = at;
    if (!is_digit(at[0]) && !(at[0] == mark && is_digit(at[1])))
        return NULL;
    at = add_digits(number, at, false);
    const bool could_group = at - start <= 3 && number->digits;
    if (could_group && *at == ',' && mark == ',' && separator == ',' && three_digits(at + 1))
        return NULL;
    while (could_group && *at && *at != mark && strchr(" ,.'", *at) && three_digits(at + 1))
        at = add_digits(number, at + 1, false);
    if (*at != mark)
        return at;
    start = at + 1;
    at = add_digits(number, start, true);
    while (at - start == 3 && at[0] == ' ' && is_digit(at[1])) {
        start = at + 1;
        at = add_digits(number, start, true);
    }
    return at;
}

static const char *read_exponent(const char *at, struct decimal *number)
{
    if (*at != 'e' && *at != 'E')
        return at;
    const bool negative = at[1] == '-';
    at += 1 + (negative || at[1] == '+');
    if (!is_digit(*at))
        return NULL;
    int exponent = 0;
    for (; is_digit(*at) && exponent <= EXPONENT_MAX; at++)
        exponent = exponent * 10 + (*at - '0');
    number->exponent += negative ? -exponent : exponent;
    return at;
}

/* "2021-03-04T12:34:56.123456789+01:00", as seconds since 1970. */
static bool read_date(const char *text, struct decimal *number)
{
    struct tm date = {0};
    const char *at = strptime(text, text[10] == ' ' ? "%F %T" : "%FT%T", &date);
    if (!at)
        return false;
    const char *fraction = *at == '.' || *at == ',' ? at + 1 : at;
    const char *zone = fraction + strspn(fraction, "0123456789");
    struct tm offset = {0};
    const char *end = *zone ? strptime(zone, "%z", &offset) : zone;
    const time_t seconds = timegm(&date) - offset.tm_gmtoff;
    if (!end || *end || seconds < 0)
        return false;
    *number = (struct decimal){.digits = (uint64_t)seconds, .in_seconds = true};
    add_digits(number, fraction, true);
    return true;
}

bool decimal_parse(struct cell cell, char separator, struct decimal *number)
{
    char copy[NUMBER_BYTES_MAX] = "";
    if (!copy_plain(copy, cell))
        return false;
    if (copy[4] == '-' && copy[7] == '-')
        return read_date(copy, number);
    *number = (struct decimal){.negative = copy[0] == '-'};
    const char *at = read_mantissa(copy + (copy[0] == '-' || copy[0] == '+'), separator, number);
    at = at ? read_exponent(at, number) : NULL;
    if (!at || !*at)
        return at != NULL;
    const enum time_unit unit = time_unit_named(at + strspn(at, " "));
    if (unit == TIME_UNSTATED || unit == TIME_SAMPLES)
        return false;
    number->exponent += time_unit_exponent(unit);
    number->in_seconds = true;
    return true;
}

bool decimal_is_whole(struct decimal number)
{
    if (number.exponent >= 0 || number.digits == 0)
        return true;
    return -number.exponent <= DECIMAL_DIGITS_MAX &&
           number.digits % powers_of_ten[-number.exponent] == 0;
}

long double decimal_value(struct decimal number)
{
    const long double scale = powl(10, abs(number.exponent));
    const long double value = number.exponent < 0 ? number.digits / scale : number.digits * scale;
    return number.negative ? -value : value;
}

bool decimal_scale(struct decimal number, int shift, int64_t *scaled)
{
    const int exponent = number.exponent + shift;
    uint64_t magnitude = 0;
    if (exponent >= 0 && number.digits) {
        if (exponent > DECIMAL_DIGITS_MAX ||
            __builtin_mul_overflow(number.digits, powers_of_ten[exponent], &magnitude))
            return false;
    } else if (exponent < 0 && -exponent <= DECIMAL_DIGITS_MAX) {
        const uint64_t divisor = powers_of_ten[-exponent];
        magnitude = (number.digits + divisor / 2) / divisor;
    }
    if (magnitude > INT64_MAX)
        return false;
    *scaled = number.negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return true;
}
