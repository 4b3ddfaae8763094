/* The sample rate behind a list of edge times that does not state one. */
#ifndef CAPTURE_FORMATS_CSV_LAYOUT_GRID_H
#define CAPTURE_FORMATS_CSV_LAYOUT_GRID_H

#include <stddef.h>
#include <stdint.h>

/* The lowest rate on whose samples all the times lie, or 0 if they are too few or fit none.
 * The times are in rising order. */
double grid_rate_hz(const int64_t *times_ps, size_t count);

#endif
