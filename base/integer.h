/* Arithmetic on whole numbers. */
#ifndef BASE_INTEGER_H
#define BASE_INTEGER_H

#include <stdint.h>

/* The greatest common divisor of two numbers that are not negative. */
static inline int64_t integer_gcd(int64_t a, int64_t b)
{
    while (b) {
        const int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

#endif
