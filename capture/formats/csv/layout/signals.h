/* The channels that a table's columns make. */
#ifndef LAYOUT_SIGNALS_H
#define LAYOUT_SIGNALS_H

#include "capture/formats/csv/layout/layout.h"

/* Makes them from the columns whose role is COLUMN_VALUE. */
bool layout_make_signals(struct table_layout *layout, struct error *err);

/* The column that holds a line, and the line's bit in it. */
struct vector_tap layout_locate(const struct table_layout *layout, struct capture_line line);

#endif
