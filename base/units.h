/* Numbers with units, as people type and read them. Parsers take the whole string or fail. */
#ifndef BASE_UNITS_H
#define BASE_UNITS_H

#include <stdbool.h>
#include <stdint.h>

/* Decimal, 0x hex or 0b binary, with an optional sign. A leading zero does not mean octal. */
bool units_parse_integer(const char *text, int64_t *value);

/* A finite number. A decimal comma is taken unless it could group thousands ("1,000"). */
bool units_parse_number(const char *text, double *value);

/* Positive: "200M", "2.4 MHz", "100 MS/s", "2e8". An "m" means mega, as in sigrok's "2 mHz". */
bool units_parse_hz(const char *text, double *hz);

/* "2s", "-5 ns", "1.5min"; a bare number is seconds. */
bool units_parse_seconds(const char *text, double *seconds);

/* The least of 1, 2 and 5 times a power of ten that is not below `least`: a step for an axis. */
double units_round_step(double least);

/* Returned by value, so that `units_si(hz, "Hz").text` can stand in an argument list. */
struct units_text {
    char text[32];
};

/* Up to five digits with an SI prefix: "36 MHz", "16.167 us". */
struct units_text units_si(double value, const char *unit);

/* "37,140" */
struct units_text units_count(uint64_t count);

/* "s" unless `count` is one. */
const char *units_plural(uint64_t count);

#endif
