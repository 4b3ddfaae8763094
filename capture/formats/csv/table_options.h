/* What a user can state about a table that the file leaves open. All zero: nothing stated. */
#ifndef CAPTURE_FORMATS_CSV_TABLE_OPTIONS_H
#define CAPTURE_FORMATS_CSV_TABLE_OPTIONS_H

#include <stdbool.h>

enum row_kind {
    ROWS_UNSTATED,
    ROWS_PER_CLOCK,
    ROWS_PER_SAMPLE,
    ROWS_PER_CHANGE,
};

enum time_unit {
    TIME_UNSTATED,
    TIME_S,
    TIME_MS,
    TIME_US,
    TIME_NS,
    TIME_PS,
    TIME_FS,
    TIME_SAMPLES,
};

struct table_options {
    unsigned radix;          /* of bus cells without a prefix: 2, 8, 10 or 16 */
    const char *columns;     /* names in place of the header's, with commas between; "-" skips */
    const char *time_column; /* a name, a position from 0, or "none" */
    enum time_unit time_unit;
    enum row_kind row_kind;
    unsigned data_line; /* where the rows begin, from 1 */
    bool word_list;     /* every cell is one word, however many stand in a line */

    /* For a look at all channels: cells read as unknown in a column whose radix is open, or
     * which is plainly not all numbers. */
    bool lenient;
    /* Every row takes the general parser, which the fast one is tested against. */
    bool reference_parser;
};

#endif
