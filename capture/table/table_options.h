/* What a user can state about a table that the file leaves open. All zero: nothing stated. */
#ifndef CAPTURE_TABLE_TABLE_OPTIONS_H
#define CAPTURE_TABLE_TABLE_OPTIONS_H

struct table_options {
    unsigned radix; /* of bus cells without a prefix: 2, 8, 10 or 16 */
};

#endif
