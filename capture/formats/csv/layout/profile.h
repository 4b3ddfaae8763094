/* What the cells of each column look like in a table's head, and what that proves. */
#ifndef CAPTURE_FORMATS_CSV_LAYOUT_PROFILE_H
#define CAPTURE_FORMATS_CSV_LAYOUT_PROFILE_H

#include "capture/formats/csv/layout/head.h"

struct column_profile {
    size_t filled; /* cells that are not empty */

    /* Those by kind; words are of none. */
    size_t levels;    /* 0 or 1, however written */
    size_t unknowns;  /* X */
    size_t numbers;   /* any other whole number */
    size_t fractions; /* 0.5, 3 ns */

    size_t bare_bits; /* cells that are exactly "0" or "1" */
    size_t length_min, length_max;
    size_t usual_length; /* of all cells but the last, which may be cut; 0: they differ */

    /* Evidence of the radix. */
    size_t open;        /* cells whose value depends on it */
    size_t lettered;    /* cells that can only be hex */
    size_t bit_strings; /* "0b0101" */
    size_t width_in[4]; /* the widest value in binary, octal, decimal and hex; SIZE_MAX: no value */
    uint64_t seen[4];   /* a bit per hash of the cells that have digits only */
    bool leading_zero, decimal_only;
    uint64_t negative_line; /* the first; or 0 */

    struct head_line first_unreadable; /* cell that is no whole number or level */

    /* Behaviour. */
    size_t changes;
    size_t change_rows[2]; /* of the last two changes */
    size_t period_min, period_max;
    struct cell last;
};

/* One per column. Free it. NULL on failure. */
struct column_profile *profile_columns(const struct table_head *head, struct error *err);

/* The radix that the cells prove, or 0. `width` is the bus's, or 0 if it is not known. */
unsigned profile_radix(const struct column_profile *profile, size_t width, bool pads_hex);

/* The bits that the widest cell needs. */
size_t profile_width(const struct column_profile *profile, unsigned radix);

/* Whether the column keeps toggling at a steady, short period. */
bool profile_is_periodic(const struct column_profile *profile);

#endif
