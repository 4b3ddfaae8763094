/* Rows as CSV: number, time, bus word, code and the levels of the control pins. */
#ifndef CLI_EXPORT_ROW_TABLE_H
#define CLI_EXPORT_ROW_TABLE_H

#include "decode/decoder.h"

#include <stdio.h>

struct row_table;

/* Writes the heading. Release the table with free(). */
struct row_table *row_table_start(const struct stream_params *params, FILE *out);

void row_table_add(struct row_table *table, const struct rows *rows);

#endif
