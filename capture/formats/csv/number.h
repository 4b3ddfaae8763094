/* What a cell holds: a decimal number kept exact, a time, or the value of a line or a bus. */
#ifndef CAPTURE_FORMATS_CSV_NUMBER_H
#define CAPTURE_FORMATS_CSV_NUMBER_H

#include "capture/formats/csv/cell.h"
#include "capture/formats/csv/table_options.h"

#include <stdint.h>

enum { DECIMAL_DIGITS_MAX = 19, PICO_EXPONENT = 12 };

/* digits x 10^exponent, cut to DECIMAL_DIGITS_MAX significant digits. */
struct decimal {
    uint64_t digits;
    int exponent;
    bool negative;
    bool in_seconds; /* the cell gave its own unit, which `exponent` includes */
};

extern const uint64_t powers_of_ten[DECIMAL_DIGITS_MAX + 1];

/* Takes a decimal point or comma, an exponent, grouped digits, a unit of time, or an ISO 8601
 * date. Where commas also separate the cells, "1,234" is refused: it could be either. */
bool decimal_parse(struct cell cell, char separator, struct decimal *number);
bool decimal_is_whole(struct decimal number);
long double decimal_value(struct decimal number);

/* number x 10^shift, to the nearest integer. False if that is out of range. */
bool decimal_scale(struct decimal number, int shift, int64_t *scaled);

/* "ns", "nanoseconds", "samples"; else TIME_UNSTATED. */
enum time_unit time_unit_named(const char *word);
/* -9 for TIME_NS. */
int time_unit_exponent(enum time_unit unit);

/* 64 bits of a cell's value. */
struct cell_value {
    uint64_t bits; /* two's complement */
    uint64_t unknown;
    size_t width; /* the bits that the whole value needs, a minus sign's included */
    bool negative;
};

enum value_status {
    VALUE_READ,
    VALUE_OPEN, /* it depends on the radix, which is 0 */
    VALUE_BAD,
};

/* A prefix or suffix on the cell overrides `radix`. Gives the bits from `first_bit` up. */
enum value_status value_parse(struct cell cell, unsigned radix, size_t first_bit,
                              struct cell_value *value);

/* "1,234" or "1.234", which is a whole number in one language and a fraction in another. */
bool value_may_group_thousands(struct cell cell);
#define THOUSANDS_DOUBT                                                                            \
    "could have a thousands separator or a decimal mark; save the numbers without separators"

/* 0 to 15, or more for what is no digit. */
static inline unsigned digit_value(char c)
{
    const unsigned letter = ((unsigned char)c | 0x20u) - 'a';
    const unsigned digit = (unsigned char)c - (unsigned)'0';
    return digit < 10 ? digit : letter < 6 ? letter + 10 : 255;
}

/* "hex", "decimal" */
const char *radix_name(unsigned radix);

#endif
